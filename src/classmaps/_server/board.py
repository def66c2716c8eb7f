"""What stands on each object of an edition, kept up with the log."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from classmaps._decisions import history
from classmaps._decisions.file import Entry
from classmaps._decisions.locating import Place
from classmaps._decisions.log import Log, Step, steps_in
from classmaps._decisions.outcomes import Key, Located, Outcome, last_taken_in, standing_among
from classmaps._server.edition import Edition, Known

_IDENTITY = ["split", "id", "checksum", "given_then"]  # of a followed row, when it was decided


def entry_on(key: Key, known: Known, decision: str, new_label: str | None, bulk: bool) -> Entry:
    return Entry(*key, known.id, known.checksum, known.given, True, decision, new_label, bulk)


class Board:
    def __init__(self, edition: Edition, log: Log) -> None:
        self.edition = edition
        self.log = log
        self.version = 0  # the last step that it has read
        self.steps: dict[int, Step] = {}  # those in force, on this column of labels
        self.standing: dict[Key, list[Located]] = {}
        self._lines: dict[Key, list[Located]] = defaultdict(list)
        self._touched: dict[int, list[Key]] = {}  # by step
        # Both are by `history.identity`.
        self._unchanged = {(split, *known): row for (split, row), known in edition.objects.items()}
        self._followed = edition.queue.followed.rows_by_key(_IDENTITY, unique=True)

    def _located(self, step: Step, entry: Entry) -> Located | None:
        """A row that is not as it was is found only if the report's run has found it."""
        identity = history.identity(entry)
        given = entry.given
        is_done = False
        if identity in self._unchanged:
            row = self._unchanged[identity]
        elif identity in self._followed:
            row, given, is_done = self._followed[identity]
        elif step.reviewed == self.edition.reviewed and entry.row is not None:
            row = entry.row
        else:
            return None
        place = Place(row, is_done=is_done)
        return Located(entry, history.ROUND, place, (entry.split, row), Outcome.of(entry, given))

    def _add(self, step: Step) -> list[Key]:
        self.steps[step.number] = step
        keys = []
        for entry in step.entries:
            if (line := self._located(step, entry)) and line.key:
                self._lines[line.key].append(line)
                keys.append(line.key)
        return keys

    def _take_back(self, number: int) -> list[Key]:
        self.steps.pop(number, None)
        keys = self._touched.get(number, [])
        for key in keys:
            self._lines[key] = [line for line in self._lines[key] if line.entry.step != number]
        return keys

    def refresh(self) -> None:
        """Another server may write to the same log."""
        for step in steps_in(self.log.rows(after=self.version)):
            self.version = step.number
            if step.reviewed.label != self.edition.reviewed.label:
                continue
            keys = self._add(step) if step.undoes is None else self._take_back(step.undoes)
            self._touched[step.number] = keys
            for key in keys:
                self.standing[key] = standing_among(self._lines[key])

    def decision_on(self, key: Key) -> Located | None:
        """None while reviewers disagree."""
        lines = self.standing.get(key, [])
        return lines[0] if len({line.outcome for line in lines}) == 1 else None

    def last_step_of(self, reviewer: str) -> Step | None:
        """Of those that still have an object here."""
        steps = reversed(self.steps.values())
        return next((s for s in steps if s.reviewer == reviewer and self._touched[s.number]), None)

    def first_key_of(self, step: Step) -> Key:
        return self._touched[step.number][0]

    def merges(self) -> list[list[str]]:
        """Of those that have an object here, since the others were about another table."""
        return [s.merged for s in self.steps.values() if s.merged and self._touched[s.number]]

    def from_files(self) -> list[Entry]:
        """The decisions that the report has from files, and that the log has not taken in."""
        entries = []
        for made in self.edition.applied:
            key = made["split"], made["row"]
            outcome = Outcome(made["given"], made["decision"], made["new_label"])
            if made["round"] != history.ROUND and outcome != last_taken_in(self._lines[key]):
                known = self.edition.objects[key]
                entry = entry_on(key, known, made["decision"], made["new_label"], made["bulk"])
                entries.append(replace(entry, sampled=made["sampled"] and not made["was"]))
        return entries

    def _for_the_page(self, line: Located) -> dict[str, Any]:
        """`Decision` in types.d.ts."""
        assert line.key is not None and line.outcome is not None
        entry = line.entry
        known = self.edition.objects.get(line.key, entry)
        return {
            "split": line.key[0],
            "row": line.key[1],
            "id": known.id,
            "checksum": known.checksum,
            **line.outcome._asdict(),
            "bulk": entry.bulk,
            "sampled": any(each.entry.sampled for each in self.standing[line.key]),
            "was": entry.given if line.place.is_done else None,
            "fromList": entry.from_list and entry.step > self.edition.queue.last_step,
            "reviewer": entry.reviewer,
        }

    def changes(self, since: int) -> list[tuple[str, list[dict[str, Any]]]]:
        """For each object that a later step has touched, the lines that stand. Oldest first."""
        last_touched = {
            key: number for number, keys in self._touched.items() if number > since for key in keys
        }
        return [
            (key_text(key), [self._for_the_page(line) for line in self.standing[key]])
            for key in sorted(last_touched, key=last_touched.__getitem__)
        ]


def key_text(key: Key) -> str:
    return f"{key[0]}:{key[1]}"
