"""What the user is told of leaks and groups."""

import numpy as np

from classmaps._core.arrays import Array
from classmaps._inputs.schema import Column
from classmaps._messages import Message, Notices, listed, note, option, phrase, warning
from classmaps._screening.leaks import Leak


def of_leak(
    leak: Leak, columns: list[Column], is_left_out: bool, exceptions: Array
) -> list[Message]:
    """`exceptions` are the rows that break its mapping."""
    kinds = {column.kind for column in columns if column.name in leak.columns}
    remedy = phrase("Leave it out with {--ignore}.")
    if is_left_out:
        keeping = option("numeric" if "numeric" in kinds else "categorical")
        remedy = phrase("It is left out; {keeping} keeps it.", keeping=keeping)
    name = f"The {'column' if len(leak.columns) == 1 else 'set of columns'} {listed(leak.columns)}"
    if not leak.is_certain:
        return [
            warning(
                "possible-leak",
                "{name} {does}. If it was derived from the label, it hides wrong labels: leave it "
                "out with {--ignore}.",
                name=name,
                does=leak.does,
            )
        ]
    notices = Notices()
    template = "{name} {does}, which hides wrong labels. {remedy}"
    notices.warn("leak", template, name=name, does=leak.does, remedy=remedy)
    if len(exceptions):
        notices.note(
            "exceptions",
            "{name} tells the label in all but {count:,} training rows. There the label or "
            "the column is wrong, so they head the review list: {exceptions}.",
            name=name,
            count=len(exceptions),
            exceptions=listed(exceptions.tolist()),
        )
    return notices


def of_raters(names: list[str]) -> list[Message]:
    if not names:
        return []
    return [
        warning(
            "other-rater",
            "The column {names} holds the same classes as the label, as another rater's would. As "
            "a feature it hides the mistakes that both share. Leave it out with {--ignore}.",
            names=listed(names),
        )
    ]


def of_groups(y: Array, groups: Array, classes: list[str]) -> list[Message]:
    """`y` and `groups` are those of the labelled rows."""
    pairs = np.unique(np.column_stack([y, groups]), axis=0)
    lone = [classes[g] for g in np.flatnonzero(np.bincount(pairs[:, 0]) == 1)]
    if not lone:
        return []
    return [
        warning(
            "one-group",
            "The class {lone} has one group only, so no other can confirm it.",
            lone=listed(lone),
        )
    ]


def of_moved_rows(count: int) -> list[Message]:
    if not count:
        return []
    return [
        note(
            "moved-rows",
            "The splitter of {--folds} parts copies or groups, which would vouch for each other. "
            "So {count:,} rows were moved to the fold of their group.",
            count=count,
        )
    ]
