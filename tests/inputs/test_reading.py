"""Files as people, Windows and spreadsheets save them."""

import re

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from helpers import assert_same, blobs, table_of

from classmaps import InputError
from classmaps._inputs.files.read import read_table
from classmaps._options import Reading

CLEAN = "size,weight,label\n1.5,1200.25,café\n-2.25,3,007\n4,0.125,b c\n"
TABLE = pl.DataFrame(
    {"size": [1.5, -2.25, 4], "weight": [1200.25, 3, 0.125], "label": ["café", "007", "b c"]}
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def run(content, name="table.csv", **options):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        table = read_table(tmp_path / name, Reading(**options), expected=["label"], keep=["label"])
        return table.frame, list(map(str, table.notices))

    return run


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", ", ")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n", ",\n", "\n,,\n")),
        EUROPEAN,
        EUROPEAN.replace("1200", "1.200"),
        EUROPEAN.replace("1200", "1\u202f200"),
        "sep=;\n" + EUROPEAN,
        "Survey of 2024, final\n\n" + CLEAN,
        "Survey,,\nlabel,,\n" + CLEAN,
        "# exported\n" + CLEAN + "Total,1203.375,\nSource: the survey\n",
        CLEAN + CLEAN.splitlines()[0],
        CLEAN.replace("label\n", "label\ncm,(kg),\n"),
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("1200.25", '"$1,200.25"').replace("-2", "\u22122").replace("0.125", "12.5%"),
        re.sub(r"[^,\n]+", r'"\g<0>" ', CLEAN),
        CLEAN.replace("size", " size ").rstrip(),
    ],
)
def test_the_same_table_however_it_is_written(content, read):
    assert_same(read(content)[0], TABLE)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (CLEAN.encode() + b"1,2,\xe9\n", "Line 5 is not UTF-8"),
        (CLEAN + "1,2,a\0b\n", "Line 5 has a NUL"),
        (CLEAN + "1,2,a,extra\n", "Line 5 has 4 cells"),
        (CLEAN + '1,2,"open\n3,4,b\n', "quote .* is not closed"),
        ('x,label\n"1,234",a\n"2,500",b\n', "'1,234'.*--decimal"),
        ("label,x,label\na,1,a\nb,2,b\n", "Several columns are named 'label'"),
        ("x,label\n1,кошка\n".encode("cp1251"), "Line 2 is not UTF-8.*--encoding"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\xff\xfe\xfd" + bytes(range(256)), "table.csv"),
        (b"PK\x03\x04 cut off", "cannot be read"),
    ],
)
def test_what_cannot_be_read_says_why(content, message, read):
    with pytest.raises(InputError, match=message):
        read(content)


def test_options_settle_what_is_ambiguous(read):
    for decimal, value in (("comma", 1.234), ("point", 1234)):
        assert read('x,label\n"1,234",a\n', decimal=decimal)[0]["x"][0] == value
    assert read("x,label\n1,кошка\n".encode("cp1251"), encoding="cp1251")[0]["label"][0] == "кошка"
    assert "Windows-1252" in read(CLEAN.encode("cp1252"))[1][0]


def test_a_decimal_after_row_100_000(read):
    assert read("x,label\n" + "1,a\n" * 100_001 + "2.5,b\n")[0]["x"][-1] == 2.5


def test_a_workbook_with_a_cover_sheet_and_a_title_row(read, tmp_path):
    rows = [(1 / 3, 1e-12, "007"), (2.0, 5.5, 7), (1234.5, 0.1, True)]
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet("About").write(0, 0, "Read me")
        sheet = book.add_worksheet("Data")
        sheet.merge_range(1, 1, 1, 3, "Measurements of 2024")
        for i, row in enumerate([("a", "b", "label"), *rows]):
            sheet.write_row(i + 3, 1, row)
    table, notices = read(None, "book.xlsx")
    assert table["label"].to_list() == ["007", "7", "true"] and "'Data'" in notices[0]
    np.testing.assert_allclose(table.drop("label"), [row[:2] for row in rows], rtol=1e-15)
    with pytest.raises(InputError, match="one of 'About', 'Data'"):
        read(None, "book.xlsx", sheet="Sheet1")


def test_every_format_gives_the_same_scores(analyze, tmp_path):
    x, y = blobs()
    table = table_of(x.round(6), y)
    expected, _ = analyze(table, "--classifier", "qda")
    table.write_csv(tmp_path / "t.tsv", separator="\t")
    table.write_parquet(tmp_path / "t[1].parquet")
    table.write_ipc(tmp_path / "t.arrow")
    table.write_ipc_stream(tmp_path / "t.arrows")
    table.write_excel(tmp_path / "t.xlsx", position="B3")
    for name in ("t.tsv", "t[1].parquet", "t.arrow", "t.arrows", "t.xlsx"):
        assert_same(analyze(name, "--classifier", "qda")[0], expected)
    np.save(tmp_path / "x.npy", x.round(6))
    assert_same(
        analyze(table.select("label"), "--features", "x.npy", "--classifier", "qda")[0], expected
    )
