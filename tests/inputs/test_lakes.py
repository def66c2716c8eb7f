"""Folders that engines such as Spark, Hive and Athena write."""

import json
import sys

import deltalake
import numpy as np
import polars as pl
import pytest
from helpers import blobs, scores_in, table_of

X, Y = blobs()
TABLE = table_of(X, np.array(["01", "1", "0x10"])[Y]).with_columns(id=pl.int_range(pl.len()))
QUICK = ["--classifier", "lda", "--id", "id"]


def labels_by_id(scores):
    return scores.sort(pl.col("id").cast(int))["given"].to_list()


def write_delta(folder, table, **options):
    deltalake.write_deltalake(folder, table.to_arrow(), **options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"partition_by": ["label"]},
        {"configuration": {"delta.enableDeletionVectors": "true"}},
    ],
    ids=["plain", "partitioned", "deletion vectors"],
)
def test_a_delta_table_gives_its_current_rows(analyze, tmp_path, options):
    folder = tmp_path / "a b%"
    write_delta(folder, TABLE.with_columns(TABLE["label"].reverse()), **options)
    write_delta(folder, TABLE, mode="overwrite", partition_by=options.get("partition_by"))
    deltalake.DeltaTable(folder).delete("id >= 110")
    scores, said = analyze(folder, *QUICK)
    assert labels_by_id(scores) == TABLE["label"][:110].to_list()
    assert "Read version 2 of this Delta table" in said


def test_a_delta_table_that_grew_by_rows_and_a_column(analyze, tmp_path):
    write_delta(tmp_path / "t", TABLE[:60])
    write_delta(
        tmp_path / "t",
        TABLE[60:].with_columns(z=X[60:, 0] ** 2),
        mode="append",
        schema_mode="merge",
    )
    scores, _ = analyze(tmp_path / "t", *QUICK, "--impute")
    assert scores["id"].cast(int).to_list() == list(range(120))


def test_the_cache_follows_a_delta_tables_version(cli, server, tmp_path, no_figures):
    write_delta(tmp_path / "t", TABLE[:90])
    write_delta(tmp_path / "t", TABLE, mode="overwrite")
    cli("analyze", "t", "--label", "label", *QUICK)
    deltalake.DeltaTable(tmp_path / "t").restore(0)  # it changes the log, and no other file
    cli("analyze", "t", "--label", "label", *QUICK)
    assert scores_in(tmp_path / "reports/t").height == 90


def test_without_the_library_a_delta_table_is_refused(analyze, tmp_path, monkeypatch):
    write_delta(tmp_path / "t", TABLE)
    monkeypatch.setitem(sys.modules, "deltalake", None)
    assert 'pip install ".[delta]"' in analyze(tmp_path / "t", status=2)


@pytest.mark.parametrize("given", ["lake", "lake/t", "lake/t/data"])
@pytest.mark.parametrize(
    ("name", "mark"),
    [("Iceberg", "metadata/v1.metadata.json"), ("Hudi", ".hoodie/hoodie.properties")],
)
def test_other_lakes_are_refused_by_name(analyze, tmp_path, name, mark, given):
    table = tmp_path / "lake/t"
    TABLE.write_parquet(table / "data/a.parquet", mkdir=True)
    (table / mark).parent.mkdir()
    (table / mark).write_text(json.dumps({}))
    assert f"{table} is a table in the {name} format" in analyze(tmp_path / given, status=2)


def test_a_partition_of_a_delta_table_is_refused(analyze, tmp_path):
    write_delta(tmp_path / "t", TABLE.with_columns(year=2020), partition_by=["year"])
    assert "Give exactly that table's folder" in analyze(tmp_path / "t/year=2020", status=2)


@pytest.mark.parametrize("part", ["part-0.parquet", "000000_0", "data.0.parq"])
def test_partitions_are_read_as_written(analyze, cli, tmp_path, part):
    for (label,), rows in TABLE.group_by("label"):
        rows.drop("label").write_parquet(tmp_path / f"t/label={label}/{part}", mkdir=True)
        rows.write_parquet(tmp_path / f"t/label={label}/{part}.bak")
    (tmp_path / "t/_SUCCESS").touch()
    assert labels_by_id(analyze(tmp_path / "t", *QUICK)[0]) == TABLE["label"].to_list()
    pl.DataFrame({"id": [0], "decision": ["drop"]}).write_csv("decisions.csv")
    cli("correct", "out", "decisions.csv")
    assert pl.read_parquet("out/corrected.parquet").sort("id")["label"].equals(TABLE["label"][1:])
