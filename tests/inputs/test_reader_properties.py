"""Random tables in random dialects come back equal, and random bytes get a message."""

import csv
import io
from contextlib import suppress

import polars as pl
from hypothesis import example, given, settings
from hypothesis import strategies as st

from classmaps import InputError
from classmaps._inputs.files import arff, delimited
from classmaps._inputs.files.splice import Splicer
from classmaps._messages import Notices

WORDS = st.text("abé7,;|\t\"' \n\\", max_size=6).map(lambda middle: f"w{middle}z")
ROWS = st.lists(st.tuples(WORDS, st.integers(-99, 99).map(str), WORDS), min_size=1, max_size=8)
NAMES = ["note", "n", "label"]


def _by_csv(rows, separator, ending, quote_all):
    text, quoting = io.StringIO(), csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows([NAMES, *rows])
    return text.getvalue()


def _by_polars(rows, separator, ending, quote_all):
    return pl.DataFrame(rows, NAMES, orient="row").write_csv(
        separator=separator,
        line_terminator=ending,
        quote_style="always" if quote_all else "necessary",
    )


def _by_pandas(rows, separator, ending, quote_all):
    frame = pl.DataFrame(rows, NAMES, orient="row").to_pandas()
    return frame.to_csv(sep=separator, lineterminator=ending, quoting=int(quote_all), index=False)


@settings(max_examples=150)
@given(
    ROWS,
    st.sampled_from([_by_csv, _by_polars, _by_pandas]),
    st.tuples(st.sampled_from(",;\t|"), st.sampled_from(["\n", "\r\n"]), st.booleans()),
    WORDS,
)
def test_a_table_comes_back_equal_also_after_a_splice(rows, write, dialect, label):
    parsed = delimited.read(text := write(rows, *dialect), True, ["label"], Notices())
    assert (parsed.frame.columns, parsed.frame.rows()) == (NAMES, rows)
    assert "".join(Splicer(parsed).records({})) == text
    changed = "".join(Splicer(parsed).records({0: {2: label}, 1: None}))
    found = delimited.read(changed, True, ["label"], Notices()).frame.rows()
    assert found == [(*rows[0][:2], label), *rows[2:]]


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*'ab1,;\t "\n\r\\#', "label", "sep="]), max_size=25), st.booleans()
)
@example(["sep=", '"', "\n", "a"], True)
@example(["\n", "\t"], True)
def test_any_text_is_a_table_or_gets_a_message(pieces, header):
    with suppress(InputError):
        parsed = delimited.read("".join(pieces), header, ["label"], Notices())
        assert len(parsed.spans) == parsed.frame.height


@settings(max_examples=200)
@given(st.lists(st.sampled_from([*"a1,'\"{}?%\\ \n", "@attribute ", "@data\n"]), max_size=20))
def test_any_arff_is_a_table_or_gets_a_message(pieces):
    with suppress(InputError):
        text = "@relation r\n@attribute n real\n@attribute c {a,b}\n@data\n" + "".join(pieces)
        assert arff.read(text, Notices()).columns == ["n", "c"]


def test_arff_with_quotes_gaps_and_sparse_rows():
    head = "% x\n@RELATION r\n@attribute 'a b' NUMERIC\n@attribute c {no,'y, es'}\n@data\n"
    frame = arff.read(head + "1.5, 'y, es'\n?,no\n{0 2}\n{1 'y, es'}", Notices())
    assert frame.to_dict(as_series=False) == {
        "a b": [1.5, None, 2, 0],
        "c": ["y, es", "no", "no", "y, es"],
    }
