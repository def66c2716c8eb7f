"""A refusal of new rows names only options that the command takes."""

import numpy as np
import polars as pl
import pytest
from helpers import blobs, table_of

from classmaps import InputError
from classmaps._batch.advice import within_reach
from classmaps._commands.parameters import Score, Watch
from classmaps._core import limits
from classmaps._inputs.source import Roles


@pytest.mark.parametrize(
    ("change", "remedy"),
    [({"column_0": None}, "Fill in such cells"), ({"size": pl.lit("huge")}, "Correct the cells")],
)
def test_score_advises_no_option_of_analyze(change, remedy, analyze, cli, tmp_path):
    table = table_of(*blobs(), size=np.random.default_rng(0).choice(["small", "large"], 120))
    analyze(table, "--classifier", "lda", "--ordinal", "size=small,large", "--no-review")
    table.with_columns(**change).write_csv(tmp_path / "new.csv")
    said = cli("score", "out", "new.csv", "--direct", "--out", "new", status=2).err
    assert remedy in said and "--" not in said


def refusal_for(asked, work):
    with pytest.raises(InputError) as raised, within_reach(asked):
        work()
    return str(raised.value)


def test_each_command_keeps_the_advice_that_it_can_follow():
    def without_features():
        Roles("y", None, separate_features=True).split(pl.DataFrame({"y": [1]}))

    score, watch = Score(model="m", table="t"), Watch(model="m", folder="f")
    assert "--features" in refusal_for(score, without_features)
    assert "--test-features" not in refusal_for(score, without_features)
    assert "--" not in refusal_for(watch, without_features)
    too_long = refusal_for(watch, lambda: limits.check_table(limits.ROWS + 1, 1))
    assert "As Parquet" in too_long and "--" not in too_long
