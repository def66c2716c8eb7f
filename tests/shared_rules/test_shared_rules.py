"""Where the page's scripts repeat a rule, Python and the page run the same cases from one file.

Each file states its rule, and each case says why its result is right. The tests are in one module,
so that Chromium starts once.
"""

import csv
import io
import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from helpers import blobs

from classmaps import ClassMap, InputError
from classmaps._core import label_notation
from classmaps._inputs.files.spreadsheet import unescaped, write_csv
from classmaps._review.spot_checks import lots
from classmaps.plots._common import stretch


def rule(name):
    return json.loads(Path(__file__).with_name(f"{name}.json").read_text(encoding="utf-8"))


def each_case_of(name):
    return pytest.mark.parametrize("case", rule(name)["cases"], ids=lambda case: case["name"])


def expected_of(case, side):
    return case.get(side, case["expected"])


def decisions_file(lines, folder):
    path = folder / "decisions.csv"
    pl.DataFrame(lines, infer_schema_length=None).write_csv(path)
    return path


@pytest.fixture(scope="module")
def reports():
    return {}


@pytest.fixture
def report_of(reports, tmp_path, no_figures):
    """The page of a fit, which is written once."""

    def written(fit):
        if fit not in reports:
            reports[fit] = fit.report(tmp_path / "report")
        return reports[fit]

    return written


# Cells that a spreadsheet would run


def only_cell(text):
    """Of a CSV file with a header and one row."""
    _, (cell,) = csv.reader(io.StringIO(text, newline=""))
    return cell


@each_case_of("spreadsheet_cells")
def test_python_escapes_a_cell(case, tmp_path):
    assert unescaped(pl.Series([case["cell"]])).item() == case["text"]
    if not case.get("only_read"):
        path = tmp_path / "cells.csv"
        write_csv(pl.DataFrame({"label": [case["text"]]}), path)
        assert only_cell(path.read_bytes().decode()) == case["cell"]


@each_case_of("spreadsheet_cells")
def test_the_page_escapes_a_cell(case, tab):
    text = pl.DataFrame({"label": [case["cell"]]}).write_csv()
    assert tab.call("csv", "readCsv", text)[0] == {"label": case["text"]}
    if not case.get("only_read"):
        written = tab.call("csv", "writeCsv", [["label"], [case["text"]]])
        assert only_cell(written) == case["cell"]


# The axis of farness

AXIS_LENGTH = 4  # in Python. The page gives shares of it.


@each_case_of("farness_axis")
def test_python_places_a_farness(case):
    assert stretch(case["farness"]) == pytest.approx(case["place"], abs=1e-4)


@each_case_of("farness_axis")
def test_the_page_places_a_farness(case, tab):
    along = tab.call("geometry", "stretch", case["farness"])
    assert AXIS_LENGTH * along == pytest.approx(case["place"], abs=1e-4)
    farness = tab.call("geometry", "unstretch", case["place"] / AXIS_LENGTH)
    assert farness == pytest.approx(case["farness"], abs=5e-4)  # it goes in steps


# Finding a decision's row

NO_ROW = "no row"


@cache
def fit_of(name, when):
    tables = rule("finding_rows")["tables"][name]
    table = pl.DataFrame(tables[when], tables["columns"], orient="row")
    ids = table.get_column("id", default=None)
    return ClassMap("lda", review=False).fit(table.select("size"), table["label"], ids=ids)


def file_that_drops(case, folder):
    listed = fit_of(case["table"], "reviewed").review_list()
    listed = listed.filter(row=case["row"]).select(pl.col("^(row|id|checksum|given)$"))
    line = listed.drop(case.get("without", [])).row(0, named=True)
    line |= case.get("written", {})
    if case.get("capitals"):
        line["checksum"] = line["checksum"].upper()
    return decisions_file([line | {"decision": "drop"}], folder)


@each_case_of("finding_rows")
def test_python_finds_the_row(case, tmp_path):
    fit = fit_of(case["table"], "today")
    path = file_that_drops(case, tmp_path)
    try:
        found = fit.corrected_labels(path).is_null().arg_true().to_list() or [NO_ROW]
    except InputError:
        found = [NO_ROW]
    assert found == [expected_of(case, "python")]


@each_case_of("finding_rows")
def test_the_page_finds_the_row(case, tab, report_of, tmp_path):
    report = report_of(fit_of(case["table"], "today"))
    made = tab.load(report, file_that_drops(case, tmp_path))
    found = [each["row"] for each in made] or [NO_ROW]
    assert found == [expected_of(case, "page")]


# What the lines of a file come to

NO_DECISION = "no decision"
OUTCOME = ["decision", "new_label", "bulk"]
PETS = ["cat", "dog", "07"] * 4 + [None]


@cache
def fit_of_pets(corrections=None):
    x = np.arange(len(PETS), dtype=float).reshape(-1, 1)
    return ClassMap("lda", review=False).fit(x, PETS, corrections=corrections)


def file_on_a_pet(case, folder):
    row = PETS.index(case["given"])
    return decisions_file([line | {"row": row} for line in case["lines"]], folder)


@each_case_of("decision_outcomes")
def test_python_reads_the_outcome(case, report_of, tmp_path):
    try:
        fit = fit_of_pets(file_on_a_pet(case, tmp_path))
    except InputError:
        outcomes = [NO_DECISION]
    else:
        path = report_of(fit).with_name("review.csv")
        listed = pl.read_csv(path, columns=OUTCOME, schema_overrides={"new_label": pl.String})
        outcomes = listed.drop_nulls("decision").to_dicts()
    assert outcomes == [expected_of(case, "python")]


@each_case_of("decision_outcomes")
def test_the_page_reads_the_outcome(case, tab, report_of, tmp_path):
    made = tab.load(report_of(fit_of_pets()), file_on_a_pet(case, tmp_path))
    outcomes = [{name: each[name] for name in OUTCOME} for each in made] or [NO_DECISION]
    assert outcomes == [expected_of(case, "page")]


# The interval for the wrong labels that remain

NO_INTERVAL = "no interval"
TOP = 50
OTHER_LABEL = {"cat": "dog", "dog": "cat", None: "cat"}


@cache
def fit_to_check(corrections=None):
    x, y = blobs(152, classes=2, columns=2)
    labels = [["cat", "dog"][code] for code in y[:150]] + [None, None]
    return ClassMap("lda", folds=2).fit(x, labels, corrections=corrections)


def parts_of_the_list():
    listed = fit_to_check().review_list()
    labelled = listed.drop_nulls("given")
    below = labelled[TOP:]
    return {
        "top": labelled[:TOP],
        "below": below.sort(lots(below["row"])),
        "unlabelled": listed.filter(pl.col("given").is_null()),
    }


def one_by_one(runs):
    """From ["2 keep", "1 drop"] to keep, keep, drop."""
    for run in runs:
        count, words = run.split(maxsplit=1)
        yield from [words] * int(count)


def file_of_checks(case, folder):
    lines = []
    for part, listed in parts_of_the_list().items():
        rows = listed.select("row", "checksum", "given").to_dicts()
        for row, words in zip(rows, one_by_one(case.get(part, [])), strict=False):
            decision = words.removesuffix(" in bulk")
            new_label = OTHER_LABEL[row["given"]] if decision == "relabel" else None
            line = {"decision": decision, "new_label": new_label, "bulk": decision != words}
            if decision != "skip":
                lines.append(row | line)
    return decisions_file(lines, folder)


def interval_in(text, pattern):
    found = re.search(pattern, text)
    return [int(end) for end in found.groups()] if found else NO_INTERVAL


@each_case_of("remaining_interval")
def test_python_gives_the_interval(case, tmp_path):
    notices = " ".join(fit_to_check(file_of_checks(case, tmp_path)).notices_)
    assert interval_in(notices, r"95% interval: (\d+) to (\d+)") == case["expected"]


@each_case_of("remaining_interval")
def test_the_page_gives_the_interval(case, tab, report_of, tmp_path):
    assert tab.load(report_of(fit_to_check()), file_of_checks(case, tmp_path))
    shown = tab.page.text_content("#remaining")
    assert interval_in(shown, r"(\d+) to (\d+)") == case["expected"]


@each_case_of("label_sets")
def test_both_spell_a_set_of_labels(case, tab):
    assert label_notation.spell(case["labels"]) == case["text"]
    assert tab.call("notation", "spell", case["labels"]) == case["text"]
    assert label_notation.members(case["text"]) == sorted(set(case["labels"]))
    assert tab.call("notation", "members", case["text"]) == sorted(set(case["labels"]))
