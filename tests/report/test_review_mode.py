"""From the page to the corrected table, by keyboard alone."""

import json
import re
import shlex

import polars as pl
import pytest
from helpers import blobs, summary_in, table_of
from playwright.sync_api import expect

from classmaps import ClassMap


@pytest.fixture
def table():
    x, y = blobs(300, apart=2)
    y[:36] = (y[:36] + 1) % 3
    return table_of(x, ["abc"[g] for g in y], key=[f"{i:03}" for i in range(300)])


def exported(page, path):
    with page.expect_download() as download:
        page.keyboard.press("e")
    download.value.save_as(path)
    return pl.read_csv(path)


def test_thirty_decisions_reach_the_corrected_table(table, analyze, cli, open_page, tmp_path):
    words = "--id", "key", "--classifier", "lda", "--folds", "5"
    scores, _ = analyze(table, *words)
    suggested = dict(pl.read_csv("out/review.csv").select("row", "suggested").rows())
    page, wanted = open_page(tmp_path / "out" / "report.html"), {}

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    def shown():
        return list(suggested)[int(page.get_attribute("#queue", "data-object"))]  # in rank order

    press("r")
    first = shown()
    press("d", "u")
    assert shown() == first
    for n in range(30):
        row, doubted = shown(), suggested[shown()] != scores["given"][shown()]
        if n == 4:
            wanted[row] = "new"
            press("c", *"new", "Enter")
        elif n % 7 == 6:
            wanted[row] = None
            press("d")
        else:
            wanted[row] = suggested[row]
            press("a" if doubted else "k")
    assert len(wanted) == 30
    while suggested[row := shown()] == scores["given"][row]:
        press("s")
    press("m", "1", "a")
    page.reload()
    page.wait_for_selector("body[data-ready]")
    press("r")
    bulk = exported(page, tmp_path / "decisions.csv").filter("bulk")
    assert row in bulk["row"] and bulk.height > 1 and not set(bulk["row"]) & set(wanted)
    wanted |= dict.fromkeys(bulk["row"], suggested[row])

    command = page.inner_text("#saved pre")
    assert re.fullmatch(r"classmaps correct out decisions-[-\d]+\.csv", command)
    (tmp_path / "decisions.csv").rename(tmp_path / command.split()[-1])
    cli(*shlex.split(command)[1:])
    labels = table["label"].clone().scatter(list(wanted), list(wanted.values()))
    expected = table.with_columns(labels).drop_nulls("label")
    assert (tmp_path / "out" / "corrected.csv").read_text() == expected.write_csv()


def test_a_file_and_a_page_of_release_1_carry_on(table, analyze, open_page, tmp_path):
    analyze(table, "--id", "key", "--classifier", "lda")
    page = open_page(tmp_path / "out" / "report.html")
    (tmp_path / "d.csv").write_text("row,decision\n5,drop\n")
    page.set_input_files("#import", tmp_path / "d.csv")
    expect(page.locator("#decided")).to_have_text("1 decided")
    made = {"split": "train", "id": "007", "given": "c", "decision": "drop", "new_label": None}
    stored = {"version": 1, "decisions": {f"train:{i}": made | {"row": i} for i in (7,)}}
    page.evaluate("text => localStorage.setItem(localStorage.key(0), text)", json.dumps(stored))
    page.reload()
    page.wait_for_selector("body[data-ready]")
    page.keyboard.press("r")
    assert exported(page, tmp_path / "e.csv").select("row", "decision").rows() == [(7, "drop")]


def test_a_fit_shows_its_report_in_a_notebook(table, browser):
    fit = ClassMap("lda").fit(table.drop("label", "key"), table["label"])
    page = browser.new_page()
    page.set_content(fit._repr_mimebundle_()["text/html"])
    frame = page.frame_locator("iframe")
    frame.locator("#first .card").first.click()
    page.keyboard.press("d")
    frame.locator("nav a", has_text="Decisions").click()
    expect(frame.locator("#tally")).to_contain_text("1 dropped")
    expect(frame.locator("#finish pre").first).to_contain_text("fit.corrected_labels(")
    page.evaluate("history.back()")
    expect(frame.locator("#queue")).to_be_visible()
    page.close()


def test_a_page_takes_decisions_only_for_their_own_objects(table, analyze, open_page, tmp_path):
    table = table.drop("key").sort("label")
    analyze(table, "--classifier", "lda")
    page = open_page(tmp_path / "out" / "report.html")
    for key in "rdd":
        page.keyboard.press(key)
    made = exported(page, tmp_path / "decisions.csv")
    analyze(pl.concat([table[:1].with_columns(column_0=0.5), table]), "--classifier", "lda")
    moved = made.with_columns(pl.col("row") + 1)

    page = open_page(tmp_path / "out" / "report.html")
    expect(page.locator("#decided")).to_have_text("0 decided")
    page.locator("#adopt").dispatch_event("click")
    page.keyboard.press("r")
    assert exported(page, tmp_path / "adopted.csv").equals(moved)

    page.evaluate("localStorage.clear()")
    page = open_page(tmp_path / "out" / "report.html")
    (tmp_path / "old.csv").write_text("row,given,decision\n5,a,drop\n100,b,drop\n")
    page.set_input_files("#import", tmp_path / "old.csv")
    expect(page.locator("#said")).to_contain_text("2 do not fit")
    page.set_input_files("#import", tmp_path / "decisions.csv")
    expect(page.locator("#decided")).to_have_text("2 decided")
    page.keyboard.press("r")
    assert exported(page, tmp_path / "imported.csv").equals(moved)


def test_the_chooser_and_the_neighbours_follow_the_evidence(table, analyze, open_page, tmp_path):
    scores, _ = analyze(table, "--id", "key", "--classifier", "lda", "--folds", "5")
    page = open_page(tmp_path / "out" / "report.html")
    page.keyboard.press("r")
    first = scores.filter(id=page.inner_text("#queue-object h2"))
    neighbour = page.inner_text(".compared .hint td.edge >> nth=0")
    page.keyboard.press("c")
    assert page.inner_text("#queue-options bdi >> nth=0") == first["predicted"].item()
    percents = [
        int(re.search(r"\d+", text)[0])
        for text in page.locator("#queue-options .n").all_inner_texts()
    ]
    assert len(percents) == 3 and percents == sorted(percents, reverse=True)
    page.keyboard.press("Escape")

    page.fill("#search", neighbour)
    page.click("#object button[value=drop]")
    page.go_back()
    expect(page.locator("#queue-object h2")).to_have_text(first["id"].item())
    assert neighbour not in page.locator(".compared .hint td").all_inner_texts()


def test_the_interval_is_the_one_that_the_library_gives(analyze, open_page, tmp_path):
    x, y = blobs(600, apart=1.2)
    table = table_of(x, y)
    words = ["--classifier", "lda", "--folds", "5"]
    analyze(table, *words)
    for name, keys in (
        ("first.csv", "kakkdakkakkkkkkkkakkkskkakkkakkkkkakkkkkkdkm1k"),
        ("second.csv", "kkakdk" * 5),
    ):
        page = open_page(tmp_path / "out" / "report.html")
        page.keyboard.press("r")
        page.keyboard.type(keys)
        shown = page.inner_text("#remaining")
        exported(page, tmp_path / name)
        analyze(table, *words, "--corrections", name)
        assert f"(95% interval: {shown})" in summary_in(tmp_path / "out")["estimate"]


def test_the_page_says_when_to_stop(table, analyze, open_page, tmp_path):
    analyze(table, "--classifier", "lda", "--folds", "5")
    page = open_page(tmp_path / "out" / "report.html")
    page.keyboard.type("raakaak")  # every third is a spot check
    assert page.inner_text("#queue-yield") == "4 of 4 (100%)"
    assert page.inner_text("#advice").startswith("Go on")
    page.keyboard.type("k" * 30)
    assert "reasonable to stop after the last 38 spot checks" in page.inner_text("#advice")
    page.click("#only-checks")
    page.keyboard.type("k" * 38)
    assert page.inner_text("#advice").endswith("It is reasonable to stop.")
    expect(page.locator("#queue-done")).to_be_visible()
