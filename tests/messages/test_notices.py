"""Which notices a reader gets, in which order, and in whose words."""

import warnings

import numpy as np
import polars as pl
import pytest
from helpers import blobs, log_of, summary_in, table_of

from classmaps import ClassMap, InputError, Notice, flows


def test_a_notice_that_only_informs_is_no_warning():
    x, y = blobs()
    with warnings.catch_warnings():
        warnings.simplefilter("error", Notice)
        fit = ClassMap("lda", folds=5).fit(np.c_[x, np.ones(len(x))], y)
    assert "Left out as constant" in fit.notices_[0]
    assert "worth checking" in fit.notices_[-1]


def test_a_warning_names_pythons_arguments():
    with pytest.warns(Notice, match="in-sample.*Use `folds=5`"):
        ClassMap("lda").fit(*blobs(apart=10))


def test_users_text_is_never_taken_for_an_option_or_a_level():
    x, y = blobs()
    odd = "a --folds 5 {--k} Read as categories:"
    table = pl.DataFrame(x).with_columns(pl.lit(1).alias(odd))
    fit = ClassMap("lda", folds=5).fit(table, y)
    assert repr(odd) in fit.notices_[0]
    with pytest.warns(Notice, match="never saw") as said:
        fit.score_objects(table[:1], [odd])
    assert repr(odd) in str(said[0].message)
    with pytest.raises(InputError, match="Give `ignore` one of") as refused:
        ClassMap(ignore=[f"not {odd}"]).fit(table, y)
    assert f"not {odd}" in str(refused.value)


def test_a_warning_is_not_cut_off_behind_like_notices(analyze, cli, tmp_path):
    x, y = blobs()
    fields = {f"field_{j}": ["p", "q"] * 60 for j in range(25)}
    table = table_of(x, y, **fields)
    analyze(table, "--classifier", "tree", "--no-review")
    changed = table.with_columns(**dict.fromkeys(fields, pl.lit("r")), label=pl.lit("other"))
    changed.write_csv(tmp_path / "new.csv")
    said = cli("score", "out", "new.csv", "--direct", "--out", "new").out
    assert said.startswith("Note: Training never saw the label 'other'")
    (joined,) = [line for line in said.splitlines() if "unseen in training" in line]
    assert "'field_0' has 'r'" in joined and "'field_8' and 16 more" in joined
    assert len(summary_in(tmp_path / "new")["notices"]) == 2


def test_every_notice_reaches_the_log_of_a_run(cli, server, tmp_path, no_figures):
    x, y = blobs(apart=10)
    for rows in (120, 90):  # the second table replaces the report of the first
        table = tmp_path / f"first-{rows}" / "t.csv"
        table.parent.mkdir()
        table_of(x, y, same=[1] * 120)[:rows].write_csv(table)
        state = flows.analyze(table, "label", method={"classifier": "lda"}, return_state=True)
    log = log_of(server, state.state_details.flow_run_id)
    levels = {entry["message"]: entry["level"] for entry in log}
    expected = {"give each its own `out`": 30, "Use `method.folds=5`": 30, "Left out as const": 20}
    for words, level in expected.items():
        assert [levels[line] for line in levels if words in line] == [level]
