"""Cache keys: a hash of a stage's code, parameters, upstream artifacts and library versions."""

import hashlib
import json
import sys
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from classmaps._core import store
from classmaps._core.files import file_state, sha256, table_files
from classmaps._folders import manifest
from classmaps._inputs.files.read import reading_from
from classmaps.tasks._reach import digest, reach_of

_PACKAGE = Path(manifest.__file__).parents[1]


@cache
def _version(library: str) -> str | None:
    """Of a library, by the name under which it is imported. None if it is not installed."""
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        pass
    # As for sklearn. `metadata.packages_distributions` would take a second to say the same.
    for distribution in metadata.distributions():
        if f"\n{library}/" in f"\n{distribution.read_text('RECORD')}":
            return distribution.version
    return None


@cache
def code_digest(value: Callable[..., Any]) -> str:
    """Of all the code that a function or class can run: ours, its templates and its libraries."""
    sources, libraries, states_versions = reach_of(value)
    versions = {library: _version(library) for library in libraries}
    if states_versions:
        versions |= manifest.versions()
    templates = []
    if "jinja2" in libraries:
        files = [*_PACKAGE.glob("_report/templates/*"), *_PACKAGE.glob("_findings/*/view.*")]
        templates = [sha256(file) for file in sorted(files)]
    return digest([sources, versions, templates])


def stamp(path: Path) -> list[int]:
    """The size and the time of the last write, of each of its files."""
    files = table_files(path) if path.is_dir() else [path]
    return [number for file in files for number in file_state(file)[:2]]


class Keys:
    """Hashes each input file once in a run, and notes how it was then."""

    def __init__(self) -> None:
        self._files: dict[Path, tuple[str, list[int]]] = {}

    def checksum(self, path: Path) -> str:
        if path not in self._files:
            with reading_from(path):
                before = stamp(path)
                self._files[path] = sha256(path), before
        return self._files[path][0]

    def of(self, function: Callable[..., Any], *inputs: Any) -> tuple[str, dict[str, list[int]]]:
        """The key, and the stamps of the files that went into it."""
        stamps = {}

        def plain(value: Any) -> Any:
            if isinstance(value, Path):
                found = [value.name, self.checksum(value)]
                stamps[str(value)] = self._files[value][1]
                return found
            if is_dataclass(value) and not isinstance(value, type):
                content = {field.name: getattr(value, field.name) for field in fields(value)}
                return [type(value), content]
            if isinstance(value, range):
                return [value.start, value.stop]
            return [value.__qualname__, code_digest(value)]

        every_stage = [store.read, store.write, _version("classmaps"), sys.version_info[:2]]
        text = json.dumps([function, inputs, every_stage], default=plain)
        return hashlib.sha256(text.encode()).hexdigest()[:32], stamps
