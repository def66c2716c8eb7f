"""What the user is told of their decisions."""

from collections.abc import Iterator
from difflib import get_close_matches

import polars as pl

from classmaps._core.names import natural
from classmaps._decisions.file import Sheet
from classmaps._decisions.made import DISPUTED
from classmaps._decisions.outcomes import Located
from classmaps._messages import Message, Notices, listed, note, warning

_NAMED = 5  # rows in a notice


def round_summaries(made: pl.DataFrame) -> list[Message]:
    counts = [
        (pl.col("decision") == choice).sum().alias(choice) for choice in ("relabel", "drop", "keep")
    ]
    rounds = sorted(made.group_by("round").agg(counts).rows(), key=lambda row: natural(row[0]))
    return [
        note(
            "round",
            "Corrections of {name}: {relabelled:,} relabelled, {dropped:,} dropped, {kept:,} kept.",
            name=name,
            relabelled=relabelled,
            dropped=dropped,
            kept=kept,
        )
        for name, relabelled, dropped, kept in rounds
    ]


def new_classes(made: pl.DataFrame, classes: list[str]) -> Iterator[Message]:
    for name in sorted(set(made["new_label"].drop_nulls()) - set(classes)):
        template = "The decisions make a new class, {name!r}."
        if close := get_close_matches(name, classes, n=1):
            template += " If {close!r} was meant, correct the 'new_label' and run again."
        yield warning("new-class", template, name=name, close=next(iter(close), None))


def oddities(sheet: Sheet, goes_by_number: bool) -> Notices:
    """What looks unintended in a sheet."""
    notices = Notices()
    if not any(entry.decision for entry in sheet.entries):
        template = "There is no decision in {sheet}, so it changes nothing."
        notices.warn("no-decisions", template, sheet=sheet.name)
    if unused := [entry.name for entry in sheet.unused_labels()]:
        notices.warn(
            "unused-labels",
            "In {sheet}, the 'new_label' of {rows} is not applied, since the decision is not "
            "relabel.",
            sheet=sheet.name,
            rows=listed(unused, quote=False),
        )
    if goes_by_number and sheet.path:
        notices.warn(
            "by-row-number",
            "The decisions of {sheet} have no checksum, and go by row number. They are right only "
            "if no row has moved since the review.",
            sheet=sheet.name,
        )
    return notices


def _names(lines: list[Located]) -> list[str]:
    return list(dict.fromkeys(line.entry.name for line in lines))


def of_unapplied(done: list[Located], unapplied: list[tuple[Located, str]]) -> Notices:
    """Each of the `unapplied` comes with its reason."""
    notices = Notices()
    dropped = [line for line in done if line.entry.decision == "drop"]
    relabelled = [line for line in done if line.entry.decision != "drop"]
    for what, lines in (
        ("New labels that the table has already", relabelled),
        ("Rows to drop that are gone already, or are not as they were", dropped),
    ):
        if names := _names(lines):
            some = listed(names, _NAMED, quote=False)
            notices.note(
                "done", "{what}: {count:,} ({some}).", what=what, count=len(names), some=some
            )
    for reason in dict.fromkeys(reason for _, reason in unapplied):
        names = _names([line for line, why in unapplied if why == reason])
        template = "Decisions passed over, each because {reason}: {count:,} ({names})."
        if reason == DISPUTED:
            template = "Rows that wait because {reason}: {count:,} ({names}). Settle them there."
        notices.warn(
            "passed-over",
            template,
            reason=reason,
            count=len(names),
            names=listed(names, _NAMED, quote=False),
        )
    return notices
