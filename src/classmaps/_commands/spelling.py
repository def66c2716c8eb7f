"""From the parameters of `analyze` back to the command line that gives them."""

import shlex
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from classmaps._commands.parameters import Analyze
from classmaps._messages import flag


def _values(name: str, value: Any) -> list[str]:
    if name == "priors" and isinstance(value, dict):
        return [",".join(f"{key}={weight}" for key, weight in value.items())]
    if isinstance(value, dict):
        return [f"{k}={','.join(v) if isinstance(v, list) else v}" for k, v in value.items()]
    return list(map(str, value)) if isinstance(value, list) else [str(value)]


def _words(options: Any) -> Iterator[str]:
    for option in sorted(fields(options), key=lambda option: option.name != "label"):
        name, value = option.name, getattr(options, option.name)
        if is_dataclass(value):
            yield from _words(value)
        elif value == option.default or name in ("table", "corrections"):
            continue
        elif isinstance(value, bool):
            yield flag(name if value else f"no_{name}")
        else:
            word = flag("classifier" if name == "compare" else name)
            for each in _values(name, value):
                yield from [f"{word}={each}"] if each.startswith("-") else [word, each]


def command(asked: Analyze, folder_name: str, direct: bool) -> dict[str, Any]:
    """For the page: `correct` and the `words` without any decisions, and the `corrections`."""
    words = ["classmaps", "analyze", asked.table, *_words(asked), *["--direct"] * direct]
    files = _values("corrections", asked.corrections or [])
    folder = asked.out or Path(asked.workspace, "reports", folder_name)
    return {
        "correct": shlex.join(["classmaps", "correct", str(folder)]),
        "words": shlex.join(words),
        "corrections": [shlex.join(["--corrections", f]) for f in files],
    }
