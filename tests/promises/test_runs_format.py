"""Version 1 of a report's history and of findings.json. `formats/runs-1` may never be written anew.

It has two runs, on 300 and on 325 rows. `table.csv` is that of the second.
"""

import json
from pathlib import Path

import polars as pl
from helpers import unpack

WORDS = "--id", "key", "--classifier", "lda", "--folds", 3, "--max-pac", 0.5


def read(name):
    return json.loads((Path("out") / name).read_text())


def keys_in(value, path=""):
    if isinstance(value, list):
        return {key for each in value for key in keys_in(each, path)}
    if not isinstance(value, dict):
        return {path}
    return {key for name, each in value.items() for key in keys_in(each, f"{path}/{name}")}


def test_the_next_run_goes_on_with_it_and_writes_the_same_keys(analyze, tmp_path):
    unpack("runs-1", tmp_path)
    runs, findings = read("history/runs.json")["runs"], read("findings.json")
    _, said = analyze(pl.read_csv("table.csv")[:-7], *WORDS)
    assert f"Since the run of {runs[-1]['at']} UTC: 7 rows removed." in said
    assert read("history/runs.json")["runs"][:-1] == runs
    assert keys_in(findings) <= keys_in(read("findings.json"))
