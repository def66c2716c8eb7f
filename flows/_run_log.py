"""All that the terminal would say also goes to the log of the flow's run, in the form's words."""

import logging
from collections.abc import Sequence
from contextlib import AbstractContextManager
from itertools import chain
from pathlib import Path

from prefect import get_run_logger
from prefect.runtime import flow_run

from classmaps._commands import terminal
from classmaps._core.progress import listening
from classmaps._folders import manifest, outcome
from classmaps._messages import Message, warnings_among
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


def note_report(folder: Path, page: Path | str, told: Sequence[Message] = ()) -> None:
    """For what the terminal shows at the end. What was `told` on the way is in the log already."""
    summary = manifest.summary(folder)
    said = manifest.notices_in(summary) + outcome.said_in(summary)
    warnings = tuple(FORM(notice) for notice in warnings_among(said))
    for line in chain.from_iterable(terminal.sections(summary, FORM, told)):
        is_warning = line.endswith(warnings)  # it may start with "Note:"
        get_run_logger().log(logging.WARNING if is_warning else logging.INFO, "%s", line)
    get_run_logger().info("Report: %s", page)
