"""What a report's thresholds came to, as its manifest has it. This needs no NumPy."""

from typing import Any

from classmaps._folders import manifest
from classmaps._messages import Message

# From the gravest. A report has the first that any of its thresholds has.
CROSSED = "crossed"
UNCHECKED = "unchecked"  # the run lacks what the threshold is about
SKIPPED = "skipped"  # every class has fewer rows than the user asked for
PASSED = "passed"
_STATUSES = (CROSSED, UNCHECKED, SKIPPED, PASSED)


def checks_in(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """Of all its classifiers."""
    return [each for part in manifest.parts(summary).values() for each in part.get("checks", ())]


def status_of(summary: dict[str, Any]) -> str | None:
    """None if no threshold was given."""
    return min((each["status"] for each in checks_in(summary)), key=_STATUSES.index, default=None)


def said_in(summary: dict[str, Any], *statuses: str) -> list[Message]:
    """Of the thresholds with these `statuses`, by default of all. The gravest come first."""
    return [
        Message.from_json(check["said"]).about(name) if name else Message.from_json(check["said"])
        for status in statuses or _STATUSES
        for name, part in manifest.parts(summary).items()
        for check in part.get("checks", ())
        if check["status"] == status
    ]
