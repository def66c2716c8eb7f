"""Which rows of a large table are fitted, and how a Parquet table is read in batches."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from classmaps import InputError
from classmaps._core.sizes import using
from classmaps._inputs.files.read import read_table
from classmaps._inputs.files.row_groups import StreamedTable
from classmaps._inputs.sampling import draw, with_lots
from classmaps._options import Reading

# Sorted by class, as exports often are.
LABELS = pl.Series(np.repeat(["a", "b", "rare", "one"], [30_000, 9_959, 40, 1]))


def drawn(labels, rows, groups=None, seed=0, batch=7_000):
    def read():
        for start in range(0, len(labels), batch):
            some = slice(start, start + batch)
            numbers = np.arange(len(labels))[some]
            yield with_lots(numbers, labels[some], None if groups is None else groups[some], seed)

    return draw(read, rows, groups is not None)


def sizes(labels):
    return dict(labels.value_counts().rows())


def test_classes_get_their_shares_and_rare_ones_all_their_rows():
    sample = drawn(LABELS, 4_000)
    found = sizes(LABELS[sample.numbers])
    assert len(sample.numbers) == 4_000
    assert (found["rare"], found["one"]) == (40, 1)
    assert found["a"] / found["b"] == pytest.approx(3, rel=0.1)
    weights = pl.DataFrame({"label": LABELS[sample.numbers], "weight": sample.weights})
    assert dict(weights.group_by("label").sum().rows()) == pytest.approx(sizes(LABELS))
    assert np.median(sample.numbers[sample.numbers < 30_000]) == pytest.approx(15_000, rel=0.05)


def test_the_seed_changes_the_sample_and_the_batches_do_not():
    first = drawn(LABELS, 2_000).numbers
    assert np.array_equal(first, drawn(LABELS, 2_000, batch=1_234).numbers)
    assert len(np.intersect1d(first, drawn(LABELS, 2_000, seed=1).numbers)) < 300


def test_unlabelled_rows_take_no_place():
    labels = pl.Series([None] * 9_000 + ["a", "b"] * 500)
    sample = drawn(labels, 2_000)
    assert sample.labelled == 1_000
    assert sample.numbers.tolist() == list(range(9_000, 10_000))


def test_groups_are_drawn_whole():
    groups = pl.Series(np.random.default_rng(0).integers(2_000, size=len(LABELS))).cast(pl.String)
    groups = groups.scatter(np.arange(0, len(LABELS), 10), None)
    sample = drawn(LABELS, 4_000, groups)
    assert not sample.parts_groups and 3_900 < len(sample.numbers) <= 4_000
    assert set(LABELS[sample.numbers]) == set(LABELS)
    assert sizes(groups[sample.numbers].drop_nulls()).items() <= sizes(groups).items()
    assert 0 < groups[sample.numbers].null_count() < groups.null_count() / 2


def test_only_a_group_that_is_too_large_is_parted():
    rows = np.arange(len(LABELS))
    groups = pl.Series(np.where(rows % 2, -1, rows // 20))
    sample = drawn(LABELS, 4_000, groups)
    found = sizes(groups[sample.numbers])
    assert sample.parts_groups and len(sample.numbers) > 3_900
    assert found.pop(-1) == pytest.approx(2_000, rel=0.15)
    assert set(found.values()) == {10}


@pytest.mark.parametrize(
    ("labels", "said"),
    [
        (pl.Series(np.arange(9_000)).cast(pl.String), "more than 2,000 different labels"),
        (pl.Series(np.arange(9_000) % 300).cast(pl.String), "cannot hold 300 classes"),
        (pl.Series([None] * 900, dtype=pl.String), "No row has a label"),
    ],
)
def test_labels_that_give_no_sample(labels, said):
    with pytest.raises(InputError, match=said):
        drawn(labels, 200)


@using(batch=100)
def test_a_folder_of_unlike_parts_streams_as_it_is_read_whole(tmp_path):
    parts = {
        "year=2020/a": pl.DataFrame({"x": range(250), "kind": ["p", "q"] * 125}),
        "year=2020/b": pl.DataFrame({"x": [0.5]}).clear(),
        "year=2021/a": pl.DataFrame({"kind": ["r"] * 330, "x": np.linspace(0, 1, 330), "z": 1}),
    }
    for name, part in parts.items():
        part.write_parquet(tmp_path / f"{name}.parquet", row_group_size=110, mkdir=True)
    whole = read_table(tmp_path, Reading()).frame
    assert whole["year"].to_list() == [2020] * 250 + [2021] * 330
    assert whole["z"].null_count() == 250

    table = StreamedTable(tmp_path)
    partitions = table.partitions(200)
    batches = [batch for rows in partitions for batch in table.batches(rows)]
    assert len(partitions) > 1 and max(batch.frame.height for batch in batches) < 150
    assert_frame_equal(pl.concat(batch.frame for batch in batches), whole)
    assert np.concatenate([batch.numbers for batch in batches]).tolist() == list(range(580))
    assert_frame_equal(table.pick(np.array([0, 249, 250, 579])).frame, whole[[0, 249, 250, 579]])
    years = pl.concat(batch.frame for batch in table.batches(columns=["year"]))
    assert_frame_equal(years, whole.select("year"))


@pytest.mark.parametrize("key", ["kind", "year"])
def test_a_folder_whose_parts_repeat_their_key(tmp_path, key):
    table = pl.DataFrame({"x": range(4), "kind": ["a/b", "a/b", "c d", None], "year": [1, 1, 2, 2]})
    table.write_parquet(tmp_path, partition_by=key)
    assert_frame_equal(read_table(tmp_path, Reading()).frame.sort("x"), table)


def test_the_order_of_levels_comes_from_all_parts(tmp_path):
    import pandas as pd

    def ordered(*levels):
        return pd.Categorical(levels[:2], levels, ordered=True)

    first = {"number": ordered(1, 2), "word": ordered("low", "mid"), "torn": ordered("a", "b")}
    second = {"number": ordered(2, 3), "word": ordered("low", "mid", "high")}
    pd.DataFrame(first).to_parquet(tmp_path / "a.parquet")
    pd.DataFrame(second | {"torn": ordered("c", "b")}).to_parquet(tmp_path / "b.parquet")
    expected = {"number": ["1", "2", "3"], "word": ["low", "mid", "high"]}
    assert StreamedTable(tmp_path).orders() == expected
