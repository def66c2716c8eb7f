"""All that the terminal would say also goes to the log of the flow's run, in the form's words."""

import logging
from contextlib import AbstractContextManager
from pathlib import Path

from prefect import get_run_logger
from prefect.runtime import flow_run

from classmaps._core.progress import level_of, listening
from classmaps._folders import manifest
from classmaps._messages import Message, gravest_first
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


def forwarded() -> AbstractContextManager[None]:
    """For what is said while the run goes on."""
    return listening(_ToRun())


def note_report(folder: Path) -> None:
    """For the notices that the terminal shows with the findings."""
    for notice in gravest_first(manifest.notices_in(manifest.summary(folder))):
        get_run_logger().log(level_of(notice), "%s", FORM(notice))
