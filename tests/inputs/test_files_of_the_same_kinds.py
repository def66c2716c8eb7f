"""The kinds of input that the files in hard/ stand for, as other programs write them."""

import gzip
import json
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import HARD, kinds, load

from classmaps import ClassMap, InputError

RANDOM = np.random.default_rng(0)
TABLE = pd.DataFrame(RANDOM.normal(4, 1, (30, 2)).round(2), columns=["len", "wid"]).assign(
    kind=["ash", "elm", "oak"] * 10
)
ROWS = TABLE.to_csv(index=False, header=False)
RECORDS = TABLE.to_json(orient="records", lines=True)
ARFF = (
    "@relation t\n@attribute len real\n@attribute wid real\n@attribute kind {ash,elm,oak}\n@data\n"
)


def assert_plain(data):
    assert list(kinds(data)) == ["len", "wid"]
    assert data.train.about["given"].to_list() == TABLE["kind"].tolist()
    np.testing.assert_equal(data.train.features.values, TABLE[["len", "wid"]].to_numpy())


@pytest.fixture
def written(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("two_levels.csv", pd.concat([TABLE[:15], TABLE[15:]], keys=[0, 1]).to_csv()),
        (
            "index.parquet",
            TABLE.set_axis(pd.Index(RANDOM.permutation(30), name="obs")).to_parquet(),
        ),
        (
            "quotes.csv",
            "note,len,wid,kind\n" + "".join(f'"Hi" he said,{row}\n' for row in ROWS.split()),
        ),
        ("nan.jsonl", RECORDS.replace("}", ',"z":NaN}')),
        ("list.json", TABLE.to_json(orient="records", indent=2)),
        ("comments.arff", ARFF + ROWS.replace("\n", " % it's so\n", 3)),
        ("tabs.arff", ARFF + ROWS.replace(",", "\t")),
        ("weights.arff", ARFF + ROWS.replace("\n", ", {2}\n", 3)),
        ("commas.arff", ARFF + ROWS.replace("\n", ",\n")),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_the_plain_table_comes_back(name, content, written):
    assert_plain(load(written(name, content)))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("open.csv", 'len,wid,kind\n1,2,a\n3,4,"b\n' + ROWS, "quote in the row at line 3"),
        ("cut.jsonl", RECORDS[:-9], "Line 30 is no whole JSON record"),
        ("columns.json", TABLE.to_json(), "one JSON object"),
        ("twice.gz", gzip.compress(gzip.compress(ROWS.encode(), mtime=0), mtime=0), "packed twice"),
        ("page.xls", TABLE.to_html(), "HTML"),
    ],
    ids=["open", "cut", "columns", "twice", "page"],
)
def test_a_refusal_has_the_true_cause(name, content, cause, written):
    with pytest.raises(InputError, match=cause):
        load(written(name, content))


def test_the_table_is_found_among_an_archives_other_files(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("t.data", TABLE.to_csv(index=False))
        archive.writestr("t.names", "About the data")
    assert_plain(load(tmp_path / "t.zip"))


def test_parts_in_folders_below_are_read_and_named(tmp_path):
    (tmp_path / "later").mkdir()
    TABLE[:10].to_parquet(tmp_path / "a.parquet")
    TABLE[10:].to_parquet(tmp_path / "later" / "b.parquet")
    assert_plain(data := load(tmp_path))
    assert "'a.parquet', 'later/b.parquet'" in str(data.notices[0])
    TABLE.astype(str).to_parquet(tmp_path / "c.parquet")
    with pytest.raises(InputError, match="parts differ"):
        load(tmp_path)


def test_declared_types_win_in_every_format(tmp_path):
    table = TABLE.assign(code=pd.Categorical([1, 2] * 15))
    table["size"] = pd.Categorical(["S", "M", "L"] * 10, ["S", "M", "L"], ordered=True)
    table.to_feather(tmp_path / "t.feather")
    for name in (tmp_path / "t.feather", "r_types.rds"):
        *_, code, size = load(name).encoding.schema.columns
        assert (code.kind, size.kind, size.levels) == ("nominal", "ordinal", ["S", "M", "L"])


@pytest.mark.parametrize("name", ["t.arrow", HARD / "r_types.rds"], ids=["arrow", "r"])
def test_such_tables_are_corrected_with_their_types(name, analyze, tmp_path):
    table = pl.from_pandas(TABLE).with_columns(
        size=pl.Series(["S", "M"] * 15, dtype=pl.Categorical)
    )
    table.write_ipc(tmp_path / "t.arrow")
    (tmp_path / "d.csv").write_text("row,decision,new_label\n0,relabel,elm\n3,drop,")
    analyze(name, "--label", "kind", "--classifier", "tree", "--corrections", "d.csv")
    found = pl.read_parquet(tmp_path / "out" / "corrected.parquet")
    assert found["kind"][0] == "elm" and found["size"].dtype == pl.Categorical


def test_rs_dates_are_dates_and_numbers_to_a_fit_of_release_1():
    data = load("r_types.rds", columns={"numeric": ["day"]})
    assert data.encoding.schema.left_out == {"time": "other"}
    old = [replace(data.encoding.schema.columns[0], name=n, lenient=False) for n in ("day", "time")]
    values = replace(data.encoding.schema, columns=old).encode(data.train.shown, []).values
    np.testing.assert_equal(values[:2], [[18628, 1609459200], [np.nan, 1609462800]])
    assert data.train.features.values[0, -1] == 18628


VECTORS = RANDOM.normal(size=(30, 12)).round(4)


@pytest.mark.parametrize(
    "printed",
    [
        str,
        repr,
        lambda v: str(list(v)),
        lambda v: json.dumps([v.tolist()]),
        lambda v: str(tuple(v.tolist())),
        lambda v: f"tensor({v.tolist()}, dtype=torch.float64)",
        lambda v: "{" + ",".join(map(str, v)) + "}",
        lambda v: " ".join(map(str, v)),
    ],
)
def test_an_embedding_however_it_was_printed(printed, written):
    data = load(written("t.csv", TABLE.assign(e=list(map(printed, VECTORS))).to_csv(index=False)))
    np.testing.assert_equal(data.train.features.values[:, 2:], VECTORS)


def test_what_only_looks_like_an_embedding(written):
    table = TABLE.assign(
        abridged=[str(RANDOM.normal(size=2000)) for _ in range(30)],
        band=["(0, 10]", "(10, 20]"] * 15,
        words=[" ".join(map(str, RANDOM.integers(99, size=8 + i))) for i in range(30)],
    )
    data = load(written("t.csv", table.to_csv(index=False)))
    assert (kinds(data)["band"], kinds(data)["words"]) == ("nominal", "text")
    assert data.encoding.schema.left_out == {"abridged": "other"}


@pytest.mark.parametrize(
    "form", ["%d.%m.%y", "%Y-%m", "%b %Y", "%d%b%Y", "%a, %d %b %Y %H:%M:%S GMT", "%A, %B %d, %Y"]
)
def test_dates_in_other_forms_and_with_a_stray(form, written):
    days = [*pd.date_range("2021-01-01", periods=29, freq="5D").strftime(form), "unknown"]
    data = load(written("t.csv", TABLE.assign(day=days).to_csv(index=False)))
    assert data.encoding.schema.left_out == {"day": "other"}


def test_a_measurement_may_be_called_an_index(written):
    names = ["air quality index", "key strength", "sample_index", "order key"]
    table = TABLE.assign(**{name: RANDOM.permutation(500)[:30] for name in names})
    assert list(kinds(load(written("t.csv", table.to_csv(index=False)))))[2:] == names[:2]


def test_a_plus_sign_makes_no_other_class():
    x = pl.from_pandas(TABLE).drop("kind")
    fit = ClassMap("lda").fit(x, ["1", "-1", "+1", "1", "-1"] * 6)
    assert fit.classes_.tolist() == ["-1", "1"]
    assert fit.score_objects(x[:1], ["+1"])["given"][0] == "1"
