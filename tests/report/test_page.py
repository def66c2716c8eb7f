"""report.html in headless Chromium. `open_page` fails on any console message or request."""

import shutil

import numpy as np
import polars as pl
import pytest
from helpers import NASTY, blobs, eventually, is_whole, scores_in, table_of
from playwright.sync_api import expect

from classmaps import ClassMap
from classmaps._report import digest
from classmaps.flows._cli import main

MARKUP = '<img src=x onerror="alert(2)"></script>'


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


def test_markup_stays_text_and_files_stay_inside(page, folder):
    assert page.locator("h1").inner_text() == "Class maps: <i>table.csv"
    assert all(name in page.inner_text("#given") for name in NASTY)
    page.fill("#search", "<b>0</b>")
    assert MARKUP in page.inner_text("#object")
    assert not page.locator("img[src=x], main script, h1 i").count()
    assert {path.name for path in folder.iterdir()} == {"<i>table.csv", "out", "alone.html"}
    assert len(list((folder / "out" / "figures").glob("class-map*.png"))) == 8 and is_whole(
        folder / "out"
    )
    assert ',"=1+1"' not in (folder / "out" / "review.csv").read_text()


def test_the_page_ranks_and_judges_as_the_review_list_does(page, folder):
    review = pl.read_csv(folder / "out" / "review.csv")
    while page.locator("#list-more").is_visible():
        page.click("#list-more")
    assert page.locator("#list td:nth-child(5)").all_inner_texts() == review["verdict"].to_list()
    assert (
        page.locator("#list td:nth-child(4)").all_inner_texts()
        == review["suggested"].str.strip_prefix("'").to_list()
    )
    assert page.inner_text("#first .card b >> nth=0") == "<b>0</b>"


def test_an_object_shows_its_most_unusual_column_first(page):
    page.fill("#search", "<b>2</b>")
    assert page.locator("#object tr.unusual td").all_inner_texts()[:2] == ["column_3", "40"]


def test_hovering_clicking_dragging_filtering_and_the_cutoff(page, folder):
    page.fill("#search", "<b>0</b>")
    page.click("#clear")
    members = scores_in(folder / "out").filter(given=NASTY[5])
    page.locator("#map").scroll_into_view_if_needed()
    area = page.locator("#map .nsewdrag").bounding_box()
    point = min(
        (each.bounding_box() for each in page.locator("#map .point").all()),
        key=lambda box: box["x"],
    )
    page.mouse.move(point["x"] + 4, point["y"] + 4)
    expect(page.locator("#object h3")).not_to_contain_text("<b>0</b>")
    page.mouse.click(point["x"] + 4, point["y"] + 4)
    page.mouse.move(area["x"] + 2, area["y"] + area["height"] / 2)
    expect(page.locator("#object h3")).not_to_contain_text("<b>0</b>")

    page.mouse.down()
    page.mouse.move(area["x"] + area["width"] - 2, area["y"] + 2, steps=5)
    page.mouse.up()
    expect(page.locator("#selection-note")).to_contain_text("selected")
    assert page.locator("#selection .card").count() == (members["pac"] > 0.5).sum() > 0

    page.select_option("#predicted", index=1)
    expect(page.locator("#map .point")).to_have_count((members["predicted"] == NASTY[5]).sum())
    page.fill("#cutoff", "0.8")
    outliers = (scores_in(folder / "out")["overall_farness"] > 0.8).sum()
    expect(page.locator("#verdict")).to_contain_text(f"far from every class ({outliers})")


def test_decisions_by_keyboard_survive_a_reload_and_refit(page, folder, open_page, cli, tmp_path):
    page.focus("#first .card >> nth=0")
    for key in (
        "Enter",
        "Tab",
        "Tab",
        "Tab",
        "Enter",
        "Escape",
        "Tab",
        "Enter",
        "Tab",
        "Tab",
        "Enter",
    ):
        page.keyboard.press(key)
    page.reload()
    expect(page.locator("#decided")).to_have_text("2 decided.")
    assert page.locator("#list [aria-pressed=true]").all_inner_texts() == ["Relabel", "Drop"]
    with page.expect_download() as download:
        page.click("#export")
    download.value.save_as(tmp_path / "decisions.csv")
    assert '"\'=1+1"' in (tmp_path / "decisions.csv").read_text()

    cli(
        "analyze",
        folder / "<i>table.csv",
        "--label",
        "label",
        "--id",
        "key",
        "--direct",
        "--corrections",
        "decisions.csv",
        "--out",
        "after",
    )
    given = scores_in(tmp_path / "after")["given"]
    assert (given[0], given.null_count()) == (NASTY[0], 2)
    after = open_page(tmp_path / "after" / "report.html")
    assert "Before corrections" in after.inner_text("#totals")
    with after.expect_download() as download:
        after.click("#export")
    assert download.value.path().read_bytes() == (tmp_path / "decisions.csv").read_bytes()


def test_a_narrow_window_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.click("#first .card >> nth=0")
    eventually(lambda: page.evaluate("document.documentElement.scrollWidth") <= 360, 10)
    assert page.locator("#map").bounding_box()["width"] > 300


def test_200_classes_come_worst_first(open_page, tmp_path):
    x, y = blobs(3000, classes=200, columns=8)
    x[y == 137] = blobs(15, columns=8, apart=5)[0]
    page = open_page(ClassMap("lda").fit(x, y).report(tmp_path))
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


def test_sampling_keeps_the_suspects_and_says_so(open_page, tmp_path, monkeypatch):
    monkeypatch.setattr(digest, "MOST_ROWS", 1000)
    monkeypatch.setattr(digest, "_ORDINARY", 300)
    fit = ClassMap("lda").fit(*blobs(6000, apart=1.5))
    page = open_page(fit.report(tmp_path))
    notable = fit.review_list().filter(pl.col("verdict") != "fits")
    assert f"all {notable.height} suspects and outliers" in page.inner_text(".notices")
    assert "6,000" in page.inner_text("#totals")
    assert set(notable["row"]) < set(pl.read_csv(tmp_path / "review.csv")["row"])
