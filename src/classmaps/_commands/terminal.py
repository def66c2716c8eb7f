"""What the terminal shows: progress, a short summary, and the report's path."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from classmaps._core.progress import UNCHANGED, listening
from classmaps._folders import manifest, outcome
from classmaps._messages import TERMINAL, Message, Wording, series, warnings_among


class Failure(RuntimeError):
    """A run that failed for a reason that its message explains in full."""


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def _counts(row: dict[str, Any], in_findings: bool) -> str:
    """`in_findings` if the findings have given this row's labels to check and its outliers."""
    parts = [f"{row['objects']:,} objects"]
    if row["labelled"]:
        share = row["disagreements"] / row["labelled"]
        parts.append(f"{row['disagreements']:,} predicted as another class ({share:.1%})")
    if in_findings:
        return ", ".join(parts)
    if row["labelled"] and row.get("worth_checking") is not None:
        parts.append(f"{row['worth_checking']:,} worth checking")
        parts.append(f"{row['mislabelled']:,} likely mislabelled")
    return ", ".join([*parts, f"{row['outliers']:,} outlier{'s' * (row['outliers'] != 1)}"])


def _findings(part: dict[str, Any], wording: Wording) -> list[str]:
    lines = []
    for each in part.get("findings", ()):
        remark = Message.from_json(each["remark"]) if "remark" in each else None
        lines.append(wording(series([manifest.sentence_of(each), remark])))
    if checked := part.get("checked"):
        lines.append(f"Besides, {'; '.join(checked)}.")
    return lines


def _news(summary: dict[str, Any], told: Sequence[Message]) -> list[Message]:
    """If a run has left its report as it was, the report's last difference is old news."""
    is_old = any(notice.code == UNCHANGED for notice in told)
    return [
        line.about(name) if name else line
        for name, part in manifest.parts(summary).items()
        for line in map(Message.from_json, part.get("news", ()))
        if not (is_old and line.code == manifest.SINCE)
    ]


def findings_lines(summary: dict[str, Any], wording: Wording) -> list[str]:
    parts = manifest.parts(summary)
    return [
        f"{name}: {line}" if name else line
        for name, part in parts.items()
        for line in _findings(part, wording)
    ]


def totals_lines(summary: dict[str, Any]) -> list[str]:
    lines = []
    for name, part in manifest.parts(summary).items():
        is_one_row = len(part.get("totals") or ()) == 1 and not part.get("before")
        in_findings = is_one_row and bool(part.get("findings"))
        for when, rows in (("before corrections", part.get("before")), ("", part.get("totals"))):
            lines += [
                f"{' '.join(filter(None, [name, row['split'], when]))}: {_counts(row, in_findings)}"
                for row in rows or ()
            ]
    return lines


def study_line(name: str, summary: dict[str, Any]) -> str:
    statuses = Counter(claim["status"].split()[0] for claim in summary["claims"])
    words = {"agrees": "agree", "differs": "differ, as explained", "FAILS": "FAIL"}
    claims = ", ".join(
        f"{statuses[status]} {word}" for status, word in words.items() if statuses[status]
    )
    errors = ", ".join(
        f"{row['disagreements'] / row['labelled']:.1%} ({fit or row['split']})"
        for fit, part in manifest.parts(summary).items()
        for row in part["totals"]
    )
    return f"{name:<13} errors {errors}; claims: {claims}"


def sections(
    summary: dict[str, Any], wording: Wording = TERMINAL, told: Sequence[Message] = ()
) -> list[list[str]]:
    """Warnings; thresholds; what changed; the findings; the counts, method and other notes."""
    notices = manifest.notices_in(summary)
    warnings = [f"Note: {wording(notice)}" for notice in warnings_among(notices)]
    details = totals_lines(summary)
    if facts := summary.get("facts"):
        details.append("; ".join(f"{name.lower()}: {fact}" for name, fact in facts.items()))
    details += [f"Note: {wording(notice)}" for notice in notices if not notice.is_warning]
    thresholds = list(map(wording, outcome.said_in(summary)))
    news = list(map(wording, _news(summary, told)))
    found = [warnings, thresholds, news, findings_lines(summary, wording), details]
    return [lines for lines in found if lines]


def summarise(page: Path, told: Sequence[Message], address: str | None = None) -> dict[str, Any]:
    """Gives the summary. With a remote page's `address`, only the manifest need lie by `page`."""
    summary = (manifest.read(page.parent) or {"summary": {}})["summary"]
    if page.name == "report.html" and totals_lines(summary):
        print(printable("\n\n".join("\n".join(lines) for lines in sections(summary, told=told))))
    print(printable(f"Report: {address or page}"))
    return dict(summary)


@contextmanager
def progress(first: str) -> Iterator[None]:
    """Print the flows' messages and, on a terminal, a spinner with the present stage."""
    from rich import get_console
    from rich.text import Text

    console = get_console()
    status = console.status(Text(first)) if console.is_terminal else None

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            text = Text(printable(record.getMessage()))
            if record.levelno > logging.DEBUG:
                console.print(text, soft_wrap=True)
            elif status:
                status.update(text)

    with listening(Handler()), status or nullcontext():
        yield
