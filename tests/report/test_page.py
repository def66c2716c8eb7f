"""report.html in headless Chromium. `open_page` fails on any console message or request."""

import shutil

import numpy as np
import polars as pl
import pytest
from helpers import NASTY, blobs, is_whole, scores_in, summary_in, table_of
from playwright.sync_api import expect

from classmaps import ClassMap
from classmaps._cli import main
from classmaps._core import sizes

MARKUP = '<img src=x onerror="alert(2)"></script>'
VIEWS = ["overview", "maps", "objects", "review", "subgroups", "decisions", "details"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, (x, y) = tmp_path_factory.mktemp("page"), blobs(320, classes=8, apart=2)
    labels = [NASTY[g] for g in y]
    labels[0], labels[1], x[2, 3] = NASTY[5], None, 40
    more = {"key": [f"<b>{i}</b>" for i in range(320)], MARKUP: [MARKUP, "plain"] * 160}
    table_of(x, labels, **more).write_csv(folder / "<i>table.csv")
    assert not main(
        [
            "analyze",
            str(folder / "<i>table.csv"),
            "--label",
            "label",
            "--id",
            "key",
            "--direct",
            "--out",
            str(folder / "out"),
        ]
    )
    shutil.copy(folder / "out" / "report.html", folder / "alone.html")
    return folder


@pytest.fixture
def page(folder, open_page):
    return open_page(folder / "alone.html")


def show(page, view):
    page.click(f"nav a[href='#/{view}']")


def test_markup_stays_text_and_files_stay_inside(page, folder):
    assert page.title() == "Class maps: <i>table.csv"
    show(page, "maps")
    assert all(name in page.inner_text("#given") for name in NASTY)
    page.fill("#search", "<b>0</b>")
    assert MARKUP in page.inner_text("#object")
    for view in VIEWS:
        show(page, view)
        assert not page.locator("img[src=x], main script, h1 i").count()
    assert {path.name for path in folder.iterdir()} == {"<i>table.csv", "out", "alone.html"}
    assert len(list((folder / "out" / "figures").glob("class-map*.png"))) == 8
    assert is_whole(folder / "out")
    assert ',"=1+1"' not in (folder / "out" / "review.csv").read_text()


def test_the_first_screen_has_the_findings_the_map_and_the_objects(page, folder):
    page.set_viewport_size({"width": 1440, "height": 900})
    summary = summary_in(folder / "out")
    assert page.inner_text("#headline") == summary["headline"]
    counts = [f"{each['count']:,}" for each in summary["findings"] if each["count"]]
    assert page.locator("#findings b").all_inner_texts() == counts
    assert "no copies" in page.inner_text("#checked")
    for part in ("#findings", "#worst-map canvas", "#first", "#overview .start"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    assert "Looks like another class" in page.inner_text("#worst-map")
    assert "auto chose" not in page.inner_text("#overview")
    show(page, "details")
    assert "auto chose" in page.inner_text("#details")


def test_the_back_button_goes_through_the_views(page):
    for view in VIEWS[1:]:
        show(page, view)
    for view in reversed(VIEWS[:-1]):
        page.go_back()
        expect(page.locator("[data-view]:visible")).to_have_attribute("data-view", view)


def test_the_page_ranks_and_judges_as_the_review_list_does(page, folder):
    review = pl.read_csv(folder / "out" / "review.csv")
    assert page.inner_text("#first .card b >> nth=0") == "<b>0</b>"
    show(page, "objects")
    while page.locator("#list-more").is_visible():
        page.click("#list-more")
    assert page.locator("#list td:nth-child(5)").all_inner_texts() == review["verdict"].to_list()
    suggested = review["suggested"].str.strip_prefix("'").to_list()
    assert page.locator("#list td:nth-child(4)").all_inner_texts() == suggested
    page.select_option("#verdict", "fits")
    fitting = (review["verdict"] == "fits").sum()
    expect(page.locator("#list-note")).to_have_text(f"{fitting} objects")


def test_an_object_shows_its_most_unusual_column_first(page):
    page.fill("#search", "<b>2</b>")
    assert page.locator("#object tr.unusual td").all_inner_texts()[:2] == ["column_3", "40"]


def test_hovering_dragging_and_filtering_on_the_map(page, folder):
    members = scores_in(folder / "out").filter(given=NASTY[5])
    page.set_viewport_size({"width": 1440, "height": 1200})
    show(page, "maps")
    page.locator("#classes button", has_text=NASTY[5]).click()
    expect(page.locator("#map")).to_have_attribute("data-points", str(members.height))
    expect(page.locator("#object h3")).to_have_text("<b>0</b>")
    ring = page.locator("#map .ring").bounding_box()
    page.click("#selection .card >> nth=5")
    expect(page.locator("#object h3")).not_to_have_text("<b>0</b>")
    page.mouse.move(ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2)
    expect(page.locator("#object h3")).to_have_text("<b>0</b>")

    area = page.locator("#map canvas").bounding_box()
    page.mouse.move(area["x"] + 2, area["y"] + area["height"] / 2)
    page.mouse.down()
    page.mouse.move(area["x"] + area["width"] - 2, area["y"] + 2, steps=5)
    page.mouse.up()
    expect(page.locator("#selection-note")).to_contain_text("selected")
    assert page.locator("#selection .card").count() == (members["pac"] > 0.5).sum() > 0

    page.click("#legend button >> nth=0")
    agreeing = (members["predicted"] == NASTY[5]).sum()
    expect(page.locator("#selection-note")).to_have_text(f"{agreeing} objects selected")
    shapes = page.locator("#legend button path").evaluate_all(
        "all => all.map(p => p.getAttribute('d'))"
    )
    assert len(set(shapes)) == members["predicted"].n_unique() > 1


def test_decisions_in_the_panel_survive_a_reload_and_refit(page, folder, open_page, cli, tmp_path):
    show(page, "objects")
    page.focus("#list button >> nth=0")
    keys = "Enter Tab Tab Tab Enter Escape Tab Enter Tab Tab Enter"
    for key in keys.split():
        page.keyboard.press(key)
    page.reload()
    expect(page.locator("#decided")).to_have_text("2 decided")
    assert page.locator("#list .decision:visible").all_inner_texts() == [
        f"now {NASTY[0]}",
        "dropped",
    ]
    with page.expect_download() as download:
        page.click("#export")
    download.value.save_as(tmp_path / "decisions.csv")
    assert "1 relabelled, 1 dropped, 0 kept" in page.inner_text("#saved")
    assert '"\'=1+1"' in (tmp_path / "decisions.csv").read_text()

    words = "--label label --id key --direct --corrections decisions.csv --out after"
    cli("analyze", folder / "<i>table.csv", *words.split())
    given = scores_in(tmp_path / "after")["given"]
    assert (given[0], given.null_count()) == (NASTY[0], 2)
    after = open_page(tmp_path / "after" / "report.html")
    assert "Your decisions corrected 2 labels" in after.inner_text("#change")
    show(after, "details")
    assert "Before corrections" in after.inner_text("#totals")
    with after.expect_download() as download:
        after.click("#export")
    assert download.value.path().read_bytes() == (tmp_path / "decisions.csv").read_bytes()


def test_a_phone_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 360, "height": 700})
    for view in VIEWS:
        show(page, view)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, view
    show(page, "maps")
    assert page.locator("#map").bounding_box()["width"] > 300
    expect(page.locator("#object")).to_be_hidden()
    page.click("#selection .card >> nth=0")
    expect(page.locator("#object h3")).to_be_in_viewport()


def test_texts_are_searched_and_copies_are_shown(open_page, tmp_path, no_figures):
    rng = np.random.default_rng(0)
    y = np.arange(120) % 2
    texts = [" ".join(f"{'ab'[g]}word{n}" for n in rng.integers(0, 60, 15)) for g in y]
    texts[7] += " Needle in a haystack"
    texts[1] = texts[0]
    page = open_page(
        ClassMap("sparse", folds=3).fit(pl.DataFrame({"text": texts}), y).report(tmp_path)
    )
    page.keyboard.press("/")
    page.keyboard.type("haystack needle")
    expect(page.locator("#list-note")).to_have_text("1 object found")
    assert texts[7] in page.inner_text("#object")
    show(page, "copies")
    assert page.inner_text("#copy-sets h3") == "2 objects: their labels differ"


def test_annotators_and_their_votes(open_page, tmp_path, no_figures):
    x, y = blobs(150, apart=2)
    guesses = np.random.default_rng(0).integers(0, 3, 150)
    who = np.repeat(["ann", "bo", MARKUP], 150)
    rows = np.tile(np.arange(150), 3)
    fit = ClassMap("lda", folds=3).fit(x[rows], np.r_[y, y, guesses], ids=rows, annotators=who)
    page = open_page(fit.report(tmp_path))
    assert "1 of 3 annotators" in page.inner_text("#findings")
    show(page, "annotators")
    assert page.locator("#annotators tbody bdi").first.inner_text() == MARKUP
    assert page.locator("#annotators .remark").all_inner_texts() == ["guesses"]
    show(page, "review")
    assert "ann, bo" in page.inner_text("#queue-object .votes")


def test_a_fit_that_knows_nothing_says_so_first(open_page, analyze, tmp_path):
    x, y = blobs(200, apart=0)
    _, said = analyze(table_of(x, y, same=[1] * 200), "--classifier", "lda", "--folds", "5")
    assert said.startswith("Note: The fit is no better than the commonest class")
    page = open_page(tmp_path / "out" / "report.html")
    page.set_viewport_size({"width": 1440, "height": 900})
    expect(page.locator("#worst-legend")).to_be_in_viewport(ratio=1)
    assert page.inner_text("#overview").startswith("The fit is no better")
    assert "constant" not in page.inner_text("#overview")


def test_200_classes_come_worst_first(open_page, tmp_path):
    x, y = blobs(3000, classes=200, columns=8)
    x[y == 137] = blobs(15, columns=8, apart=5)[0]
    page = open_page(ClassMap("lda").fit(x, y).report(tmp_path))
    assert page.inner_text("#worst-title").endswith("137")
    show(page, "maps")
    assert page.locator("#given option").count() == 200
    assert page.inner_text("#given option >> nth=0").startswith("137 ")
    assert (tmp_path / "figures" / "class-map_137.png").exists() and len(
        list((tmp_path / "figures").iterdir())
    ) < 40


def test_colour_images(open_page, tmp_path, no_figures):
    x, y = blobs(30)
    images = np.zeros((30, 5, 5, 3))
    images[..., 0] = 1
    page = open_page(ClassMap("lda").fit(x, y, images=images).report(tmp_path))
    pixel = page.evaluate(
        "[...document.querySelector('#first canvas').getContext('2d').getImageData(4, 4, "
        "1, 1).data]"
    )
    assert pixel == [255, 0, 0, 255]


def test_photos_come_as_a_grid(open_page, tmp_path, no_figures):
    x, y = blobs(30)
    images = np.random.default_rng(0).integers(0, 256, (30, 64, 80, 3), np.uint8)
    page = open_page(ClassMap("lda").fit(x, y, images=images).report(tmp_path))
    show(page, "objects")
    expect(page.locator("#grid img")).to_have_count(30)
    expect(page.locator("#grid img").last).to_have_js_property("naturalWidth", 80)


def test_sampling_keeps_the_suspects_and_says_so(open_page, tmp_path):
    fit = ClassMap("lda").fit(*blobs(6000, apart=1.5))
    with sizes.using(shown=1000):
        page = open_page(fit.report(tmp_path))
    show(page, "details")
    notable = fit.review_list().filter(pl.col("verdict") != "fits")
    assert f"all {notable.height} suspects and outliers" in page.inner_text("#notes")
    assert "6,000" in page.inner_text("#totals")
    assert set(notable["row"]) < set(pl.read_csv(tmp_path / "review.csv")["row"])
