"""What is said while work goes on, to whoever listens: the terminal, or a run's log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from classmaps._messages import Message, series

PROGRESS = logging.getLogger("classmaps.progress")  # the level DEBUG names the present stage
UNCHANGED = "unchanged"  # the code of the notice that a run has left its report as it was
_TOLD: ContextVar[list[Message] | None] = ContextVar("told", default=None)


def level_of(notice: Message) -> int:
    return logging.WARNING if notice.is_warning else logging.INFO


def tell(notice: Message) -> None:
    """At once, where the notices of a result wait for its report."""
    PROGRESS.log(level_of(notice), series(["Note:", notice]))
    if (told := _TOLD.get()) is not None:
        told.append(notice)


@contextmanager
def gathering() -> Iterator[list[Message]]:
    """What `tell` is given. It is about one run, and so in no report."""
    outer = _TOLD.get()
    told = [] if outer is None else outer
    before = _TOLD.set(told)
    try:
        yield told
    finally:
        _TOLD.reset(before)


@contextmanager
def listening(handler: logging.Handler) -> Iterator[None]:
    """The first listener has the logger pass on everything, and to its listeners alone."""
    level = PROGRESS.level
    propagate = PROGRESS.propagate
    if not PROGRESS.handlers:
        PROGRESS.setLevel(logging.DEBUG)
        PROGRESS.propagate = False
    PROGRESS.addHandler(handler)
    try:
        yield
    finally:
        PROGRESS.removeHandler(handler)
        if not PROGRESS.handlers:
            PROGRESS.setLevel(level)
            PROGRESS.propagate = propagate
