"""A log of version 1 still applies. `formats/log-1/` may never be written anew.

On `table.csv`, ann dropped k0, relabelled k1 and kept k2. Bob dropped k2, and dropped k3 and undid
that. Ann dropped k4, bob kept it, and ann settled that by a relabel.
"""

import re
import shutil
import sqlite3
from contextlib import closing

import polars as pl
import pytest
from helpers import ROOT

FOLDER = ROOT / "tests" / "formats" / "log-1"
WORDS = "--id", "key", "--classifier", "lda"


@pytest.fixture
def log(tmp_path):
    (tmp_path / "out").mkdir()
    shutil.copy(FOLDER / "table.csv", tmp_path)
    return shutil.copy(FOLDER / "decisions.sqlite", tmp_path / "out")


def test_it_applies_to_a_table_that_has_changed_and_is_left_as_it_was(log, analyze, tmp_path):
    table = pl.read_csv(FOLDER / "table.csv").reverse().rename({"column_0": "first"})
    scores, said = analyze(table, *WORDS)
    assert scores.reverse()["given"][:5].to_list() == [None, "=new", "c", "a", "a"]
    assert "disagree on them in the review: 1 (id 'k2')" in said
    assert (tmp_path / "out" / "decisions.sqlite").read_bytes() == (
        FOLDER / "decisions.sqlite"
    ).read_bytes()


def test_a_flow_uses_it_and_is_cached_while_it_rests(log, cli, server, no_figures):
    words = "analyze", "table.csv", "--label", "label", *WORDS, "--out", "out"
    assert "2 relabelled, 1 dropped" in cli(*words).out
    assert re.search(r"(\d+) tasks, \1 of them cached", cli(*words).out)
    said = cli(*words, "--no-log").out
    assert "2 relabelled" not in said and "Decisions applied: 3 then, 0 now" in said


def test_it_takes_no_change_and_a_later_version_is_refused(log, analyze):
    with closing(sqlite3.connect(log)) as database:
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            database.execute("DELETE FROM decisions")
        database.rollback()
        database.execute("PRAGMA user_version = 99")
    assert "Upgrade classmaps" in analyze("table.csv", *WORDS, status=2)
