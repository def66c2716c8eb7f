"""manifest.json: what went into a report folder, and which files belong to it."""

import json
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from classmaps._core.files import checksums, read_json, sha256
from classmaps._messages import TERMINAL, Message, Wording, from_texts

FILE = "manifest.json"
FORMAT = 1
FULL_CONFUSION = 20  # with more classes, a summary has only the largest cells off the diagonal
SINCE = "since"  # the code of a summary's `news` on the difference from the run before
_LIBRARIES = (
    "classmaps",
    "faiss-cpu",
    "matplotlib",
    "numpy",
    "polars",
    "pyarrow",
    "python-calamine",
    "rdata",
    "scikit-learn",
    "scipy",
)


@cache
def versions() -> dict[str, str]:
    installed = {}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):  # an extra
            installed[name] = version(name)
    return installed


def summary(folder: Path) -> dict[str, Any]:
    """Of a report that has just been written."""
    return dict(read_json(folder, FILE)["summary"])


def parts(summary: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The summary of each classifier. A single one has no name."""
    return dict(summary.get("parts", {"": summary}))


def sentence_of(finding: dict[str, Any]) -> str:
    """Of one of a summary's `findings`."""
    return f"{finding['count']:,} {finding['what']}: {finding['detail']}."


def of_notices(notices: list[Message], wording: Wording = TERMINAL) -> dict[str, Any]:
    """For a summary: in words, and as data for readers who word them otherwise."""
    return {"notices": list(map(wording, notices)), "messages": [n.to_json() for n in notices]}


def notices_in(summary: dict[str, Any]) -> list[Message]:
    if "messages" not in summary:
        return from_texts(summary["notices"])
    return [Message.from_json(each) for each in summary["messages"]]


def write(
    folder: Path, *, inputs: dict[str, str], parameters: dict[str, Any], summary: dict[str, Any]
) -> None:
    """Call this last. It holds no time, and paths only as typed, so equal runs give equal bytes."""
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
    _save(folder, manifest)


def _save(folder: Path, manifest: dict[str, Any]) -> None:
    (folder / FILE).write_text(json.dumps(manifest, indent=1), encoding="utf-8", newline="\n")


def add(folder: Path, name: str) -> None:
    """For a file that is made from the manifest, in a folder that is not yet published."""
    manifest = read_json(folder, FILE)
    manifest["files"] = dict(sorted((manifest["files"] | {name: sha256(folder / name)}).items()))
    _save(folder, manifest)


def layouts(folders: list[Path]) -> list[list[str]]:
    """The columns of the tables that these folders have held reports of, the latest first."""
    found = [(read(folder) or {"summary": {}})["summary"].get("layouts", []) for folder in folders]
    return [layout for each in found for layout in each]


def read(folder: Path) -> dict[str, Any] | None:
    """None unless the folder has a readable manifest of ours."""
    manifest = read_json(folder, FILE)
    needed = ("files", "summary", "parameters", "inputs")
    whole = all(isinstance(manifest.get(name), dict) for name in needed)
    return manifest if whole and manifest.get("format") == "classmaps-report" else None
