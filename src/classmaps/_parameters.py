"""The options as `ClassMap`'s parameters: in its help, its messages and its saved fits."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import PurePath
from typing import Any

import numpy as np

from classmaps import _options
from classmaps._errors import InputError
from classmaps._inputs.convert import spelled
from classmaps._messages import listed
from classmaps._options import Columns, Method
from classmaps._wording import PYTHON

NAMES = [option.name for option in (*fields(Method), *fields(Columns))]


@contextmanager
def in_library_terms() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(PYTHON(error.message)) from None


def parameter_help() -> str:
    entries = {
        option.name: (option.default, option.metadata["description"], _options.choices(option.type))
        for option in (*fields(Method), *fields(Columns))
    }
    more = {
        "classifier": " Or any scikit-learn classifier.",
        "folds": " Or a scikit-learn splitter.",
    }
    lines = ["", "Parameters", "----------"]
    for name, (default, description, choices) in entries.items():
        values = f"{listed(choices, 20)}, " if choices else ""
        lines += [f"{name} : {values}default {default!r}", f"    {description}{more.get(name, '')}"]
    return "".join(f"\n    {line}" for line in lines)


def plain(value: Any) -> Any:
    """A parameter's value as JSON holds it."""
    if isinstance(value, dict):
        return {spelled(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value
