"""A foreseen failure is the state of its run, in the form's words and with no traceback."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from prefect import get_run_logger
from prefect.logging import get_logger
from prefect.runtime import flow_run
from prefect.states import Failed

from classmaps._commands.terminal import Failure
from classmaps._core.paths import with_public_addresses
from classmaps._errors import InputError, StorageError
from classmaps._wording import FORM

P = ParamSpec("P")
R = TypeVar("R")
_FORESEEN = (InputError, StorageError, Failure)
_SAID = "classmaps_has_logged"
# How Prefect logs the end of a task that has raised one of ours.
_TASK_REFUSED = f"Task run encountered an exception {InputError.__name__}:"


def _is_news(record: logging.LogRecord) -> bool:
    """A served run's process would log the error again, as an unexpected one."""
    return not (record.exc_info and hasattr(record.exc_info[1], _SAID))


@contextmanager
def _without_tasks_refusals() -> Iterator[None]:
    """Prefect would log each with a traceback, and in the terminal's words. The flow tells it."""
    run = flow_run.id

    def is_kept(record: logging.LogRecord) -> bool:
        if getattr(record, "flow_run_id", None) != run:  # the process may have other runs
            return True
        error = record.exc_info and record.exc_info[1]
        return not isinstance(error, InputError) and _TASK_REFUSED not in record.getMessage()

    log = get_logger("prefect.task_runs")
    log.addFilter(is_kept)
    try:
        yield
    finally:
        log.removeFilter(is_kept)


def failing_plainly(function: Callable[P, R]) -> Callable[P, R]:
    """Whoever calls the flow still gets the error."""

    @wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> Any:
        try:
            with _without_tasks_refusals():
                return function(*args, **kwargs)
        except _FORESEEN as error:
            if flow_run.id is None:  # called as a plain function, by the flow's `fn`
                raise
            words = FORM(error.message) if isinstance(error, InputError) else str(error)
            cause = with_public_addresses(words)
            get_run_logger().error("%s", cause)
            setattr(error, _SAID, True)
            get_logger("prefect.flow_runs").addFilter(_is_news)
            return Failed(message=cause, data=error)

    return run
