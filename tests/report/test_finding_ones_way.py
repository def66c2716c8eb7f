"""Back, a reload, counts, search and filters, on a page with ids, test rows and long names."""

import numpy as np
import polars as pl
import pytest
from helpers import blobs, summary_in, table_of

from classmaps._cli import main
from classmaps._core.names import shortened
from classmaps._report import objects

NAMES = np.array(
    [f"customer_service_request_{each}_address_change" for each in ("billing", "shipping", "home")]
)


def rows(seed, count, first_id):
    x, y = blobs(count, apart=1.5, seed=seed)
    y[::15] = (y[::15] + 1) % 3
    x[:4] += 12 * np.eye(4)
    notes = [
        f"a note on order {seed} {row} that is long enough to count as prose " * 2
        for row in range(count)
    ]
    notes[7] = "filler " * 1000 + "zebra (x)"
    return table_of(x, NAMES[y], id=np.arange(count)[::-1] + first_id, note=notes)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("way")
    train = rows(0, 300, 0)
    copies = train[20:32].with_columns(pl.col("id") + 5000)
    pl.concat([train, copies]).write_csv(place / "train.csv")
    pl.concat([rows(1, 90, 1000), train[40:41].with_columns(id=pl.lit(7777, pl.Int64))]).write_csv(
        place / "test.csv"
    )
    words = ["analyze", place / "train.csv", "--test", place / "test.csv", "--label", "label"]
    words += ["--id", "id", "--ignore", "note", "--folds", 5, "--direct", "--out", place / "out"]
    words += ["--classifier", "lda", "--classifier", "knn"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("classmaps._report.exhibits.standard", lambda *_: iter(()))
        assert main(list(map(str, words))) == 0
    return place / "out"


@pytest.fixture
def page(open_page, folder):
    return open_page(folder / "lda/report.html")


def reloaded(page):
    page.reload()
    page.wait_for_selector("body[data-ready]")


def listed(page):
    return int(page.inner_text("#list-note").split()[0].replace(",", ""))


def test_back_and_reload_keep_a_selection_and_it_is_in_view(page):
    page.set_viewport_size({"width": 1366, "height": 650})
    page.click("nav >> text=Maps")
    page.select_option("#given", index=1)
    box = page.locator("#map canvas").bounding_box()
    page.mouse.move(box["x"] + 4, box["y"] + 4)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] - 4, box["y"] + box["height"] / 2)
    page.mouse.up()
    first = page.locator("#selection .card").first.bounding_box()
    assert first["y"] + first["height"] <= 650

    def place():
        shown = page.evaluate("document.body.dataset.showing")
        return shown, page.input_value("#given"), page.inner_text("#selection-note")

    before = place()
    assert "selected" in before[2]
    page.click("#selection .card >> nth=1")
    page.click("#selection .card >> nth=0")
    page.go_back()
    assert place() == before
    reloaded(page)
    assert place() == before
    page.click("#selection-review")
    left = page.inner_text("#queue-progress")
    reloaded(page)
    assert page.inner_text("#queue-progress") == left
    page.go_back()
    assert place() == before


def test_reload_keeps_the_search_the_filters_and_the_place(page):
    page.fill("#search", "order")
    page.select_option("#only-split", "train")
    page.click("#list-more")
    page.click("#list tbody tr >> nth=45")
    scrolled, chosen, count = page.evaluate("scrollY"), page.inner_text("#object h3"), listed(page)
    reloaded(page)
    assert (page.input_value("#search"), listed(page)) == ("order", count)
    assert (page.evaluate("scrollY"), page.inner_text("#object h3")) == (scrolled, chosen)
    assert scrolled > 1000


def test_every_count_opens_exactly_its_objects(page):
    for view in ("overview", "details"):
        page.click(f"nav a[href='#/{view}']")
        links = page.locator(f"#{view} a[data-lists]")
        assert links.count() >= 2
        for place in range(links.count()):
            count = int(links.nth(place).inner_text().split()[0].replace(",", ""))
            links.nth(place).click()
            assert listed(page) == count
            page.go_back()


def test_search_follows_the_filters_and_says_what_they_hide(page):
    page.fill("#search", "124")
    assert page.inner_text("#object h3") == "124"
    page.fill("#search", "zebra (x")
    assert listed(page) == 2 and "zebra" in page.inner_text("#list mark >> nth=0")
    page.select_option("#only-split", "test")
    assert listed(page) == 1 and page.inner_text("#object h3") == "1082 (test)"
    assert "hide 1 object that match" in page.inner_text("#narrowed")
    page.click("#filters-clear")
    assert listed(page) == 2


def test_copies_are_all_shown_and_named_by_their_ids(page, folder):
    assert "flatters their scores: 7777" in " ".join(summary_in(folder / "lda")["notices"])
    count = int(page.inner_text('#findings [data-kind="copies"] b'))
    page.click('#findings [data-kind="copies"]')
    page.click("#copies-more")
    assert page.locator("#copy-sets article").count() == count == 13
    reloaded(page)
    assert page.locator("#copy-sets article").count() == count


def test_the_comparison_and_its_reports_link_each_other(browser, folder):
    lda, knn = (pl.read_parquet(folder / name / "scores.parquet") for name in ("lda", "knn"))
    count = (lda["predicted"] != knn["predicted"]).filter(lda["split"] == "test").sum()
    page = browser.new_page()
    page.goto((folder / "report.html").as_uri())
    assert page.locator("#objects-test tbody tr").count() == count > 0
    errors = lda.filter(split="test").select((pl.col("given") != pl.col("predicted")).mean()).item()
    assert f"{errors:.1%}" in page.inner_text("#classes-test tbody tr >> nth=0")
    name = page.inner_text("#objects-test tbody th >> nth=0")
    page.click("#objects-test a >> nth=1")
    page.wait_for_selector("body[data-ready]")
    assert "knn" in page.title() and page.inner_text("#object h3") == f"{name} (test)"
    page.click("nav >> text=Compared")
    assert page.title().startswith("Classifiers compared")
    page.close()


def test_texts_are_cut_only_for_want_of_room_and_then_say_so(
    analyze, open_page, monkeypatch, tmp_path
):
    monkeypatch.setattr(objects, "_ALL_CHARACTERS", 1000)
    analyze(rows(0, 60, 0), "--ignore", "note", "--classifier", "lda")
    page = open_page(tmp_path / "out/report.html")
    page.fill("#search", "filler")
    assert page.inner_text("#object .prose").endswith("[cut here: 3009 more characters]")
    assert page.is_visible("#cut-note")


def test_shortened_names_still_differ():
    names = [*NAMES, "short", "x" * 30 + "a" + "x" * 30, "x" * 30 + "b" + "x" * 30]
    brief = shortened(names, 24)
    assert len(set(brief)) == len(names) and max(map(len, brief)) <= 24
    assert "billing" in brief[0] and brief[3] == "short"


def test_an_annotators_list_shows_their_votes(cli, open_page, tmp_path, no_figures):
    x, y = blobs(90)
    odd = np.where(np.arange(90) < 12, (y + 1) % 3, y)
    one_slip = np.where(np.arange(90) == 50, (y + 1) % 3, y)
    table_of(x, y, by_a=y, by_b=one_slip, by_c=odd).drop("label").write_csv("t.csv")
    cli("analyze", "t.csv", "--votes", "by_", "--classifier", "lda", "--folds", 5, "--direct")
    typical = dict(pl.read_csv("reports/t/annotators.csv")["annotator", "mistaken_count"].rows())
    assert typical == {"a": None, "b": None, "c": 4}
    page = open_page(tmp_path / "reports/t/report.html")
    page.click("nav >> text=Annotators")
    page.click("[data-vote] >> nth=0")
    assert listed(page) == 12 == page.locator("#list .vote.remark").count()
    assert page.inner_text("#list .vote >> nth=0").startswith("c voted")


def test_an_annotator_to_look_at_comes_first_however_accurate(cli, open_page, tmp_path, no_figures):
    rows = np.arange(2000)
    y = (rows < 16).astype(int)
    x = np.random.default_rng(0).normal(size=(2000, 3)) + 4 * y[:, None]
    votes = {f"by_{name}": y | (rows // 30 == place + 1) for place, name in enumerate("abc")}
    votes |= {"by_careful": y | (rows // 5 == 100), "by_lazy": 0 * y}
    table_of(x, y, **votes).drop("label").write_csv("t.csv")
    cli("analyze", "t.csv", "--votes", "by_", "--classifier", "lda", "--folds", 5, "--direct")
    assert pl.read_csv("reports/t/annotators.csv")["annotator"][0] != "lazy"
    page = open_page(tmp_path / "reports/t/report.html")
    page.click("nav >> text=Annotators")
    assert "takes <1% of 0 for 1" in page.inner_text("#annotators tr:has-text('careful')")
    page.click("[data-vote] >> nth=0")
    assert page.inner_text("#list .vote >> nth=0").startswith("lazy voted")
