"""The difference between two runs, in words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from classmaps._changes.record import Run, Subject
from classmaps._changes.rows import (
    ADDED,
    DOUBTED_AFTER_CHANGE,
    EDITED,
    NEWLY_DOUBTED,
    RELABELLED,
    REMOVED,
    RowChanges,
)
from classmaps._folders.manifest import SINCE, sentence_of
from classmaps._messages import Message, listed, noun, option, phrase, series

_OF_ROWS = (ADDED, REMOVED, RELABELLED, EDITED)
_NAMED = 4  # columns, or things of one finding


@dataclass(frozen=True)
class Difference:
    then: Subject
    now: Subject
    run_then: Run
    run_now: Run
    rows: RowChanges | None  # None if they could not be matched

    @property
    def has_same_doubt(self) -> bool:
        return self.then.doubt == self.now.doubt

    def _of_split(self, split: str, row: str) -> str | None:
        assert self.rows is not None
        counts = [(self.rows.counts[split, kind], kind) for kind in _OF_ROWS]
        counts = [each for each in counts if each[0]]
        if not counts:
            return None
        (count, kind), *others = counts
        first = f"{count:,} {noun(count, row)} {kind}"
        return ", ".join([first, *(f"{count:,} {kind}" for count, kind in others)])

    def _of_rows(self) -> Message:
        at = self.run_then.at
        since = f"Since the run of {at} UTC" if at else "Since the last run"
        if self.rows is None:
            template = "{since}: {then:,} rows then and {now:,} now, which could not be matched."
            sizes = phrase(template, since=since, then=self.run_then.rows, now=self.run_now.rows)
            advice = phrase("{--id} follows them when the columns change.")
            return series([sizes, None if self.now.has_ids else advice])
        splits = self._of_split("train", "row"), self._of_split("test", "test row")
        what = "; ".join(filter(None, splits)) or "no row was added, removed or relabelled"
        may_be_edits = not self.now.has_ids and self.rows.total(ADDED) and self.rows.total(REMOVED)
        advice = phrase("Without {--id}, an edited row counts as removed and added.")
        return series([f"{since}: {what}.", advice if may_be_edits else None])

    def _of_doubts(self) -> str | None:
        if self.rows is None or not self.has_same_doubt:
            return None
        count = self.rows.total(NEWLY_DOUBTED)
        if not count:
            return f"No label is newly {self.now.doubt}."
        in_changed = self.rows.total(DOUBTED_AFTER_CHANGE)
        share = {0: "none", count: noun(count, "it is", "all")}.get(in_changed, f"{in_changed:,}")
        where = noun(count, "a row that is", "rows that are")
        return (
            f"{count:,} {noun(count, 'label is', 'labels are')} newly {self.now.doubt}: "
            f"{share} in {where} new or changed."
        )

    def _of_test_error(self) -> str | None:
        errors = self.rows.errors if self.rows else None
        if not (errors and errors.only_before + errors.only_now):
            return None
        return (
            f"Against that run, the test error went {errors} on the {errors.rows:,} labels that "
            f"both have: {errors.verdict}."
        )

    def came(self) -> list[str]:
        return [kind for kind in self.now.findings if kind not in self.then.findings]

    def went(self) -> list[str]:
        return [kind for kind in self.then.findings if kind not in self.now.findings]

    def _of_findings(self) -> Iterator[str]:
        for kind in self.came():
            yield f"New: {sentence_of(self.now.findings[kind])}"
        for kind in self.went():
            yield f"No longer reported: {sentence_of(self.then.findings[kind])}"
        if changed := list(self._of_lasting_findings()):
            yield f"Changed: {', '.join(changed)}."

    def _of_lasting_findings(self) -> Iterator[str]:
        has_new_decisions = self.run_then.decisions != self.run_now.decisions
        for kind, now in self.now.findings.items():
            if kind == "labels" and has_new_decisions:  # any decision lowers that count
                continue
            then = self.then.findings.get(kind, now)
            remarks = [f"{then['count']:,} before"] * (then["count"] != now["count"])
            remarks += _of_names(then["names"], now["names"])
            if remarks:
                yield f"{now['count']:,} {now['what']} ({'; '.join(remarks)})"

    def _of_causes(self) -> Message:
        """What else may explain a difference."""
        columns = _of_names(
            *(list(map(repr, run.columns["train"])) for run in (self.then, self.now))
        )
        before = self.then.parameters
        options = [
            name for name, now in self.now.parameters.items() if before.get(name, now) != now
        ]
        changed = phrase("Options that changed: {names}.", names=series(map(option, options), ", "))
        decisions = self.run_then.decisions, self.run_now.decisions
        return series(
            [
                f"Columns: {'; '.join(columns)}." if columns else None,
                changed if options else None,
                "Decisions applied: {:,} then, {:,} now.".format(*decisions)
                if len(set(decisions)) > 1
                else None,
            ]
        )

    def lines(self, with_test_error: bool) -> list[Message]:
        lines = [
            series([self._of_rows(), self._of_causes()]),
            series([self._of_doubts(), self._of_test_error() if with_test_error else None]),
            series(self._of_findings()),
        ]
        return [replace(line, code=SINCE) for line in lines if line]

    def listed(self) -> dict[str, Any]:
        """For programs."""
        rows = self.rows
        counts = {kind: rows.total(kind) if rows else None for kind in _OF_ROWS}
        newly = rows.total(NEWLY_DOUBTED) if rows and self.has_same_doubt else None
        return {
            "since": self.run_then.at,
            **counts,
            "newly_doubted": newly,
            "came": self.came(),
            "went": self.went(),
            "test_error": rows.errors.listed() if rows and rows.errors.rows else None,
        }


def _of_names(then: list[str], now: list[str]) -> list[str]:
    sides = {"new": sorted(set(now) - set(then)), "gone": sorted(set(then) - set(now))}
    return [f"{way} {listed(names, _NAMED, quote=False)}" for way, names in sides.items() if names]
