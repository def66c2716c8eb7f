"""An encoder's progress, for a caller of the library."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from classmaps._core.progress import PROGRESS, listening
from classmaps._encoders.vectors import BAR


class _ToStderr(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
        self.width = 0  # of the bar that stands in the last line

    def clear(self) -> None:
        if self.width:
            print("\r".ljust(self.width + 1), end="\r", file=sys.stderr, flush=True)
            self.width = 0

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if record.levelno > logging.DEBUG:
            self.clear()
            print(text, file=sys.stderr)
        elif self.is_watched and record.msg == BAR:
            print(f"\r{text}", end="", file=sys.stderr, flush=True)
            self.width = len(text)


@contextmanager
def shown() -> Iterator[None]:
    """On stderr, unless the caller has given the logger `classmaps.progress` a handler."""
    if PROGRESS.handlers:
        yield
        return
    handler = _ToStderr()
    with listening(handler):
        try:
            yield
        finally:
            handler.clear()
