"""What a function can run, remembered between runs. To work it out takes over a second."""

import hashlib
import inspect
import json
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from prefect.settings import get_current_settings

from classmaps import _registry
from classmaps._core.files import read_json, replacing
from classmaps._folders import manifest
from classmaps.tasks._definitions import Place, reached_by

_FILE = "classmaps-code.json"  # in Prefect's home, so that all workspaces share it
_MANIFEST_VERSIONS = Place(Path(manifest.__file__), manifest.versions.__name__)


class Reach(NamedTuple):
    sources: str  # a digest of our definitions
    libraries: list[str]
    states_versions: bool  # its result has the versions that a manifest lists


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def _worked_out(value: Callable[..., Any]) -> Reach:
    reached = reached_by(value)
    sources = sorted([place.file.name, each.source] for place, each in reached.items())
    libraries = sorted({library for each in reached.values() for library in each.libraries})
    return Reach(digest(sources), libraries, _MANIFEST_VERSIONS in reached)


@cache
def _all_sources() -> dict[Path, str]:
    """A checksum of each. In a checkout, the flows and tasks lie beside the package."""
    tasks = Path(__file__).parent
    folders = {Path(_registry.__file__).parent, tasks, tasks.with_name("flows")}
    files = sorted({file for folder in folders for file in folder.rglob("*.py")})
    return {file: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def reach_of(value: Callable[..., Any]) -> Reach:
    """What is remembered counts only while every source file and every registry is the same."""
    value = inspect.unwrap(value)
    if Path(inspect.getfile(value)) not in _all_sources():
        return _worked_out(value)
    registries = [r.places for r in vars(_registry).values() if isinstance(r, _registry.Registry)]
    code = digest([list(_all_sources().values()), registries])
    home = get_current_settings().home
    known = read_json(home, _FILE).get(code, {})
    name = f"{value.__module__}:{value.__qualname__}"
    with suppress(KeyError, TypeError):
        return Reach(*known[name])
    reach = _worked_out(value)
    with suppress(OSError, TypeError), replacing(home / _FILE) as temporary:
        temporary.write_text(json.dumps({code: known | {name: reach}}), encoding="utf-8")
    return reach
