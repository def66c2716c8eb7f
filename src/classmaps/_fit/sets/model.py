"""A fit with several labels for each object.

Its scores have a row for each object, like any others, so that the review and the report need not
know. The classes in them are sets. PAC and farness are those of the label that the classifier
disputes most, and the columns of `_core/label_scores.py` have every label's.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from scipy.special import expit

from classmaps._classifiers.base import Posteriors
from classmaps._core import label_scores
from classmaps._core.arrays import Array, pick
from classmaps._core.label_notation import members, spell
from classmaps._core.points import Points
from classmaps._core.store import stored
from classmaps._fit.model import Model
from classmaps._fit.scores import ScoredRows, with_blank_findings
from classmaps._fit.sets.sides import against, least_sure, log_odds, sets_of, with_flips
from classmaps._inputs.dataset import Split
from classmaps._inputs.sets.indicators import spelt
from classmaps._inputs.sets.labels import LabelSets
from classmaps._registry import findings

if TYPE_CHECKING:
    from classmaps._findings.base import Finding


@dataclass(frozen=True)
class ScoredSets(ScoredRows):
    """Its `log_posteriors` are those of the label on which the classifier is least sure."""

    labels: LabelSets
    has: Array  # (rows, labels)
    log_odds: Array  # (rows, labels): of having each

    def as_sets(self, has: Array) -> pl.Series:
        """A row keeps those of its labels that the fit does not know."""
        sets = spelt(has, self.labels.names)
        given = self.split.about["given"]
        if not (unknown := set(self.labels.unknown_in(given))):
            return sets
        pairs = zip(sets, given.fill_null(spell([])), strict=True)
        kept = [spell({*members(new), *unknown.intersection(members(old))}) for new, old in pairs]
        return pl.Series(kept, dtype=pl.String)


@stored
class SetModel(Model):
    def findings(self) -> "dict[str, Finding[Any]]":
        return {name: kind(self.found.get(name)) for name, kind in findings(of_sets=True).items()}

    def farness(self, distances: Array) -> Array:
        return self.calibration.farness(distances)

    def tabulated(
        self,
        split: str,
        part: Split,
        posteriors: Posteriors,
        distances: Array,
        farness: Array,
        points: Points | None,
    ) -> pl.DataFrame:
        labels = sets_of(self.encoding)
        has = labels.indicators(part.about["given"])
        odds = log_odds(posteriors.log)
        rows = ScoredSets(part, [], least_sure(odds), points, labels, has, odds)
        doubt = against(has, odds)
        worst = doubt.argmax(axis=1)
        own_farness = np.where(has, farness[..., 1], farness[..., 0])
        is_unlabelled = pl.Series(part.y < 0)
        alternative = rows.as_sets(with_flips(has, doubt > 0, doubt)).set(is_unlabelled, None)
        columns = {
            "split": pl.repeat(split, len(has), eager=True),
            **{column.name: column for column in part.about},
            "predicted": rows.as_sets(np.where(odds == 0, has, odds > 0)),
            "alternative": alternative,
            "pac": np.where(is_unlabelled, np.nan, expit(pick(doubt, worst))),
            "farness": np.where(is_unlabelled, np.nan, pick(own_farness, worst)),
            "overall_farness": np.fmin.reduce(farness, axis=(1, 2)),
            "is_settled": np.zeros(len(has), bool) if part.decided is None else part.decided,
            "suggested": alternative,
        }
        scores = with_blank_findings(pl.DataFrame(columns, nan_to_null=True))
        by_label = label_scores.packed(labels.names, has, odds, farness)
        return self.with_findings(
            scores.with_columns(pl.lit(0.0).alias(label_scores.SHIFT), **by_label), rows
        )
