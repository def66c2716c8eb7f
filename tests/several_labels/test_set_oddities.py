"""Unusual ways to write several labels are read rightly, or refused with a remedy."""

import numpy as np
import polars as pl
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.multioutput import MultiOutputClassifier
from tags import NAMES, as_lists, joined, present_in, tagged

from classmaps import ClassMap, InputError

X, GIVEN, _ = tagged(80)
WORDS = "--multi-label", "--classifier", "lda", "--no-review"
TICKS = pl.DataFrame(GIVEN * 1, [f"label{name}" for name in NAMES])


def fitted(y):
    return ClassMap("lda", multi_label=True).fit(X, y)


def labelled(cells):
    return pl.DataFrame(X[: len(cells)]).with_columns(label=pl.Series(cells))


PRINTED = {
    "set": lambda labels: repr(set(labels)),
    "tuple": lambda labels: repr(tuple(labels)),
    "database": lambda labels: f"{{{','.join(labels)}}}",
    "without quotes": lambda labels: f"[{', '.join(labels)}]",
    "NumPy's codes": lambda labels: str(np.array([NAMES.index(name) for name in labels])),
    "arrays": np.array,
}


@pytest.mark.parametrize("form", PRINTED.values(), ids=PRINTED)
def test_lists_as_programs_print_them(form):
    y = list(map(form, as_lists(GIVEN)))
    assert np.array_equal(present_in(fitted(y).scores_), GIVEN)


def test_a_space_separates_names_that_end_in_a_hash():
    names = ["c#", "f#", "java", "sql"]
    y = [" ".join(labels) or "[]" for labels in as_lists(GIVEN, names)]
    assert list(fitted(y).classes_) == names


def test_corrected_labels_with_the_separator_in_a_new_label_can_be_read_again():
    decided = pl.DataFrame({"row": [0], "decision": "relabel", "new_label": '["a|b"]'})
    corrected = fitted(joined(GIVEN, "|")).corrected_labels(decided)
    assert list(fitted(corrected).classes_) == ["a|b", *NAMES]


def test_a_few_test_rows_are_read_by_the_training_labels(analyze):
    labelled(["cat dog", "fish owl"]).write_csv("new.csv")
    scores, _ = analyze(labelled(joined(GIVEN, " ")), *WORDS, "--test", "new.csv")
    assert as_lists(present_in(scores.filter(split="test"))) == [NAMES[:2], NAMES[2:]]

    cells = [";".join(each) or "[]" for each in as_lists(GIVEN, ["a, b", *NAMES[1:]])]
    labelled(["a, b", "dog"]).write_csv("new.csv")
    scores, _ = analyze(labelled(cells), *WORDS, "--test", "new.csv")
    assert scores.filter(split="test", given="present")["label"].to_list() == ["a, b", "dog"]


def test_mixed_separators_are_named(analyze):
    _, said = analyze(labelled(["cat;dog", *joined(GIVEN, ",")[1:]]), *WORDS)
    assert "use the same separator" in said and "give --multi-label" not in said


def test_a_marker_among_labels_makes_the_row_unlabelled(analyze):
    table = labelled(["NA", "cat;NA", *joined(GIVEN)[2:]])
    assert "not fitted: 2" in analyze(table, *WORDS, "--unlabelled", "NA")[1]


def test_a_test_table_that_lacks_a_labels_column(analyze):
    table = pl.DataFrame(X).hstack(TICKS)
    table.drop("labelowl").write_csv("new.csv")
    assert "no column for the label 'owl'" in analyze(table, *WORDS, "--test", "new.csv")[1]


def test_probabilities_may_start_with_the_labels_prefix(analyze):
    chances = pl.DataFrame(1 / (1 + np.exp(3.5 - X)), [f"label_p_{name}" for name in NAMES])
    scores, _ = analyze(TICKS.hstack(chances), "--multi-label", "--probabilities", "label_p_")
    assert np.array_equal(present_in(scores), GIVEN)


@pytest.mark.parametrize(
    ("columns", "remedy"),
    [
        (pl.DataFrame({"labels": joined(GIVEN)}), "There is no column 'label'"),
        (TICKS.select(pl.all().replace(0, None)), "Write 0 where"),
        (TICKS.with_columns(label_count=3), "one by one"),
        (pl.DataFrame({"label": ["cat", "[]"] * 40}), "needs two or more"),
    ],
)
def test_refusals(columns, remedy, analyze):
    assert remedy in analyze(pl.DataFrame(X).hstack(columns), *WORDS, status=2)


def test_a_wrapper_for_several_labels_is_refused():
    with pytest.raises(InputError, match="that it wraps"):
        ClassMap(MultiOutputClassifier(LogisticRegression()), multi_label=True).fit(X, GIVEN)


def test_the_page_gives_an_unlabelled_object_no_labels(analyze, open_page, tmp_path):
    keys = pl.Series(["blank", *(f"k{row}" for row in range(1, len(X)))])
    table = labelled([None, *joined(GIVEN)[1:]]).with_columns(key=keys)
    analyze(table, *WORDS, "--id", "key")
    page = open_page(tmp_path / "out" / "report.html")
    page.click("nav >> text=Objects")
    page.fill("#search", "blank")
    page.wait_for_selector("#list-note:has-text('1 object')")
    page.click("#list-review")
    page.click("text=Save with no labels")
    page.get_by_text("Relabelled blank as none.").first.wait_for(state="attached")
    assert '"new_label":"[]"' in page.evaluate("Object.values(localStorage)[0]")
