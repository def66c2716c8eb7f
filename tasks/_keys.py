"""Cache keys: a hash of a stage's code, parameters, upstream artifacts and library versions."""

import hashlib
import inspect
import json
import re
import sys
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import classmaps
from classmaps import _registry
from classmaps._core.files import parquet_parts, sha256
from classmaps._inputs.files.read import reading_from
from classmaps._report.manifest import versions

_IMPORT = re.compile(r"^\s*from (classmaps[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_LOOK_UP = re.compile(r"\b(CLASSIFIERS|DISTANCES|CALIBRATIONS)\[")
_ASSET = re.compile(r'"(\w+\.(?:html|css|js))"')
_TEMPLATES = Path(classmaps.__file__).parent / "_report" / "templates"


def _file(module: str) -> Path | None:
    """Without importing it. `flows` and `tasks` lie elsewhere in a checkout than in a wheel."""
    parts = module.split(".")[1:]
    package = (
        sys.modules.get(f"classmaps.{parts[0]}") if parts[:1] in (["flows"], ["tasks"]) else None
    )
    base = Path(str((package or classmaps).__file__)).parent.joinpath(*parts[bool(package) :])
    return next(
        (p for p in (base / "__init__.py", base.with_suffix(".py")) if parts and p.is_file()), None
    )


@cache
def _scanned(path: Path) -> tuple[str, list[Path]]:
    """A file's hash, and the modules and templates that it names."""
    text = path.read_text(encoding="utf-8")
    used: list[Path | None] = [_TEMPLATES / name for name in _ASSET.findall(text)]
    for name in _LOOK_UP.findall(text):
        used += [
            _file(place.partition(":")[0]) for place in getattr(_registry, name).places.values()
        ]
    for module, names in _IMPORT.findall(text) if path.name != "_registry.py" else ():
        imported = re.findall(r"(\w+)(?: as \w+)?", names)
        used += [_file(f"{module}.{name}") or _file(module) for name in imported]
    return hashlib.sha256(text.encode()).hexdigest(), [p for p in set(used) if p and p.is_file()]


@cache
def code_digest(path: Path) -> str:
    """Of a module and all of ours that it imports, directly or not."""
    seen, waiting = {path}, [path]
    while waiting:
        new = set(_scanned(waiting.pop())[1]) - seen
        seen |= new
        waiting += new
    return hashlib.sha256("".join(sorted(_scanned(each)[0] for each in seen)).encode()).hexdigest()


def stamp(path: Path) -> list[int]:
    found = [each.stat() for each in (parquet_parts(path) if path.is_dir() else [path])]
    return [number for each in found for number in (each.st_size, each.st_mtime_ns)]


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
            if is_dataclass(value):
                return {field.name: getattr(value, field.name) for field in fields(value)}
            if isinstance(value, range):
                return [value.start, value.stop]
            return [value.__qualname__, code_digest(Path(inspect.getfile(value)))]

        text = json.dumps([function, inputs, versions()], default=plain)
        return hashlib.sha256(text.encode()).hexdigest()[:32], stamps
