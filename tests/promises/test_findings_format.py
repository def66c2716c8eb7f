"""What a saved fit of version 5 keeps for its findings, and the posteriors in the scores."""

import polars as pl
from helpers import assert_same, scores_in, unpack


def test_it_finds_in_new_rows_what_it_found(cli, tmp_path, no_figures):
    unpack("5-findings", tmp_path)
    said = cli("score", "findings/model", "new.csv", "--direct", "--out", "out").out
    then = scores_in(tmp_path / "findings").filter(split="test")
    assert then.columns[-1] == "probability_refund"
    assert_same(scores_in(tmp_path / "out")[:, : then.width], then, 1e-6)
    found, found_then = (pl.read_csv(f"{folder}/drift.csv") for folder in ("out", "findings"))
    assert_same(found["column", "shifted", "change"], found_then["column", "shifted", "change"])
    assert "the fit can label 23 of them" in said


def test_a_fit_with_several_labels_scores_as_it_did(cli, tmp_path, no_figures):
    unpack("5-sets", tmp_path)
    cli("score", "sets/model", "new.csv", "--direct", "--out", "out")
    then = scores_in(tmp_path / "sets").filter(split="test")
    assert_same(scores_in(tmp_path / "out")[:, : then.width], then, 1e-6)
