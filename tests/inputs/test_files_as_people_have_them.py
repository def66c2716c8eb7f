"""Each file in hard/ stands for a kind of input."""

import bz2
import gzip
import io
import lzma
import shutil
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from helpers import HARD, assert_same, blobs, kinds, load, scores_in, table_of
from stages import data_of

from classmaps import ClassMap, InputError
from classmaps._core import limits

PLAIN = {"len": "numeric", "wid": "numeric"}


@pytest.mark.parametrize(
    ("name", "more", "notice"),
    [
        ("index_after_concat.csv", [], "index or id"),
        ("count_dropped_as_id.csv", ["numeric"], ""),
        ("na_as_level.csv", ["nominal"], "NA counts as a gap in 'site', 'day'"),
        ("dates_as_categories.csv", [], "dates"),
        ("embedding_in_csv.csv", ["embedding"], ""),
        ("below_limit.csv", ["numeric"], "'<0.05' counts as its bound"),
        ("r_write_table.txt", [], ""),
        ("r_rownames_empty_last.tsv", [], ""),
        ("backslash_quotes.csv", ["nominal"], ""),
        ("merged_labels.xlsx", [], "merged"),
        ("ragged_list.parquet", [], "nested"),
        ("two_frames.rda", ["nominal"], ""),
        ("t.csv.gz", [], ""),
        ("t.zip", [], ""),
        ("t.jsonl", [], ""),
        ("t.arff", [], ""),
    ],
)
def test_the_rows_and_columns_come_out_right(name, more, notice):
    data = load(name)
    assert data.encoding.labels.classes == ["ash", "elm", "oak"]
    assert data.encoding.sizes.tolist() == [20 if name == "two_frames.rda" else 6] * 3
    assert list(kinds(data).values()) == ["numeric", "numeric", *more]
    assert notice in " ".join(map(str, data.notices))


@pytest.mark.parametrize("separator", ["\t", ","])
def test_stray_quotes_swallow_no_rows(separator, tmp_path):
    text = (HARD / "quote_swallows_rows.tsv").read_text().replace(",", "")
    (tmp_path / "t.csv").write_text(text.replace("\t", separator))
    data = load(tmp_path / "t.csv")
    assert len(data.train.y) == 18 and "Stray quotes" in str(data.notices[0])


def test_a_table_without_a_header():
    for label in ("oak", "ash", "kind"):
        with pytest.raises(InputError, match="--no-header"):
            load("noheader.data", label)
    assert len(load("noheader.data", "x3", header=False).train.y) == 18


def test_text_in_a_workbook_obeys_the_decimal_mark():
    assert 2580 in load("thousands_text.xlsx", decimal="comma").train.features.values


def test_declared_types_win(tmp_path):
    found = kinds(load("codes_as_numbers.parquet"))
    assert {kind for name, kind in found.items() if name not in PLAIN} <= {"nominal", "ordinal"}
    frame = table_of(*blobs(30)).to_pandas()
    frame["size"] = pd.Categorical(["S", "M", "L"] * 10, ["S", "M", "L"], ordered=True)
    frame.to_parquet(tmp_path / "t.parquet")
    fit = ClassMap("knn").fit(frame.drop(columns="label"), frame["label"])
    for encoding in (load(tmp_path / "t.parquet", "label").encoding, fit._model.encoding):
        last = encoding.schema.columns[-1]
        assert (last.kind, last.levels) == ("ordinal", ["S", "M", "L"])


def test_hugging_face_classes_have_names_also_when_scored_and_corrected(analyze, cli, tmp_path):
    table = HARD / "hf_minus_one.parquet"
    codes = pl.read_parquet(table)["label"]
    row = (codes == 0).arg_max()
    (tmp_path / "d.csv").write_text(f"row,given,decision,new_label\n{row},0,relabel,oak")
    scores, _ = analyze(table, "--classifier", "lda", "--corrections", "d.csv")
    assert set(scores["given"]) == {"ash", "elm", "oak", None}
    assert pl.read_parquet("out/corrected.parquet")["label"].equals(codes.clone().scatter(row, 2))
    cli("score", "out", "out/corrected.parquet", "--direct", "--out", "again")
    assert scores_in(tmp_path / "again")["given"].equals(scores["given"])


def test_uuids_are_text():
    ids = load("uuid_id.parquet", id="uid").train.about["id"]
    assert ids.str.contains(r"^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$").all()


def test_1_and_1_point_0_are_one_class_and_007_is_not_7():
    assert len(load("labels_1_and_1.0.csv").encoding.sizes) == 3
    assert (load("float_labels_train.csv", test="float_labels_test.csv").test.y >= 0).all()
    assert len(ClassMap("lda").fit(blobs(30)[0], ["007", "7"] * 15).classes_) == 2


def test_a_name_is_no_pattern(cli, no_figures, tmp_path):
    cli("analyze", HARD / "regex_name.csv", "--label", "kind", "--direct", "--out", "out")
    assert "^a$" in (tmp_path / "out" / "report.html").read_text()


def test_a_foreign_format_is_named():
    with pytest.raises(InputError, match=r"Stata.*CSV or Parquet"):
        load("t.dta")


def test_guesses_can_be_overruled():
    assert kinds(load("dates_as_categories.csv", columns={"numeric": ["day"]}))["day"] == "numeric"
    days = load("dates_as_categories.csv", columns={"numeric": ["day2"]}).train.features.values
    assert days[1, 2] - days[0, 2] == 1
    data = load("na_as_level.csv", columns={"categorical": ["site"]})
    assert "NA" in data.encoding.schema.columns[2].levels


def test_odd_characters_and_lists_of_labels():
    x = pl.DataFrame(
        {"n": ["\uff11.5", "2.5", "\uff13", "4"] * 5, "c": ["a b", "a\u00a0b", "c", "c"] * 5}
    )
    y = ["a", "b", "a;b", "a", "b"] * 4
    fit = ClassMap("knn").fit(x, y)
    assert data_of(x, y).train.features.values[:4].tolist() == [[1.5, 0], [2.5, 0], [3, 1], [4, 1]]
    assert "'a;b' looks like several" in " ".join(fit.notices_)


def _zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as z:
        z.writestr("a/t.csv", data)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, bz2.compress, lzma.compress, lambda b: pa.compress(b, "zstd", True), _zipped],
)
def test_the_limit_holds_for_the_unpacked_data(pack, tmp_path, monkeypatch):
    plain = (HARD / "leak_control.csv").read_bytes()
    (tmp_path / "t.dat").write_bytes(pack(plain))
    np.testing.assert_equal(
        load(tmp_path / "t.dat").train.features.values,
        load("leak_control.csv").train.features.values,
    )
    monkeypatch.setattr(limits, "TEXT_FILE_BYTES", len(plain) - 1)
    with pytest.raises(InputError, match="Unpacked, it is over the limit"):
        load(tmp_path / "t.dat")


def test_a_folder_of_parts_is_one_table(analyze, cli, server, tmp_path):
    table = table_of(*blobs()).sort("label", maintain_order=True)
    (tmp_path / "inbox").mkdir()
    table.to_pandas().to_parquet(tmp_path / "inbox" / "t.parquet", partition_cols=["label"])
    whole, _ = analyze(table, "--classifier", "lda")
    assert_same(analyze(tmp_path / "inbox" / "t.parquet", "--classifier", "lda")[0], whole)
    shutil.copy(tmp_path / "table.csv", tmp_path / "inbox")
    cli("watch", "out", "inbox", "--out", "history")
    history = pl.read_parquet(tmp_path / "history" / "history.parquet")
    assert dict(history.group_by("file").agg(pl.col("rows").sum()).rows()) == {
        "t.parquet": 120,
        "table.csv": 120,
    }


@pytest.mark.parametrize("name", ["leak_label_code.csv", "leak_sorted_id.csv"])
def test_a_leak_hides_no_wrong_label(name, cli, no_figures, tmp_path):
    def flagged(name):
        cli("analyze", HARD / name, "--label", "kind", "--direct", "--out", name)
        return (scores_in(tmp_path / name)["suspicion"] > 0.5).sum()

    assert flagged(name) == flagged("leak_control.csv") == 6
