"""What is said while work goes on, to whoever listens: the terminal, or a run's log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from classmaps._messages import Message, series

PROGRESS = logging.getLogger("classmaps.progress")  # the level DEBUG names the present stage


def level_of(notice: Message) -> int:
    return logging.WARNING if notice.is_warning else logging.INFO


def tell(notice: Message) -> None:
    """At once, where the notices of a result wait for its report."""
    PROGRESS.log(level_of(notice), series(["Note:", notice]))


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
