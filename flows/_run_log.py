"""All that the terminal would say also goes to the log of the flow's run, in the form's words."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prefect import get_run_logger
from prefect.runtime import flow_run

from classmaps._core.runner import PROGRESS
from classmaps._messages import Message, gravest_first
from classmaps._report import manifest
from classmaps._wording import FORM


class _ToRun(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self.run = flow_run.id
        self.log = get_run_logger()

    def emit(self, record: logging.LogRecord) -> None:
        if flow_run.id == self.run:  # the process may have other runs, on other threads
            words = FORM(record.msg) if isinstance(record.msg, Message) else record.getMessage()
            self.log.log(record.levelno, "%s", words)


@contextmanager
def forwarded() -> Iterator[None]:
    """For what is said while the run goes on."""
    if PROGRESS.level == logging.NOTSET:  # no terminal listens, and the run's log prints it anyway
        PROGRESS.setLevel(logging.INFO)
        PROGRESS.propagate = False
    handler = _ToRun()
    PROGRESS.addHandler(handler)
    try:
        yield
    finally:
        PROGRESS.removeHandler(handler)


def note_report(folder: Path) -> None:
    """For the notices that the terminal shows with the findings."""
    summary = (manifest.read(folder) or {})["summary"]
    for notice in gravest_first(manifest.notices_in(summary)):
        level = logging.WARNING if notice.is_warning else logging.INFO
        get_run_logger().log(level, "%s", FORM(notice))
