"""manifest.json: what went into a report folder, and which files belong to it."""

import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from classmaps._core.files import checksums

FILE = "manifest.json"
FORMAT = 1
FULL_CONFUSION = 20  # with more classes, a summary has only the largest cells off the diagonal
_LIBRARIES = (
    "classmaps",
    "matplotlib",
    "numpy",
    "plotly",
    "polars",
    "pyarrow",
    "scikit-learn",
    "scipy",
)


@cache
def versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def write(
    folder: Path, *, inputs: dict[str, str], parameters: dict[str, Any], summary: dict[str, Any]
) -> None:
    """Call this last. It holds no time and no path, so that equal runs give equal bytes."""
    manifest = {
        "format": "classmaps-report",
        "version": FORMAT,
        "inputs": inputs,
        "parameters": parameters,
        "seed": parameters.get("seed"),
        "libraries": versions(),
        "summary": summary,
        "files": checksums(folder),
    }
    (folder / FILE).write_text(json.dumps(manifest, indent=1), encoding="utf-8", newline="\n")


def read(folder: Path) -> dict[str, Any] | None:
    """None unless the folder has a readable manifest of ours."""
    try:
        manifest = json.loads((folder / FILE).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    ours = isinstance(manifest, dict) and manifest.get("format") == "classmaps-report"
    return manifest if ours and {"files", "summary"} <= set(manifest) else None


def listed_files(index: Path) -> dict[str, str]:
    """The checksums in a manifest or in a saved fit's header; none if it is missing or not ours."""
    try:
        content = json.loads(index.read_text(encoding="utf-8"))
        return dict(content["files"]) if content["format"].startswith("classmaps-") else {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def is_foreign(index: Path) -> bool:
    """Whole JSON that is not ours. What is merely damaged may be replaced."""
    try:
        return (
            bool(json.loads(text := index.read_text(encoding="utf-8"))) and "classmaps" not in text
        )
    except (OSError, ValueError):
        return False
