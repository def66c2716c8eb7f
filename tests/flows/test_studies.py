"""The six studies on their full data."""

import os
import re
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from helpers import (
    REFERENCE,
    ROOT,
    assert_like_r,
    finish,
    is_whole,
    launch,
    scores_in,
    shared,
    summary_in,
)
from scipy.spatial.distance import cdist
from scipy.stats import zscore

from classmaps import ClassMap
from classmaps._article import datasets
from classmaps._article.study import Claim, Known
from classmaps._core.files import checksums
from classmaps._fit.calibrate import calibrate
from classmaps._inputs.files import r_data
from classmaps.flows._studies import STUDIES


def reference(name):
    return pl.read_parquet(shared(f"../reference/paper/{name}.parquet"))


@pytest.fixture(scope="module")
def reports(server, tmp_path_factory):
    for study in STUDIES.values():
        for file in set(study.files) - {"spam.parquet"}:
            shared(file)
    workspace = tmp_path_factory.mktemp("studies")
    output = finish(launch("reproduce", "--workspace", workspace))
    assert len(output.splitlines()) < 12
    return workspace / "reports"


def test_every_study_is_whole_and_no_claim_fails(reports):
    assert all(is_whole(reports / name) for name in STUDIES)
    claims = pl.read_csv(reports / "claims.csv")
    assert set(claims["study"]) == set(STUDIES)
    assert set(claims["status"]) == {"agrees", "agrees under a setting", "differs"}
    assert (claims.filter(pl.col("status") != "agrees")["remark"].str.len_chars() > 20).all()
    for name in ("qda", "svm", "knn"):
        assert scores_in(reports / "half-circles" / name).height == 200


def test_the_index_has_all_thirty_figures(reports):
    index = (reports / "index.html").read_text()
    assert re.findall(r"<b>Figure (\d+)\.</b>", index) == [str(n) for n in range(1, 31)]
    assert index.count("<img ") == index.count(">PDF<") == index.count(">Interactive map<") == 30
    assert all((reports / link).is_file() for link in re.findall(r'<a href="([^"#]+)', index))
    assert f"{pl.read_csv(reports / 'claims.csv').height} claims: " in index
    assert "<details open" not in index and "drawn with the cutoff" not in index
    assert max(path.stat().st_size for path in reports.rglob("figures/*")) < 700_000


def test_the_artifact_leads_with_the_tally_and_shows_the_first_figure(reports, server):
    found = server.post("/artifacts/filter", json={"artifacts": {"key": {"any_": ["gallery"]}}})
    texts = [each["data"].replace("\\", "") for each in found.json()]
    (text,) = [each for each in texts if str(reports / "index.html") in each]
    assert text.startswith(f"## {pl.read_csv(reports / 'claims.csv').height} claims: ")
    assert re.search(r"Figure 1\. .*\n\n!\[figure\]", text)


def test_a_study_gives_the_same_bytes_from_an_empty_cache(reports, tmp_path):
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    finish(launch("reproduce", "sweets", "--workspace", tmp_path, env=environment))
    assert checksums(tmp_path / "reports" / "sweets") == checksums(reports / "sweets")


@pytest.mark.long
def test_two_runs_from_empty_caches_give_the_same_bytes(reports, tmp_path):
    finish(launch("reproduce", "--workspace", tmp_path, env=os.environ | {"PYTHONHASHSEED": "7"}))
    assert checksums(tmp_path / "reports") == checksums(reports)


def test_floral_buds(reports):
    scores = scores_in(reports / "floral-buds")
    names = ["branch", "bud", "scales", "support"]
    confusion = [[scores.filter(given=g, predicted=p).height for p in names] for g in names]
    assert confusion == [[46, 0, 0, 3], [0, 355, 2, 6], [2, 0, 90, 2], [6, 1, 0, 37]]
    assert scores["outlier"].sum() == 9
    table = pl.DataFrame(r_data.read(shared("data_floralbuds.rdata")))
    for classifier in ("qda", "lda"):
        fit = ClassMap(classifier).fit(table.drop("y"), table["y"])
        assert_like_r(fit.scores_, reference(f"floral_buds_{classifier}"))


def test_mnist(reports):
    scores = scores_in(reports / "mnist")
    assert_like_r(scores, reference("mnist_qda"), farness=2e-3)
    wrong = scores.filter(pl.col("given") != pl.col("predicted"), split="train")
    counts = (
        wrong.filter(given="1").height,
        wrong.filter(given="1", predicted="2").height,
        wrong.filter(given="2").height,
    )
    assert counts == (306, 104, 151)
    assert scores.filter(split="test")["suspicion"].null_count() == 0


def test_the_footed_ones_are_a_subgroup_and_not_mistakes(reports):
    footed = scores_in(reports / "mnist").filter(split="train", given="1", predicted="2")
    assert footed["subgroup"].drop_nulls().value_counts()["count"].max() >= 70
    review = pl.read_csv(reports / "mnist" / "review.csv").join(footed, ["split", "row"], "semi")
    assert review.height == 104 and (review["verdict"] == "likely mislabelled").sum() <= 10


def test_book_reviews(reports):
    scores = scores_in(reports / "book-reviews")
    assert_like_r(scores, reference("book_reviews_svm"), own_svm=True)
    right = dict(
        scores.group_by("split").agg((pl.col("given") == pl.col("predicted")).mean()).rows()
    )
    assert (right["train"], round(right["test"], 2)) == (1, 0.82)
    summary = summary_in(reports / "book-reviews")
    assert "1803" in [claim["ours"] for claim in summary["claims"]]
    assert any("--folds" in notice for notice in summary["notices"])


def test_sweets(reports):
    assert_like_r(scores_in(reports / "sweets"), reference("sweets_svm"), own_svm=True)


def test_spam_differs_from_r_only_by_three_rows_self_exclusion():
    table, r = (
        pl.read_parquet(ROOT / "data" / "spam.parquet"),
        pl.read_parquet(REFERENCE / "spam_knn5.parquet"),
    )
    fit, three = ClassMap("knn").fit(table.drop("type"), table["type"]), [1985, 3108, 3213]
    others = ~pl.col("row").is_in(three)
    assert_like_r(
        fit.scores_.filter(others), r.filter(others).drop("^.*farness$", "farness_nonspam")
    )
    assert fit.scores_["outlier"].sum() == 97

    # The three are not spam, so they move that class's whole calibration a little. With their
    # distances taken as R takes them, every farness agrees.
    x = zscore(table.drop("type").to_numpy(), ddof=1)
    y = (table["type"] == "spam").to_numpy().astype(int)
    between = cdist(x, x)
    orders = np.argsort(between, kind="stable")

    def medians(row, others):
        return [np.median(between[row, others[y[others] == g][:5]]) for g in (0, 1)]

    def assert_farness(distances, scores):
        farness = calibrate(distances, y, "per-class").farness
        expected = scores.select("farness_nonspam", "farness_spam")
        np.testing.assert_allclose(farness, expected, atol=1e-6)

    distances = np.array([medians(row, order[order != row]) for row, order in enumerate(orders)])
    assert_farness(distances, fit.scores_)
    distances[three] = [medians(row, orders[row, 1:]) for row in three]
    assert_farness(distances, r)


def test_a_claim_that_stops_holding_fails_the_run(cli, server, monkeypatch, tmp_path):
    monkeypatch.setitem(STUDIES, "spam", replace(STUDIES["spam"], claims=impossible))
    words = "reproduce", "spam", "--cutoff", 0.9
    assert "mails is 4601, where the article has 1" in cli(*words, status=1).err
    index = (tmp_path / "reports" / "index.html").read_text()
    assert "1 claim: 1 FAILS." in index and "<details open" in index
    assert "Spam: drawn with the cutoff 0.9, where the article has 0.99" in index


def test_a_known_difference_fails_at_any_other_value():
    def status(ours):
        return Claim("errors", 3, ours, known=Known("Other data.", 5, ours == 5)).row()["status"]

    assert [status(ours) for ours in (3, 5, 6)] == ["agrees", "differs", "FAILS"]


def impossible(results):
    yield Claim("mails", 1, results.scores().height)


def test_conformal_farness_on_mnist():
    files = [shared(name) for name in STUDIES["mnist"].files]
    fit = ClassMap("qda", pca=50, centre=False, calibration="conformal", review=False)
    scores = fit.fit(*datasets.digits(*files[:2])).score_objects(*datasets.digits(*files[2:]))
    shares = scores.group_by("given").agg(far=(pl.col("farness") > 0.99).mean())["far"]
    assert shares.max() < 0.02  # three standard errors above 1%, for a class of a thousand
    assert 0.005 < shares.mean() < 0.015


def test_titanic_needs_only_its_label(cli, tmp_path):
    said = cli("analyze", shared("data_titanic.rdata"), "--label", "y", "--direct").out
    scores = scores_in(tmp_path / "reports" / "data_titanic")
    assert "'PassengerId'" in said and "'Name'" in said
    assert (scores["given"] == scores["predicted"]).mean() > 0.75
    assert scores["suspicion"].count() == scores["given"].count()


def test_the_footed_ones_are_a_click_away(reports, open_page):
    path = reports / "mnist" / "report.html"
    assert path.stat().st_size <= 15_000_000
    page = open_page(path)
    page.click("nav a[href='#/maps']")
    page.click("#confusions button:has-text('104')")
    assert page.locator("#selection canvas").count() == 104
    for other in ("half-circles/report.html", "book-reviews/report.html"):
        assert open_page(reports / other).locator("table.claims").count()


def test_the_gallery_shows_its_figures_and_leads_to_their_maps(reports, open_page):
    page = open_page(reports / "index.html", within=reports)
    widths = page.locator("figure img").evaluate_all("all => all.map(each => each.naturalWidth)")
    assert len(widths) == 30 and all(widths)
    claims = page.locator("table.claims")
    assert claims.count() == 6 and not claims.first.is_visible()
    page.locator("figure", has_text="Figure 7.").get_by_text("Interactive map").click()
    page.wait_for_selector("body[data-ready]")
    assert page.url.endswith("mnist/report.html#/maps/train:1") and page.is_visible("#map")
