"""findings.json. Programs read it, so a key is never removed or changed within a version."""

import json
from pathlib import Path
from typing import Any

from classmaps._folders import manifest, outcome
from classmaps._messages import Message, warnings_among

FILE = "findings.json"
VERSION = 1
_MOST_CROSSINGS = 100  # of a threshold, so that the file stays small
_TOTALS = {
    "split": "split",
    "objects": "rows",
    "labelled": "labelled",
    "disagreements": "errors",
    "worth_checking": "worth_checking",
    "mislabelled": "likely_mislabelled",
    "outliers": "outliers",
}


def _threshold(check: dict[str, Any]) -> dict[str, Any]:
    return {
        "option": check["option"],
        "threshold": check["threshold"],
        "status": check["status"],
        "text": str(Message.from_json(check["said"])),
        "crossings": check["crossings"][:_MOST_CROSSINGS],
    }


def _of_fit(name: str, part: dict[str, Any]) -> dict[str, Any]:
    return {
        "classifier": name or part["facts"]["Classifier"],
        "splits": [{new: row[old] for old, new in _TOTALS.items()} for row in part["totals"]],
        "findings": [
            {"kind": each["kind"], "count": each["count"], "text": manifest.sentence_of(each)}
            for each in part["findings"]
        ],
        "thresholds": list(map(_threshold, part["checks"])),
        "changes": part["changes"],
        "cleaning": part["cleaning"],
    }


def write_findings(folder: Path) -> None:
    """Into a report that is otherwise finished."""
    summary = manifest.summary(folder)
    content = {
        "format": "classmaps-findings",
        "version": VERSION,
        "table": summary["title"],
        "status": outcome.status_of(summary),
        "warnings": list(map(str, warnings_among(manifest.notices_in(summary)))),
        "fits": [_of_fit(name, part) for name, part in manifest.parts(summary).items()],
    }
    (folder / FILE).write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8", newline="\n")
    manifest.add(folder, FILE)
