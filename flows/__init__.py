"""The Prefect flows. Their parameters are the options of the commands of the same names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import classmaps.tasks  # noqa: F401 (turns Prefect's usage reports off)

if TYPE_CHECKING:
    from classmaps.flows._analyze import analyze
    from classmaps.flows._reproduce import reproduce
    from classmaps.flows._score import score
    from classmaps.flows._watch import watch

__all__ = ["analyze", "reproduce", "score", "watch"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts without Prefect.
    if name in __all__:
        return getattr(import_module(f"classmaps.flows._{name}"), name)
    raise AttributeError(f"module 'classmaps.flows' has no attribute {name!r}")
