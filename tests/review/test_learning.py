"""What decisions teach: the order of the list, and how many wrong labels remain."""

import re

import numpy as np
import polars as pl
import pytest
from helpers import blobs, summary_in, table_of, texts

from classmaps import ClassMap
from classmaps._learning.model import Learner
from classmaps._learning.pool import Pool

pytestmark = pytest.mark.filterwarnings("ignore::classmaps.Notice")


def decided(listed, truth):
    return listed.with_columns(decision=pl.lit("relabel"), new_label=truth[listed["row"]])


@pytest.fixture(scope="module")
def by_a_rule():
    """The classes overlap, and a rule has given a wrong label to those of one corner."""
    y = np.arange(1500) % 3
    x = np.random.default_rng(0).standard_normal((1500, 6)) + 1.5 * np.eye(6)[y]
    labels = np.where((y == 1) & (x[:, 5] > 0.5), 0, y)
    return ClassMap("lda", folds=5).fit(x, labels), y, labels != y


def test_the_list_learns_where_the_wrong_labels_are(by_a_rule):
    fit, truth, wrong = by_a_rule
    fixed = fit.review_list()
    made = fixed[:0]
    listed = fixed
    for _ in range(15):
        made = pl.concat([made, listed[:10]])
        listed = fit.review_list(decided(made, truth))
    assert wrong[made["row"]].sum() > 1.5 * wrong[fixed["row"][:150]].sum()
    assert listed.columns == fixed.columns and listed["rank"].equals(fixed["rank"])
    assert set(listed["row"][-150:]) == set(made["row"])
    assert set(listed["verdict"][-150:]) == {"settled"}
    assert listed.sort("row")["spot_check"].equals(fixed.sort("row")["spot_check"])


def test_a_pattern_is_told_only_of_an_object_that_is_probably_wrong_too():
    """All have one label and one other class. The last is a spot check that fits its label."""
    odds = [3.0] * 13 + [-9.0]
    rows = pl.DataFrame({"odds": odds}).with_columns(given=pl.lit("a"), other=pl.lit("b"))
    learner = Learner(Pool(rows, np.eye(len(odds))))
    seen, wrong = np.arange(10), np.array([1] * 9 + [0])
    is_likely = learner.odds(seen, wrong) > 0
    is_likely[seen] = False
    told = learner.pattern(10, seen, wrong, is_likely)
    assert str(told) == "9 of 10 like this one were wrong; 2 more resemble it."
    assert learner.pattern(13, seen, wrong, is_likely) is None


def test_decisions_in_bulk_teach_nothing(by_a_rule):
    fit, truth, _ = by_a_rule
    fixed = fit.review_list()
    listed = fit.review_list(decided(fixed[:40], truth).with_columns(bulk=True))
    assert listed["row"][:-40].equals(fixed["row"][40:])


@pytest.mark.parametrize("options", [{}, {"classifier": "lda"}, {"review": False}])
def test_any_fit_can_learn_also_from_the_decisions_that_it_was_fitted_with(options):
    words, y = texts(90)
    x = pl.DataFrame({"text": words})
    y = np.array(y).astype(str)
    fit = ClassMap(**options, text=["text"]).fit(x, y)
    first = decided(fit.review_list()[:10], y)
    second = decided(fit.fit(x, y, corrections=first).review_list()[:10], y)
    listed = fit.review_list(second)
    assert set(listed["row"][-20:]) == {*first["row"], *second["row"]}


def test_the_estimate_heeds_the_list_where_the_spot_checks_found_nothing():
    x, y = blobs(1200, classes=2, apart=1.5)
    fit = ClassMap("lda", folds=5).fit(x, y)
    listed = fit.review_list()
    checks = listed.filter("spot_check").with_columns(decision=pl.lit("keep"))
    expected = []
    for every in (1000, 2):  # of the list's first 50, none or half are wrong
        is_wrong = pl.col("rank") % every == 0
        top = listed[:50].with_columns(
            decision=pl.when(is_wrong).then(pl.lit("drop")).otherwise(pl.lit("keep"))
        )
        fit.fit(x, y, corrections=pl.concat([top, checks]))
        expected.append(fit.scores_["suspicion"].sum())
    assert expected[0] < 5 < 15 < expected[1]


@pytest.mark.parametrize("is_mended", [False, True])
def test_spot_checks_give_an_interval_after_rows_were_added_and_moved(is_mended, analyze, tmp_path):
    x, truth = blobs(1500, apart=1.5)
    y = np.where(np.arange(1500) % 7 == 0, (truth + 1) % 3, truth)
    table = table_of(x, y, truth=truth)
    words = "--classifier", "lda", "--folds", "5", "--ignore", "truth"
    analyze(table[:1000], *words)
    listed = pl.read_csv("out/review.csv").filter((pl.col("rank") <= 50) | pl.col("spot_check"))
    decided(listed, truth).write_csv("d.csv")
    if is_mended:
        table[listed["row"], "label"] = truth[listed["row"]]
    analyze(table.sample(fraction=1, shuffle=True, seed=0), *words, "--corrections", "d.csv")
    found = re.search(r"95% interval: (\d+) to (\d+)", summary_in(tmp_path / "out")["estimate"])
    assert int(found[1]) <= np.delete(y != truth, listed["row"]).sum() <= int(found[2]) < 550


def test_the_spot_checks_near_the_top_of_a_sheet_are_no_sample(analyze, tmp_path):
    x, y = blobs(1000, apart=1.5)
    words = "--classifier", "lda", "--folds", "5"
    analyze(table_of(x, y), *words)
    decided(pl.read_csv("out/review.csv")[:400], y).write_csv("d.csv")
    analyze(table_of(x, y).reverse(), *words, "--corrections", "d.csv")
    assert "interval" not in summary_in(tmp_path / "out")["estimate"]


def test_the_sheet_has_the_start_of_each_text(analyze):
    words, y = texts(60)
    words[0] = "=SUM(1)\nand " + "more " * 50
    analyze(pl.DataFrame({"text": words, "label": y}), "--classifier", "sparse", "--text", "text")
    excerpts = pl.read_csv("out/review.csv").sort("row")["excerpt"]
    assert excerpts[0].startswith("'=SUM(1) and more") and len(excerpts[0]) < 160
    assert excerpts[1] == words[1]
