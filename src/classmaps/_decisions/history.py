"""What a log's steps come to: the lines that stand on each object."""

import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from classmaps._decisions.file import Entry, Sheet
from classmaps._decisions.log import FILE, Log, Step, steps_in
from classmaps._inputs.files.class_folders import LABEL
from classmaps._inputs.files.grid import folded

REOPEN = "reopen"  # a line that takes back all earlier decisions on its object
ROUND = f"the review's log ({FILE})"

Identity = tuple[str, str | None, str | None, str | None]


def identity(entry: Entry) -> Identity:
    """Equal for the lines on one object, while its row stays as it is."""
    return entry.split, entry.id, entry.checksum, entry.given


def label_column(parameters: dict[str, Any]) -> str:
    """What a report's labels are read from. Each such column has a review of its own."""
    if parameters.get("votes"):
        return f"{parameters['votes']}*"
    return folded(parameters.get("label") or LABEL)


def in_force(steps: list[Step]) -> list[Step]:
    undone = {step.undoes for step in steps}
    return [step for step in steps if step.number not in undone and step.undoes is None]


def standing(lines: list[Entry]) -> list[Entry]:
    """Of one object's lines: each reviewer's last, since the last line that settled the matter.

    Several that differ are a disagreement. A line from a file gives way to any later one.
    """
    latest: dict[str | None, Entry] = {}
    for line in sorted(lines, key=lambda line: line.step):
        if line.settles or line.decision == REOPEN or line.reviewer is None:
            latest.clear()
        latest.pop(None, None)
        latest.pop(line.reviewer, None)
        if line.decision != REOPEN:
            latest[line.reviewer] = line
    return list(latest.values())


def _without_revised(lines: list[Entry]) -> list[Entry]:
    """Leaves out each line that a later one on the same, unchanged row has replaced.

    One that clears its object's history stays as history, since it also clears that of other weeks.
    """
    by_object = defaultdict(list)
    for line in lines:
        by_object[identity(line)].append(line)
    stands = {id(line) for each in by_object.values() for line in standing(each)}
    return [
        line.as_history() if id(line) not in stands else line
        for line in lines
        if id(line) in stands or line.settles or line.decision == REOPEN or line.reviewer is None
    ]


@dataclass(frozen=True)
class Logged:
    """A log as it was when a run began, and what that run is about."""

    text: str  # its rows, as JSON: a stage's input must be quick to hash and to send
    table: str
    label: str

    @classmethod
    def of(cls, folder: Path, table: str, label: str) -> "Logged | None":
        log = Log(folder)
        if log.is_blank() or not (rows := log.rows())["steps"]:
            return None
        return cls(json.dumps(rows), table, label)

    def steps(self) -> list[Step]:
        return steps_in(json.loads(self.text))

    def sheets(self, steps: list[Step]) -> list[Sheet]:
        """One for each set of columns on which this column of labels was reviewed."""
        alike: dict[str, list[Step]] = defaultdict(list)
        for step in in_force(steps):
            if step.reviewed.label == self.label:
                alike[json.dumps([step.reviewed.name, step.reviewed.columns])].append(step)
        sheets = []
        for each in alike.values():
            reviewed = each[0].reviewed
            lines = _without_revised([line for step in each for line in step.entries])
            is_namesake = reviewed.name == self.table
            sheets.append(Sheet(ROUND, None, lines, None, reviewed.columns, is_namesake))
        return sheets
