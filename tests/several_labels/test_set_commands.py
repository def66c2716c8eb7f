"""Several labels through the commands, and on the page."""

import json

import numpy as np
import polars as pl
import pytest
from helpers import assert_same, is_whole, scores_in
from tags import FLIPPED, joined, present_in, tagged, tagged_table

WORDS = "--multi-label", "--id", "key", "--classifier", "lda", "--folds", 5


def test_test_rows_a_saved_fit_and_thresholds(analyze, cli, tmp_path):
    tagged_table(200, seed=1, flipped=0).write_csv("new.csv")
    scores, said = analyze(tagged_table(), *WORDS, "--test", "new.csv", "--max-pac", 0.4)
    assert f"{FLIPPED} label sets worth checking" in said and "no column has drifted" in said
    assert pl.read_csv("out/review.csv").height == 500 and is_whole(tmp_path / "out")
    cli("score", "out", "new.csv", "--direct", "--out", "scored")
    assert_same(scores_in(tmp_path / "scored"), scores.filter(split="test"))

    lost = pl.col("label").str.replace(";?owl", "").replace("", "[]")
    pl.read_csv("new.csv").with_columns(lost).write_csv("lost.csv")
    said = cli("score", "out", "lost.csv", "--direct", "--max-pac", 0.4, status=3).out
    assert "class 'owl' has 100.0% PAC above 0.5" in said and "class shares" in said


def test_a_flow_is_cached_and_watch_counts_objects(cli, server, no_figures, tmp_path):
    tagged_table().write_csv("table.csv")
    words = "analyze", "table.csv", "--label", "label", *WORDS[:3], "--out"
    cli(*words, "out")
    said = cli(*words, "out").out
    assert "Nothing has changed" in said
    cli(*words, "direct", "--direct")
    assert_same(scores_in(tmp_path / "out"), scores_in(tmp_path / "direct"))

    (tmp_path / "inbox").mkdir()
    tagged_table(100, seed=1).write_parquet("inbox/a.parquet")
    tagged_table(50, seed=2).drop("label").write_csv("inbox/b.csv")
    said = cli("watch", "out/model", "inbox", "--max-pac", 0.05, "--out", "history").out
    assert "a.parquet: 100 rows" in said and "b.csv: 50 rows" in said and "class 'owl'" in said


def test_the_next_run_says_what_changed_and_whether_cleaning_helped(analyze):
    table = tagged_table()
    tagged_table(100, seed=1, flipped=0).write_csv("new.csv")
    analyze(table, *WORDS, "--test", "new.csv")
    listed = pl.read_csv("out/review.csv").filter(split="train").head(FLIPPED)
    listed.with_columns(decision=pl.lit("relabel"), new_label="suggested").write_csv("made.csv")
    scores, said = analyze(table[:-5], *WORDS, "--test", "new.csv", "--corrections", "made.csv")
    assert "5 rows removed" in said and "cannot tell whether your decisions helped" in said
    assert np.array_equal(present_in(scores.filter(split="train")), tagged()[2][:-5])


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (("--annotator", "key"), "Votes cannot be weighed"),
        (("--classifier", "qda"), "each classifier by itself"),
        (("--sample", 100), "leave --sample out"),
    ],
)
def test_refusals(words, remedy, analyze, tmp_path):
    tagged_table().write_parquet("table.parquet")
    assert remedy in analyze(tmp_path / "table.parquet", *WORDS, *words, status=2)


def test_the_page_toggles_labels_and_has_two_maps_for_each(cli, open_page, tmp_path):
    table = tagged_table()
    table.write_csv("table.csv")
    cli("analyze", "table.csv", "--label", "label", *WORDS, "--direct", "--out", "out")
    assert len(list(tmp_path.glob("out/figures/class-map_*.png"))) == 4
    _, given, truth = tagged()
    page = open_page(tmp_path / "out" / "report.html")

    def row():
        return int(page.inner_text("#queue-object h2")[1:])

    def decided():
        stored = json.loads(page.evaluate("Object.values(localStorage)[0]"))
        return {each["row"]: each["new_label"] for each in stored["decisions"].values()}

    page.keyboard.press("r")
    first = row()
    (mark,) = page.locator(".toggles .doubt").all_inner_texts()
    assert mark == ("may be wrong" if given[first].sum() > truth[first].sum() else "may be missing")
    page.keyboard.press("a")
    assert decided() == {first: joined(truth)[first]}

    second = row()
    labels = set(joined(given)[second].split(";")) - {"[]"}
    labels ^= {page.inner_text(".toggles bdi"), "<yak>"}
    page.keyboard.press("1")
    page.keyboard.type("c<yak>\n")
    assert second not in decided()
    page.keyboard.press("Enter")
    assert decided()[second] == ";".join(sorted(labels)) and row() != second

    page.click("nav >> text=Maps")
    for side, size in (("with", given[:, 3].sum()), ("without", (~given[:, 3]).sum())):
        page.select_option("#given", page.get_attribute(f"text={side} owl (", "value"))
        assert page.get_attribute("#map", "data-points") == str(size)
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert page.get_attribute("#map", "data-points") == str(size)

    page.click("nav >> text=Objects")
    page.select_option("#only-given", label="owl")
    assert page.inner_text("#list-note") == f"{given[:, 3].sum()} objects"
    page.fill("#list-bulk input", "Owl")
    page.click("#list-bulk >> text=Remove")
    in_bulk = set(np.flatnonzero(given[:, 3])) - {first, second}
    page.fill("#list-bulk input", "yak")
    page.click("#list-bulk >> text=Add")
    made = decided()
    assert all("owl" not in made[each] and "yak" in made[each] for each in in_bulk)
