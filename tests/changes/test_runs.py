"""What `analyze` says when it replaces its report on the same table."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from helpers import blobs, is_whole, summary_in, table_of

from classmaps._core import sizes
from classmaps._core.files import checksums, sha256

LDA = ("--classifier", "lda", "--folds", "3")
OUT = Path("out")


def week(rows=300):
    table = table_of(*blobs(rows), key=[f"k{number}" for number in range(rows)])
    return table.with_columns(table["label"].scatter([0, 1], [1, 2]))


def next_week(table):
    """Five rows go, 30 come, two labels go wrong, one is mended, a row is edited, and all move."""
    added = table_of(*blobs(30, seed=1), key=[f"new{number}" for number in range(30)])
    table = table.with_columns(
        table["label"].scatter([0, 21, 22], [0, 1, 2]),
        table["column_0"].scatter(50, table["column_0"][50] + 0.1),
    )
    return pl.concat([table[:-5], added]).sample(fraction=1, shuffle=True, seed=0)


def changes():
    return json.loads((OUT / "findings.json").read_text())["fits"][0]["changes"]


def runs():
    return json.loads((OUT / "history" / "runs.json").read_text())["runs"]


@pytest.mark.parametrize("has_ids", [True, False])
def test_it_leads_with_the_difference(has_ids, analyze):
    words = (*LDA, "--id", "key") if has_ids else LDA
    _, said = analyze(week(), *words)
    assert "Since" not in said and changes() is None
    with sizes.using(partition=70):  # the rows are matched in several pieces
        _, said = analyze(next_week(week()), *words)
    rows = "30 rows added, 5 removed, 3 relabelled, 1 edited."
    if not has_ids:
        rows = "31 rows added, 6 removed, 3 relabelled. Without --id"
    assert rows in said.splitlines()[0] and "another table" not in said
    assert "2 labels are newly worth checking: all in rows that are new or changed" in said
    assert changes()["newly_doubted"] == 2 and is_whole(OUT)
    assert [run["rows"] for run in runs()] == [300, 325] and all(run["at"] for run in runs())


def test_copies_are_matched_one_by_one(analyze):
    table = week().drop("key")
    analyze(pl.concat([table, table[10], table[10]]), *LDA)
    analyze(pl.concat([table[10].with_columns(label=pl.lit(0, pl.Int64)), table]), *LDA)
    assert [changes()[kind] for kind in ("added", "removed", "relabelled")] == [0, 1, 1]


def test_a_run_with_the_same_inputs_leaves_the_report(analyze):
    analyze(week(), *LDA)
    analyze(next_week(week()), *LDA)
    before = checksums(OUT)
    _, said = analyze(next_week(week()), *LDA)
    assert checksums(OUT) == before
    assert "Nothing has changed since the last run" in said and "rows added" not in said


def test_findings_come_and_go_and_other_causes_are_named(analyze):
    table_of(*blobs(150, seed=2)).write_csv("fine.csv")
    x, y = blobs(150, seed=2)
    table_of(x + np.array([3, 0, 0, 0]), y).write_csv("first.csv")
    table_of(x + np.array([0, 4, 0, 0]), y).write_csv("second.csv")
    table = week().drop("key")
    analyze(table, *LDA, "--test", "fine.csv")
    _, said = analyze(table, *LDA, "--test", "first.csv", "--seed", 1)
    assert "New: 1 column has drifted" in said and "Options that changed: --seed" in said
    assert "150 test rows added, 150 removed" in said and "drift" in changes()["came"]
    _, said = analyze(table, *LDA, "--test", "second.csv", "--seed", 1)
    assert "new 'column_1'; gone 'column_0'" in said
    _, said = analyze(table, *LDA, "--seed", 1)
    assert "No longer reported: 1 column has drifted" in said and len(runs()) == 4


def test_a_new_column(analyze):
    wider = week().with_columns(more=np.random.default_rng(0).normal(size=300))
    analyze(week(), *LDA, "--id", "key")
    _, said = analyze(wider, *LDA, "--id", "key")
    assert "no row was added, removed or relabelled. Columns: new 'more'." in said
    _, said = analyze(week(), *LDA)
    assert "could not be matched. --id follows" in said and changes()["added"] is None


def test_decisions_are_no_change_of_the_table(analyze):
    analyze(week(), *LDA, "--id", "key")
    Path("d.csv").write_text("id,decision,new_label\nk0,relabel,0\nk5,drop,\n")
    _, said = analyze(week(), *LDA, "--id", "key", "--corrections", "d.csv")
    assert "no row was added, removed or relabelled. Decisions applied: 0 then, 2 now." in said


def test_a_table_that_was_cleaned_at_its_source_has_its_test_error_compared(analyze):
    x, y = blobs(300, classes=2)
    table_of(*blobs(200, classes=2, seed=1)).write_csv("test.csv")
    analyze(table_of(x, np.where(np.arange(300) % 3, 0, y)), *LDA, "--test", "test.csv")
    _, said = analyze(table_of(x, y), *LDA, "--test", "test.csv")
    assert "on the 200 labels that both have: better." in said
    assert changes()["test_error"]["error_now"] == 0


def test_another_table_starts_a_new_history_and_the_report_says_so(analyze):
    analyze(week(), *LDA, "--id", "key")
    x, y = blobs(300, seed=5)
    other = pl.DataFrame(x, list("abcd")).with_columns(label=y, key=week()["key"])
    _, said = analyze(other, *LDA, "--id", "key")
    assert "the history of another table" in said and "Since" not in said
    assert any("another table" in notice for notice in summary_in(OUT)["notices"])
    assert len(runs()) == 1 and not (OUT / "history" / "earlier-rows.parquet").exists()


def test_a_table_under_a_new_name_is_known_by_its_rows(analyze, tmp_path):
    analyze(week(), *LDA)
    next_week(week()).write_csv("week2.csv")
    assert "31 rows added" in analyze(tmp_path / "week2.csv", *LDA)[1]


def test_a_comparison_keeps_the_history_and_a_fit_in_its_place(analyze, cli):
    analyze(week(), *LDA)
    next_week(week()).write_csv("table.csv")
    words = "analyze", "table.csv", "--label", "label", *LDA, "--direct", "--out", "out"
    assert "31 rows added" in cli(*words, "--classifier", "qda").out
    assert checksums(OUT / "model") == checksums(OUT / "lda" / "model") and is_whole(OUT)
    assert "31 rows added" in (OUT / "report.html").read_text(encoding="utf-8")
    cli("score", "out/model", "table.csv", "--direct")
    assert "remove the saved fits lda/model, qda/model" in cli(*words).out
    assert len(runs()) == 3


def test_a_damaged_history(analyze):
    analyze(week(), *LDA, "--id", "key")
    (OUT / "history" / "rows.parquet").write_text("cut")
    assert "300 rows then and 325 now" in analyze(next_week(week()), *LDA, "--id", "key")[1]
    (OUT / "history" / "runs.json").write_text("{")
    analyze(week(), *LDA, "--id", "key")
    assert len(runs()) == 1 and list(OUT.glob("history/runs-edited-*.json"))


def test_a_later_format_is_refused(analyze):
    analyze(week(), *LDA)
    record = OUT / "history" / "runs.json"
    old = sha256(record)
    record.write_text('{"version": 2}')
    listed = (OUT / "manifest.json").read_text()
    (OUT / "manifest.json").write_text(listed.replace(old, sha256(record)))
    assert "Upgrade" in analyze(week(), *LDA, status=2)


def test_a_sampled_table_is_compared_in_full(analyze, tmp_path):
    for table in (week(), next_week(week())):
        table.write_parquet("table.parquet", row_group_size=100)
        with sizes.using(partition=100, batch=50):
            _, said = analyze(tmp_path / "table.parquet", *LDA, "--id", "key", "--sample", 150)
    assert "30 rows added, 5 removed, 3 relabelled, 1 edited." in said


def test_the_page_lists_and_reviews_only_what_is_new(analyze, open_page, tmp_path):
    analyze(week(), *LDA, "--id", "key")
    analyze(next_week(week()), *LDA, "--id", "key")
    page = open_page(tmp_path / "out" / "report.html")
    assert "30 rows added" in page.inner_text("#news")
    page.click("#news >> text=2 newly worth checking")
    assert sorted(page.locator("#list tbody b").all_inner_texts()) == ["k21", "k22"]

    page.click("#list-bulk >> text=Accept 2 suggestions")
    assert "can make your model worse" in page.inner_text("#list-bulk")
    assert page.inner_text("#decided") == "0 decided"
    page.click("text=Accept 2 unseen")
    page.wait_for_selector("#decided >> text=2 decided")

    page.click("nav >> text=Overview")
    page.click("#review-new")
    page.wait_for_selector("text=2 decided, 32 in the queue")
    page.click("nav >> text=Runs")
    assert page.locator("#runs tr").count() == 3 and page.is_visible("#changes img")
