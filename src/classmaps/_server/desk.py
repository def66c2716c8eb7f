"""The answers to a page. They run on several threads."""

import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from classmaps._commands.arguments import MOVABLE
from classmaps._commands.correct import correct
from classmaps._core.files import file_state
from classmaps._decisions.file import Entry
from classmaps._decisions.log import Log, Step
from classmaps._errors import InputError, StorageError
from classmaps._folders import manifest
from classmaps._folders.ownership import ANALYSIS
from classmaps._folders.publish import turn
from classmaps._remote.places import Places
from classmaps._server.beyond import Beyond
from classmaps._server.board import Board, entry_on, key_text
from classmaps._server.edition import Edition, root_of
from classmaps._server.requests import Asked, Decide, Line, Objects, Undo, key_of
from classmaps._server.tutor import Tutor

Answer = dict[str, Any]

_RELOAD = "The report has been replaced. Reload the page."


class Sitting:
    """The review of one edition."""

    def __init__(self, edition: Edition, log: Log, places: Places) -> None:
        self.edition = edition
        self.log = log
        self.board = Board(edition, log)
        self.tutor = Tutor(self.board)
        self.beyond = Beyond(edition, places)
        self.board.refresh()
        if entries := self.board.from_files():  # so that they last, and can be revised
            self._append(None, "Taken in from files of corrections.", entries)

    def _append(
        self,
        reviewer: str | None,
        words: str,
        entries: list[Entry],
        token: str | None = None,
        **more: Any,
    ) -> None:
        if reviewer == "":
            raise InputError("Type your name at the top of the page first.")
        self.log.append(Step(self.edition.reviewed, reviewer, words, entries, **more), token)

    def _entry(self, line: Line) -> Entry:
        text, decision, label, flags = line
        key = key_of(text)
        known = self.edition.objects.get(key) or self.beyond.handed_out.get(key)
        if known is None or (decision == "relabel") != (label is not None):
            raise InputError(f"The decision on {text} does not fit this report. Reload the page.")
        entry = entry_on(key, known, decision, label, "b" in flags)
        return replace(entry, sampled="c" in flags, from_list="l" in flags, settles="s" in flags)

    def decide(self, asked: Decide) -> Answer:
        entries = [self._entry(line) for line in asked.lines]
        merged = list(asked.merged) if asked.merged else None
        self._append(asked.reviewer, asked.words, entries, asked.token, merged=merged)
        return {}

    def undo(self, asked: Undo) -> Answer:
        self.board.refresh()
        step = self.board.last_step_of(asked.reviewer)
        if step is None:
            return {"undone": None}
        self._append(asked.reviewer, f"Undone: {step.words}", [], asked.token, undoes=step.number)
        return {"undone": {"words": step.words, "key": key_text(self.board.first_key_of(step))}}

    def claim(self, asked: Objects) -> Answer:
        """The first of the `keys` that nobody has decided or is looking at."""
        self.board.refresh()
        undecided = [text for text in asked.keys if not self.board.decision_on(key_of(text))]
        granted = next(iter(undecided), None)
        with suppress(StorageError):  # on a full disk one can still look
            granted = self.log.hold(asked.page, undecided)
        self.tutor.keep_up()
        return {"granted": granted, "pattern": granted and self.tutor.pattern(key_of(granted))}

    def news(self, asked: Asked) -> Answer:
        """`News` in types.d.ts."""
        self.board.refresh()
        self.tutor.keep_up()
        new_lesson = None
        if (lesson := self.tutor.lesson) and lesson.number != asked.lesson:
            new_lesson = {"number": lesson.number, "order": lesson.order}
        return {
            "version": self.board.version,
            "changes": self.board.changes(asked.version),
            "merges": self.board.merges(),
            "canUndo": self.board.last_step_of(asked.reviewer) is not None,
            "lesson": new_lesson,
        }


class Desk:
    """For one report's folder, whichever editions it holds in time."""

    def __init__(self, place: Path, places: Places) -> None:
        self.root = root_of(place)
        self.places = places
        self.log = Log(self.root)
        self._part = (place.parent if place.is_file() else place).resolve().name
        self._lock = threading.RLock()
        edition = Edition.read(self.root, self._part)
        with turn(self.root, ANALYSIS):  # or a new report might take the folder's place meanwhile
            if self.log.is_blank():
                self.log.create()
        self._state = file_state(self.root / manifest.FILE)
        self._sittings = [Sitting(edition, self.log, places)]  # the last two

    def latest(self) -> Sitting:
        """While a run is replacing the report, that is still the one before."""
        with self._lock, suppress(InputError, OSError):
            if (state := file_state(self.root / manifest.FILE)) != self._state:
                edition = Edition.read(self.root, self._part)
                if edition.tag != self._sittings[-1].edition.tag:
                    self._sittings = [self._sittings[-1], Sitting(edition, self.log, self.places)]
                self._state = state
        return self._sittings[-1]

    def _sitting_of(self, asked: Asked, must_be_latest: bool = False) -> Sitting:
        """A page of the edition before may finish its work: the log knows each row by its cells."""
        latest = self.latest()
        for sitting in [latest] if must_be_latest else self._sittings:
            if sitting.edition.tag == asked.edition:
                return sitting
        raise InputError(_RELOAD)

    def _with_news(self, asked: Asked, answer: Answer) -> Answer:
        with self._lock:
            sitting = self._sitting_of(asked)
            return answer | sitting.news(asked) | {"isStale": sitting is not self._sittings[-1]}

    def sync(self, asked: Asked) -> Answer:
        return self._with_news(asked, {})

    def decide(self, asked: Decide) -> Answer:
        with self._lock:
            return self._with_news(asked, self._sitting_of(asked).decide(asked))

    def undo(self, asked: Undo) -> Answer:
        with self._lock:
            return self._with_news(asked, self._sitting_of(asked).undo(asked))

    def claim(self, asked: Objects) -> Answer:
        with self._lock:
            return self._with_news(asked, self._sitting_of(asked).claim(asked))

    def objects(self, asked: Objects) -> Answer:
        """Those beyond the page: at these `keys`, of this id or row, or `after` that rank."""
        sitting = self._sitting_of(asked, must_be_latest=True)
        if keys := [*map(key_of, asked.keys)]:
            return self._with_news(asked, {"objects": sitting.beyond.at(keys)})
        if asked.text:
            return self._with_news(asked, {"objects": sitting.beyond.named(asked.text)})
        with self._lock:
            decided = [key for key, lines in sitting.board.standing.items() if lines]
        found, rank = sitting.beyond.after(asked.after, decided)
        return self._with_news(asked, {"objects": found, "after": rank})

    def contents(self, asked: Objects) -> Answer:
        sitting = self._sitting_of(asked, must_be_latest=True)
        keys = [*map(key_of, asked.keys)]
        known = sitting.edition.objects.keys() | sitting.beyond.handed_out.keys()
        if not keys or not known.issuperset(keys):
            raise InputError(_RELOAD)
        return self._with_news(asked, sitting.beyond.contents(keys))

    def correct(self, asked: Asked) -> Answer:
        lines = correct(str(self.root), [], dict.fromkeys(MOVABLE))
        written = (manifest.read(self.root) or {"files": ()})["files"]
        files = [name for name in written if name.startswith(("corrected", "unapplied"))]
        return self._with_news(asked, {"lines": lines, "files": files})
