"""The groups as tables, so that a person can judge them."""

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.points import shuffled
from classmaps._core.store import stored
from classmaps._findings.subgroups import traits
from classmaps._findings.subgroups.candidates import COHESIVE, Candidate
from classmaps._findings.subgroups.search import Group
from classmaps._inputs.dataset import Encoding, Split

SCHEMA = {
    "subgroup": pl.Int64,
    "given": pl.String,
    "kind": pl.String,
    "size": pl.Int64,
    "resembles": pl.String,
    "typical_rows": pl.String,
    "differs_in": pl.String,
    "coincides_with": pl.String,
}
SHOWN_SCHEMA = {"candidate": pl.Int64, **SCHEMA, "passes": pl.Boolean, "strength": pl.String}
_TYPICAL = 8
_COMPARED = 2_000  # rows of the group, and of the rest of its class


@stored
class Subgroups:
    """The arrays have an entry for each labelled training row."""

    shown: pl.DataFrame  # all candidates; `subgroup` is null for those that do not pass the test
    candidates: Array  # the rank of the row's candidate, from 1; 0 if it has none
    agrees: Array  # it is in a group that passes, and taken alone it is of that group's kind

    @property
    def table(self) -> pl.DataFrame:
        """The subgroups: the candidates that pass."""
        return self.shown.filter("passes").select(list(SCHEMA))

    @property
    def ranks(self) -> Array:
        """As `candidates`, for the subgroups alone."""
        return np.where(self.candidates <= self.table.height, self.candidates, 0)


def _strength(found: Candidate) -> str:
    if found.is_claimed_batch:
        return "strong: it lies inside another class, much more than the class's parts usually do"
    if found.is_far:
        return "strong: it lies much farther from its class than the class's parts usually do"
    if found.cohesion <= COHESIVE:
        return "weak: its rows are scattered among others, as single wrong labels are"
    if found.claim > 1:
        return "unconfirmed: it is nearer to other classes than to its own, which may be chance"
    return "weak: it is nearest to its own class, and may be an ordinary part of it"


def describe(groups: list[Group], split: Split, encoding: Encoding) -> Subgroups:
    """`split` has the labelled training rows."""
    features = split.features
    columns = traits.readable_columns(split, encoding)
    days = traits.dates(split)
    order = shuffled(features.keys, 0)
    candidates = np.zeros(len(split.y), np.int64)
    agrees = np.zeros(len(split.y), bool)
    shown = []
    for rank, group in enumerate(groups, 1):
        passes = group.found.passes
        candidates[group.rows] = rank
        agrees[group.rows] = group.agrees & passes
        rest = order[((split.y == group.label) & (candidates != rank))[order]]
        compared = [rows[:: len(rows) // _COMPARED + 1] for rows in (group.rows, rest)]
        differences = traits.telling_words(features.texts, *compared)
        differences += traits.telling_columns(features.values, columns, *compared)
        coincidences = traits.coincidences(split, days, group.rows, rest)
        shown.append(
            {
                "candidate": rank,
                "subgroup": rank if passes else None,
                "given": encoding.labels.classes[group.label],
                "kind": group.kind,
                "size": len(group.rows),
                "resembles": encoding.labels.classes[group.resembles],
                "typical_rows": " ".join(map(str, split.about["row"][group.rows[:_TYPICAL]])),
                "differs_in": "; ".join(differences) or None,
                "coincides_with": "; ".join(coincidences) or None,
                "passes": passes,
                "strength": _strength(group.found),
            }
        )
    return Subgroups(pl.DataFrame(shown, SHOWN_SCHEMA), candidates, agrees)
