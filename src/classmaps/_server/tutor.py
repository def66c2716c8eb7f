"""Learning from a board's decisions on a thread of its own, so that no key waits for it."""

import threading
from dataclasses import dataclass

import numpy as np

from classmaps._core.arrays import Array
from classmaps._decisions.outcomes import Key
from classmaps._learning.model import RENEWED_AFTER, Learner
from classmaps._server.board import Board, key_text

_HANDED_OUT = 1_000  # objects of the learnt order. It is renewed long before they are done.


@dataclass(frozen=True)
class Lesson:
    number: int  # the step of the log that it goes up to
    odds: Array  # (objects of the pool,)
    order: list[str]


class Tutor:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.lesson: Lesson | None = None
        self._learner = Learner(board.edition.queue.pool)
        self._keys: list[Key] = self._learner.pool.rows.select("split", "row").rows()
        self._place_of = {key: place for place, key in enumerate(self._keys)}
        self._seen = 0  # the board's version
        self._decided = self._wrong = np.zeros(0, np.intp)
        self._is_open = np.ones(len(self._keys), bool)
        self._learnt_from = 0
        self._thread: threading.Thread | None = None

    def _read_board(self) -> None:
        """A decision on many rows at once is no finding about any one of them."""
        self._seen = self.board.version
        self._is_open = np.ones(len(self._keys), bool)
        findings = []
        for key in self.board.standing.keys() & self._place_of.keys():
            self._is_open[self._place_of[key]] = not self.board.standing[key]
            line = self.board.decision_on(key)
            if line and line.outcome and not line.entry.bulk and not line.place.is_done:
                is_wrong = line.outcome.decision != "keep"
                findings.append((line.entry.step, self._place_of[key], is_wrong))
        _, self._decided, self._wrong = np.array(sorted(findings), np.intp).reshape(-1, 3).T

    def _learn(self, number: int, decided: Array, wrong: Array, is_open: Array) -> None:
        odds = self._learner.odds(decided, wrong)
        order = np.argsort(-odds, kind="stable")
        first = order[is_open[order]][:_HANDED_OUT]
        self.lesson = Lesson(number, odds, [key_text(self._keys[place]) for place in first])

    def keep_up(self) -> None:
        if self._seen != self.board.version:
            self._read_board()
        is_due = abs(len(self._decided) - self._learnt_from) >= RENEWED_AFTER
        if is_due and not (self._thread and self._thread.is_alive()):
            self._learnt_from = len(self._decided)
            arguments = self._seen, self._decided, self._wrong, self._is_open
            self._thread = threading.Thread(target=self._learn, args=arguments, daemon=True)
            self._thread.start()

    def pattern(self, key: Key) -> str | None:
        if self.lesson is None or key not in self._place_of:
            return None
        is_likely = self._is_open & (self.lesson.odds > 0)
        found = self._learner.pattern(self._place_of[key], self._decided, self._wrong, is_likely)
        return str(found) if found else None
