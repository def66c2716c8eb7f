"""Whatever happens to the table or the decisions, the decided objects change or the run refuses."""

import csv
import re

import numpy as np
import polars as pl
import pytest

from classmaps import InputError
from classmaps._analysis.loading import load_decisions
from classmaps._analysis.sources.file import FileRows
from classmaps._decisions.file import worksheet
from classmaps._inputs import source
from classmaps._inputs.files.spreadsheet import write_csv
from classmaps._options import Columns, Reading

CLASSES = [
    ["oak", "pine", "birch"],
    ["+ve", "-ve", "=x"],
    ["0.5", "1.5", "007"],
    ["1-4", "5-9", "z"],
]
IDS = [None, "T{}".format, "{:04}".format, lambda n: str(202503040000000000 + n)]


def pick(random, options):
    return options[random.integers(len(options))]


def new_rows(random, numbers, classes, id_of):
    """Each row knows its `object`, which is never written. Few values, so that some are copies."""
    sizes = [repr(value) for value in np.random.default_rng(0).normal(9, 2, 6).tolist()]
    return [
        {
            "object": n,
            **({"id": id_of(n)} if id_of else {}),
            "size": pick(random, sizes),
            "note": pick(random, ["true", "@you", "a, b", ""]),
            "label": classes[n % 3],
        }
        for n in numbers
    ]


def as_a_spreadsheet_saves(cell, dates):
    if re.fullmatch(r"\d{12,}", cell):
        return f"{int(cell):.5E}".replace(".", ",")
    if re.fullmatch(r"\d+(\.\d+)?", cell):
        return f"{float(cell):.10g}".replace(".", ",")
    if cell in ("true", "false"):
        return cell.upper()
    return {"1-4": "04-Jan", "5-9": "09-May"}.get(cell, cell) if dates else cell


def write_rows(rows, path, delimiter=","):
    with path.open("w", newline="", encoding="utf-8") as file:
        names = [name for name in rows[0] if name != "object"]
        writer = csv.DictWriter(file, names, extrasaction="ignore", delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)


def resaved(rows, dates):
    return [
        {k: v if k == "object" else as_a_spreadsheet_saves(v, dates) for k, v in row.items()}
        for row in rows
    ]


def files_of(path, with_id):
    roles = source.Roles("label", "id" if with_id else None)
    return source.Source(path, roles, None, Columns(), Reading())


def contents(row):
    return tuple(value for name, value in row.items() if name != "object")


def review(random, rows, classes, with_id, folder):
    """Writes decisions.csv, and gives each decided object's new label, or None if it is dropped."""
    write_rows(rows, folder / "table.csv")
    about = FileRows(files_of(folder / "table.csv", with_id)).load(None).train.about
    chosen = random.choice(len(rows), 4, replace=False).tolist()
    wanted = {n: pick(random, [None, classes[(rows[n]["object"] + 1) % 3]]) for n in chosen}
    sheet = worksheet(about.with_columns(split=pl.lit("train")), None)[chosen].with_columns(
        decision=pl.Series(["relabel" if label else "drop" for label in wanted.values()]),
        new_label=pl.Series(list(wanted.values()), dtype=pl.String),
    )
    write_csv(sheet, folder / "decisions.csv")
    if random.random() < 0.5:
        with (folder / "decisions.csv").open(encoding="utf-8-sig", newline="") as file:
            lines = resaved(list(csv.DictReader(file)), dates=True)
        write_rows(lines, folder / "decisions.csv", ";")
    return {rows[n]["object"]: label for n, label in wanted.items()}


@pytest.mark.parametrize("seed", range(96))
def test_exactly_the_decided_objects_change_or_the_true_cause_is_named(seed, tmp_path):
    random = np.random.default_rng(seed)
    classes = CLASSES[seed % 4]
    id_of = IDS[seed // 4 % 4]
    before = new_rows(random, range(36), classes, id_of)
    before.sort(key=lambda row: row["label"])  # so that labels do not betray a shift
    wanted = review(random, before, classes, id_of and random.random() < 0.7, tmp_path)

    rows = list(before)
    for row in new_rows(random, range(100, 100 + random.integers(3)), classes, id_of):
        rows.insert(random.integers(len(rows)), row)
    for _ in range(random.integers(3)):
        del rows[random.integers(len(rows))]
    if random.random() < 0.5:
        rows = [rows[n] for n in random.permutation(len(rows))]

    # Only these changes excuse a refusal.
    causes = []
    for decided in (row for row in before if row["object"] in wanted):
        then, now = ([contents(row) for row in t].count(contents(decided)) for t in (before, rows))
        if now < then:
            causes += ["deleted", "which copy", "The label of", "rounds long numbers"]
        elif now > then:
            causes += ["which copy"]
    if id_of is not IDS[3] and random.random() < 0.4:  # it would destroy ids of 18 digits
        spelling = {name: as_a_spreadsheet_saves(name, dates=False) for name in classes}
        wanted = {n: spelling.get(label) for n, label in wanted.items()}
        rows = resaved(rows, dates=False)
        write_rows(rows, tmp_path / "table.csv", ";")
    else:
        write_rows(rows, tmp_path / "table.csv")

    files = files_of(tmp_path / "table.csv", id_of and random.random() < 0.7)
    in_file = FileRows(files)
    data = in_file.load(None)
    try:
        made = load_decisions(in_file, data, [tmp_path / "decisions.csv"])
    except InputError as error:
        assert any(cause in str(error) for cause in causes), error
        return
    in_file.write_corrected(tmp_path / "out", made, data.encoding.labels)
    found = pl.read_parquet(tmp_path / "out" / "corrected.parquet").fill_null("").rows()
    expected = [row | {"label": wanted.get(row["object"], row["label"])} for row in rows]
    # Sorted, since nothing tells exact copies apart.
    assert sorted(found) == sorted(contents(row) for row in expected if row["label"])
