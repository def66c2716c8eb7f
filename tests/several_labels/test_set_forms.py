"""Every way to write several labels is read alike, and is kept in the corrected labels."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from scipy import sparse
from tags import NAMES, as_lists, joined, present_in, tagged

from classmaps import ClassMap, InputError

X, GIVEN, _ = tagged(80)
WORDS = "--multi-label", "--classifier", "lda", "--no-review"
DECISIONS = pl.DataFrame({"row": [0, 1], "decision": "relabel", "new_label": ["owl;cat", "[]"]})
CORRECTED = GIVEN.copy()
CORRECTED[:2] = [[True, False, False, True], [False] * 4]
assert (CORRECTED[:2] != GIVEN[:2]).any(axis=1).all()


def with_features(**columns):
    return pl.DataFrame(X).with_columns(**{name: pl.Series(c) for name, c in columns.items()})


def ticks(has, prefix="", values=(0, 1)):
    return {prefix + name: np.array(values)[has[:, j] * 1] for j, name in enumerate(NAMES)}


TEXT_FORMS = {
    "semicolons": lambda has: {"label": joined(has)},
    "bars": lambda has: {"label": joined(has, "|")},
    "commas": lambda has: {"label": joined(has, ",")},
    "commas and spaces": lambda has: {"label": joined(has, ", ")},
    "spaces": lambda has: {"label": joined(has, " ")},
    "doccano": lambda has: {"label": joined(has, "#")},
    "json": lambda has: {"label": list(map(json.dumps, as_lists(has)))},
    "python": lambda has: {"label": list(map(repr, as_lists(has)))},
    "prefix": lambda has: ticks(has, "label"),
    "prefix and space": lambda has: ticks(has, "label "),
    "words": lambda has: ticks(has, "label", ("No", "Yes")),
}


@pytest.mark.parametrize("form", TEXT_FORMS.values(), ids=TEXT_FORMS)
def test_a_text_table_changes_only_in_the_decided_cells(form, analyze, cli, tmp_path):
    scores, said = analyze(with_features(**form(GIVEN)), *WORDS)
    assert ("Split the labels" in said) == (form in (TEXT_FORMS["spaces"], TEXT_FORMS["doccano"]))
    assert scores["label"][:4].to_list() == NAMES and np.array_equal(present_in(scores), GIVEN)
    DECISIONS.write_csv("decisions.csv")
    cli("correct", "out", "decisions.csv")
    expected = with_features(**form(CORRECTED)).write_csv()
    assert (tmp_path / "out" / "corrected.csv").read_text().replace('"', "").replace(
        "'", ""
    ) == expected.replace('"', "").replace("'", "")


def test_listed_columns_with_a_gap_a_drop_and_a_new_label(cli, no_figures):
    table = with_features(**ticks(GIVEN))
    table.with_columns(table["dog"].scatter(5, None)).write_csv("table.csv")
    decided = {"row": [0, 1], "decision": ["relabel", "drop"], "new_label": ["yak;cat", None]}
    pl.DataFrame(decided).write_csv("decisions.csv")
    words = "--label", ",".join(NAMES), "--corrections", "decisions.csv", "--out", "out"
    said = cli("analyze", "table.csv", *words, *WORDS, "--direct").out
    assert "scored, but not fitted: 2" in said and "a new class, 'cat;yak'" in said
    corrected = pl.read_csv("out/corrected.csv")
    assert corrected.select(*NAMES, "yak").row(0) == (1, 0, 0, 0, 1)
    assert corrected.height == 79 and corrected["yak"].sum() == 1 and corrected["dog"][4] is None


def codes(has):
    return [np.flatnonzero(row).tolist() for row in has]


@pytest.mark.parametrize("form", ["names", "codes", "ticks", "booleans"])
def test_parquet_keeps_its_types(form, analyze, tmp_path):
    def table(has):
        cells = {"names": as_lists(has), "codes": codes(has), "ticks": (has * 1).tolist()}
        columns = {"label": cells[form]} if form in cells else ticks(has, "label", (False, True))
        return with_features(**columns)

    feature = {"feature": {"_type": "ClassLabel", "names": NAMES}, "_type": "Sequence"}
    notes = {"huggingface": json.dumps({"info": {"features": {"label": feature}}})}
    stored = table(GIVEN).to_arrow().replace_schema_metadata(notes if form == "codes" else None)
    pq.write_table(stored, "table.parquet")
    DECISIONS.with_columns(
        pl.col("new_label").replace({"owl;cat": "3;0"} if form == "ticks" else {})
    ).write_csv("decisions.csv")
    scores, _ = analyze(tmp_path / "table.parquet", *WORDS, "--corrections", "decisions.csv")
    assert scores["label"][:4].to_list() == (list("0123") if form == "ticks" else NAMES)
    assert np.array_equal(present_in(scores), CORRECTED)
    assert pl.read_parquet("out/corrected.parquet").equals(table(CORRECTED))
    assert (b"huggingface" in (pq.read_schema("out/corrected.parquet").metadata or {})) == (
        form == "codes"
    )


def label_studio(labels):
    result = {"from_name": "label", "type": "choices", "value": {"choices": labels}}
    return {"annotations": [{"completed_by": 1, "result": [result]}]}


def argilla(labels):
    fields = {"": [labels], ".users": ["ann"], ".status": ["submitted"]}
    return {f"label.responses{name}": value for name, value in fields.items()}


@pytest.mark.parametrize("export", [label_studio, argilla, lambda labels: {"label": labels}])
def test_exports_of_several_choices(export, analyze, tmp_path):
    rows = zip(pl.DataFrame(X).to_dicts(), as_lists(GIVEN), strict=True)
    lines = [json.dumps(row | export(labels)) for row, labels in rows]
    (tmp_path / "export.jsonl").write_text("\n".join(lines))
    DECISIONS.write_csv("decisions.csv")
    scores, _ = analyze(tmp_path / "export.jsonl", *WORDS, "--corrections", "decisions.csv")
    assert np.array_equal(present_in(scores), CORRECTED)
    assert pl.read_parquet("out/corrected.parquet")["label"].to_list() == as_lists(CORRECTED)


def test_without_the_option_a_set_is_one_class_and_the_notice_names_it(analyze):
    scores, said = analyze(with_features(label=joined(GIVEN)), *WORDS[1:])
    assert scores.height == 80 and "cat;dog" in scores["given"] and "--multi-label" in said


def test_spellings_are_joined_and_separators_in_a_list_are_text():
    names = ["a;b", "Arts, crafts", "=1+1", "<b>"]
    y = as_lists(GIVEN, names)
    y[np.flatnonzero(GIVEN[:, 1])[0]] += [" arts, crafts"]
    fit = ClassMap("lda", multi_label=True).fit(X, y)
    assert sorted(fit.classes_) == sorted(names)
    assert fit.scores_.filter(label="Arts, crafts", given="present").height == GIVEN[:, 1].sum()


IN_PYTHON = {
    "lists": as_lists,
    "sets": lambda has: list(map(set, as_lists(has))),
    "texts": joined,
    "polars": lambda has: pl.Series("tags", as_lists(has)),
    "pandas": lambda has: pd.Series(as_lists(has), index=range(5, 85), name="tags"),
    "polars frame": lambda has: pl.DataFrame(ticks(has)),
    "pandas frame": lambda has: pd.DataFrame(ticks(has), index=range(5, 85)),
    "booleans": lambda has: has,
    "integers": lambda has: has * 1,
    "sparse": lambda has: sparse.csr_array(has * 1),
    "codes": codes,
}


@pytest.mark.parametrize("form", IN_PYTHON.values(), ids=IN_PYTHON)
def test_python_gets_its_own_form_back(form):
    fit = ClassMap("lda", multi_label=True).fit(X, form(GIVEN))
    assert np.array_equal(present_in(fit.scores_), GIVEN)
    numbered = {} if "cat" in fit.classes_ else {"owl;cat": "3;0"}
    found = fit.corrected_labels(DECISIONS.with_columns(pl.col("new_label").replace(numbered)))
    expected = form(CORRECTED)
    assert type(found) is type(expected)
    if sparse.issparse(found):
        found, expected = found.toarray(), expected.toarray()
    if isinstance(found, np.ndarray):
        assert found.dtype == expected.dtype and np.array_equal(found, expected)
    else:
        assert found.equals(expected) if hasattr(found, "equals") else found == expected


def test_a_matrix_has_gaps_for_a_dropped_row_and_no_room_for_a_new_label():
    fit = ClassMap("lda", multi_label=True).fit(X, GIVEN)
    dropped = fit.corrected_labels(pl.DataFrame({"row": [3], "decision": "drop"}))
    assert np.isnan(dropped[3]).all() and np.array_equal(dropped[4:], GIVEN[4:])
    with pytest.raises(InputError, match="no column"):
        fit.corrected_labels(DECISIONS)
