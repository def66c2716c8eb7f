"""Whatever happens to the table or the decisions, no other object than a decided one changes."""

import csv
import re
from dataclasses import replace
from itertools import combinations, islice

import numpy as np
import polars as pl
import pytest

from classmaps import InputError
from classmaps._analysis.loading import Review, load_decisions
from classmaps._analysis.sources.file import FileRows
from classmaps._decisions.file import Entry, worksheet
from classmaps._decisions.history import Logged
from classmaps._decisions.log import Log, Reviewed, Step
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
def test_exactly_the_decided_objects_change_but_for_those_that_are_listed(seed, tmp_path):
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

    # Only another number of rows with its contents excuses passing a decision over.
    def count_in(table, row):
        return [contents(each) for each in table].count(contents(row))

    decided = [row for row in before if row["object"] in wanted]
    excused = {row["object"] for row in decided if count_in(before, row) != count_in(rows, row)}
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
        made = load_decisions(in_file, data, Review([tmp_path / "decisions.csv"]))
    except InputError as error:
        assert excused and "rounds long numbers" in str(error)
        return
    listed = {before[row]["object"] for row in made.unapplied["row"]}
    assert listed <= excused
    in_file.write_corrected(tmp_path / "out", made, data.encoding.labels)
    found = pl.read_parquet(tmp_path / "out" / "corrected.parquet").fill_null("").rows()

    def without(passed_over):
        applied = {n: label for n, label in wanted.items() if n not in passed_over}
        expected = [row | {"label": applied.get(row["object"], row["label"])} for row in rows]
        return sorted(contents(row) for row in expected if row["label"])

    # Sorted, since nothing tells exact copies apart. If one of them has gone, it may have been the
    # decided one, and the decision is then done.
    doubtful = sorted(excused - listed)
    unsure = [set(some) for n in range(len(doubtful) + 1) for some in combinations(doubtful, n)]
    assert sorted(found) in [without(listed | some) for some in unsure]


# Several weeks of a logged review

LABELS = CLASSES[0]
REVIEWERS = ["ann", "bob"]


class Weeks:
    """Tables that change, and what each reviewer last said of each object as it now is."""

    def __init__(self, seed, folder):
        self.random = np.random.default_rng(seed)
        self.folder = folder
        self.has_ids = bool(seed % 2)
        self.numbers = iter(range(10_000))
        self.columns = {"size": "size"}  # their names in the files
        self.tables = {"train": self.fresh(30), "test": self.fresh(9)}
        self.said = {}  # by object and reviewer: the label, or None to drop it
        self.log = Log(folder)
        self.log.create()

    def fresh(self, count):
        return [
            {"object": n, "id": f"T{n}", "label": LABELS[n % 3], "size": self.random.normal()}
            | {"extra": n % 4}
            for n in islice(self.numbers, count)
        ]

    def rows(self):
        for split, table in self.tables.items():
            names = {"id": "id"} if self.has_ids else {}
            names |= self.columns | {"label": "label"}
            written = [{name: row[own] for own, name in names.items()} for row in table]
            write_rows(written, self.folder / f"{split}.csv")
        files = files_of(self.folder / "train.csv", self.has_ids)
        return FileRows(replace(files, test=self.folder / "test.csv"))

    def review(self, data):
        reviewed = Reviewed("train.csv", "label", data.layouts, "")
        for _ in range(8):
            split = pick(self.random, ["train", "train", "test"])
            place = int(self.random.integers(8))  # few, so that reviewers meet
            row = self.tables[split][place]
            about = data.splits()[split].about.row(place, named=True)
            reviewer = pick(self.random, REVIEWERS)
            label = pick(self.random, [None, *LABELS])
            decision = {None: "drop", row["label"]: "keep"}.get(label, "relabel")
            said = self.said.setdefault(row["object"], {})
            settles = len(set(said.values())) > 1
            known = about.get("id"), about["checksum"], about["given"], True
            new_label = label if decision == "relabel" else None
            entry = Entry(split, place, *known, decision, new_label, False, settles=settles)
            self.log.append(Step(reviewed, reviewer, "", [entry]))
            if self.random.random() < 0.15:
                last = self.log.rows()["steps"][-1][0]
                self.log.append(Step(reviewed, reviewer, "", [], undoes=last))
                continue
            if settles:
                said.clear()
            said[reviewer] = label

    def wanted(self, row):
        """Its label; as it is while reviewers disagree."""
        labels = set(self.said.get(row["object"], {}).values())
        return labels.pop() if len(labels) == 1 else row["label"]

    def pass_a_week(self, week):
        random = self.random
        if random.random() < 0.3:  # another test table, with the ids and the labels of the last
            pairs = zip(self.tables["test"], self.fresh(99), strict=False)
            self.tables["test"] = [
                new | {"id": old["id"], "label": old["label"]} for old, new in pairs
            ]
        for split, table in self.tables.items():
            rewritten, mended, deleted = (table[n] for n in random.choice(8, 3, replace=False))
            rewritten |= {"size": random.normal(), "object": next(self.numbers)}
            if (label := self.wanted(mended)) not in (None, mended["label"]):
                mended["label"] = label
                self.said[mended["object"]] = {}  # it is done, and binds nobody
            table = [row for row in table if row is not deleted] + self.fresh(2)
            self.tables[split] = [table[n] for n in random.permutation(len(table))]
        if random.random() < 0.4:
            self.columns["size"] = f"size {week}"
        if random.random() < 0.4:
            self.columns["extra"] = "extra"


@pytest.mark.parametrize("seed", range(12))
def test_a_log_of_two_reviewers_lasts_for_weeks(seed, tmp_path):
    weeks = Weeks(seed, tmp_path)
    for week in range(4):
        weeks.review(weeks.rows().load(None))
        weeks.pass_a_week(week)
        rows = weeks.rows()
        logged = Logged.of(tmp_path, "train.csv", "label")
        made = load_decisions(rows, rows.load(None), Review(logged=logged))
        for split, table in weeks.tables.items():
            changes = made.changes(split).by_row()
            found = [changes.get(place, row["label"]) for place, row in enumerate(table)]
            assert found == [weeks.wanted(row) for row in table]
