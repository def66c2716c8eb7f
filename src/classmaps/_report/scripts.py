"""The page's files, and its ES modules as one inline script that runs in any notebook's frame too.

A file is named by its path from `templates/`. A module imports by
`import { a, b } from "./name.js";` and exports by a leading `export`.
"""

import inspect
import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from classmaps._registry import FINDINGS

_IMPORT = re.compile(r'^import \{([^}]*)\} from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:const|function|class) (\w+))", re.MULTILINE)


_TEMPLATES = Path(__file__).parent / "templates"


def asset(name: str) -> str:
    return (_TEMPLATES / name).read_text(encoding="utf-8")


def _name_of(path: Path) -> str:
    return Path(os.path.relpath(path, _TEMPLATES)).as_posix()


def of_findings(names: Iterable[str], file: str) -> dict[str, str]:
    """By finding, for those whose package has this `file`."""
    paths = {name: Path(inspect.getfile(FINDINGS[name])).with_name(file) for name in names}
    return {name: _name_of(path) for name, path in paths.items() if path.exists()}


@cache
def linked(*entries: str) -> str:
    """These modules in their order, each after all that it needs."""
    pieces: dict[str, str] = {}

    def link(name: str) -> str:
        def taken(found: re.Match[str]) -> str:
            needed = link(_name_of((_TEMPLATES / name).parent / found[2]))
            return f'const {{{found[1]}}} = modules["{needed}"];'

        if name not in pieces:
            source = asset(name)
            exported = ", ".join(found[2] for found in _EXPORT.finditer(source))
            body = _EXPORT.sub(r"\1", _IMPORT.sub(taken, source))
            pieces[name] = f"await (async () => {{\n{body}return {{ {exported} }};\n}})()"
        return name

    for entry in entries:
        link(entry)
    statements = (f'modules["{name}"] = {piece};' for name, piece in pieces.items())
    return "\n".join(["const modules = {};", *statements])
