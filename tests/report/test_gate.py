"""The thresholds of `analyze` and `score`, and findings.json."""

import json

import numpy as np
import polars as pl
import pytest
from helpers import blobs, eventually, is_whole, table_of

from classmaps import flows

LDA = ("--classifier", "lda", "--folds", "3")


@pytest.fixture
def tables(cli, no_figures):
    """A saved fit in fit/, and new rows of four kinds."""
    table_of(*blobs(300)).write_csv("train.csv")
    x, y = blobs(150, seed=1)
    table_of(x, y).write_csv("fine.csv")
    table_of(x, np.random.default_rng(0).permutation(y)).write_csv("shuffled.csv")
    table_of(x + np.array([9, 0, 0, 0]), y).write_csv("shifted.csv")
    pl.DataFrame(x).write_csv("unlabelled.csv")
    cli("analyze", "train.csv", "--label", "label", *LDA, "--direct", "--out", "fit")


def findings(folder):
    assert is_whole(folder)
    return json.loads((folder / "findings.json").read_text())


def test_score_fails_on_a_crossed_threshold_after_writing_its_report(tables, cli, tmp_path):
    limits = "--max-pac", 0.2, "--max-outliers", 0.3, "--max-drift", 0.25, "--direct", "--out", "o"
    assert "--max-pac 0.2 is kept" in cli("score", "fit", "fine.csv", *limits).out
    assert findings(tmp_path / "o")["status"] == "passed"

    said = cli("score", "fit", "shuffled.csv", *limits, status=3).out
    assert "--max-pac 0.2 is crossed: class" in said
    found = findings(tmp_path / "o")
    by_option = {each["option"]: each for each in found["fits"][0]["thresholds"]}
    assert (found["version"], found["status"]) == (1, "crossed")
    assert by_option["max_outliers"]["status"] == by_option["max_drift"]["status"] == "passed"
    scores = pl.read_parquet(tmp_path / "o" / "scores.parquet")
    shares = dict(scores.group_by("given").agg((pl.col("pac") > 0.5).mean()).rows())
    crossings = by_option["max_pac"]["crossings"]
    assert {each["class"]: each["share"] for each in crossings} == pytest.approx(shares)
    assert "is crossed" in (tmp_path / "o" / "report.html").read_text()

    said = cli("score", "fit", "shifted.csv", *limits, status=3).out
    assert "--max-drift 0.25 is crossed: 'column_0'" in said and "--max-outliers 0.3 is cr" in said
    cli("score", "fit", "shifted.csv", "--max-drift", 50, "--direct")
    cli("score", "fit", "shuffled.csv", "--direct")


def test_what_cannot_be_checked_does_not_pass(tables, cli, tmp_path):
    said = cli("score", "fit", "unlabelled.csv", "--max-pac", 0.2, "--direct", status=2)
    assert "was not checked: no row has a label" in said.err
    assert findings(tmp_path / "reports" / "unlabelled-scored")["status"] == "unchecked"
    words = "score", "fit", "shifted.csv", "--max-drift", 0, "--no-review", "--direct"
    assert "could not be compared" in cli(*words, status=2).err
    words = "analyze", "train.csv", "--label", "label", "--max-copies", 0, "--direct"
    assert "Give them with --test" in cli(*words, status=2).err
    said = cli(*words, "--classifier", "lda", "--test", "train.csv", "--no-review", status=2)
    assert "copies are not looked for" in said.err


def test_classes_below_the_least_rows_are_passed_over_with_a_word(tables, cli):
    words = "score", "fit", "shuffled.csv", "--max-pac", 0.2, "--direct", "--min-rows"
    cli(*words, 50, status=3)
    assert "no class has the 51 rows" in cli(*words, 51).out


def test_test_rows_that_copy_training_rows(tables, cli, tmp_path):
    words = "analyze", "train.csv", "--label", "label", *LDA, "--direct", "--max-copies", 0.05
    assert "0 of 150 test rows" in cli(*words, "--test", "fine.csv").out
    pl.concat([pl.read_csv("fine.csv"), pl.read_csv("train.csv")[:10]]).write_csv("leaky.csv")
    said = cli(*words, "--test", "leaky.csv", "--classifier", "qda", status=3).out
    assert "qda: --max-copies 0.05 is crossed: 10 of 160 test rows" in said
    found = findings(tmp_path / "reports" / "train")
    assert [fit["classifier"] for fit in found["fits"]] == ["lda", "qda"]
    assert [split["rows"] for split in found["fits"][0]["splits"]] == [300, 160]


def test_a_flow_has_a_state_and_an_event(tables, server, cli, tmp_path):
    state = flows.score("fit", "shuffled.csv", max_pac=0.2, return_state=True)
    assert state.name == "ThresholdCrossed" and "`max_pac=0.2` is crossed" in state.message
    assert state.result() == tmp_path / "reports" / "shuffled-scored" / "report.html"
    query = {"filter": {"event": {"name": ["classmaps.threshold-crossed"]}}}
    eventually(lambda: "shuffled.csv" in server.post("/events/filter", json=query).text)
    cli("score", "fit", "shuffled.csv", "--max-pac", 0.2, status=3)


def test_watch_alerts_on_drift_and_keeps_its_exit_status(tables, server, cli, tmp_path):
    (tmp_path / "inbox").mkdir()
    for name in ("fine.csv", "shifted.csv"):
        (tmp_path / name).rename(tmp_path / "inbox" / name)
    said = cli("watch", "fit", "inbox", "--max-drift", 0.25).out
    assert "shifted.csv: --max-drift 0.25 is crossed" in said and "1 thresholds crossed" in said
