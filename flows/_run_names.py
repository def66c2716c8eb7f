"""A run is named after what it works on, unless someone has given it a name."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from prefect.runtime import flow_run

from classmaps._core.paths import public


@cache
def _prefects_words() -> frozenset[str]:
    from coolname.data import config

    lists: dict[str, Any] = config
    return frozenset(word for each in lists.values() for word in each.get("words", ()))


def _is_invented(name: str) -> bool:
    """Prefect does not record whether a name was given. It invents names such as wild-otter."""
    words = name.split("-")
    return len(words) == 2 and _prefects_words().issuperset(words)


def run_name(command: str, subject: str) -> str:
    """Within the run. `subject` is the name of a parameter."""
    if flow_run.name and not _is_invented(flow_run.name):
        return flow_run.name
    value = flow_run.parameters.get(subject) or "all"
    if isinstance(value, list):
        return " ".join([command, *value])
    return f"{command} {re.sub('[/%&><{}]', '_', Path(public(value)).name)}"
