"""A whole fit: what scores new rows."""

from dataclasses import replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from classmaps._calibrations.base import Calibration
from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._classifiers.external import External
from classmaps._core.arrays import Array, blocks, log_softmax
from classmaps._core.plan import Plan
from classmaps._core.points import Points, take
from classmaps._core.store import stored
from classmaps._distances.base import Distance
from classmaps._fit.calibrate import to_farness
from classmaps._fit.reduce import Space
from classmaps._fit.scores import ScoredRows, scores_table
from classmaps._inputs.dataset import Encoding, RawData, Split
from classmaps._inputs.gathering import gather
from classmaps._messages import Notices
from classmaps._registry import CLASSIFIERS, DISTANCES, findings

if TYPE_CHECKING:
    from classmaps._findings.base import Finding


@stored
class Model:
    plan: Plan
    encoding: Encoding
    space: Space
    classifier: Classifier
    distance: Distance | None  # None if the classifier does the measuring
    calibration: Calibration
    found: dict[str, Any]  # the results of the findings' stages, by their names

    def findings(self) -> "dict[str, Finding[Any]]":
        return {name: finding(self.found.get(name)) for name, finding in findings().items()}

    def with_findings(self, scores: pl.DataFrame, rows: ScoredRows) -> pl.DataFrame:
        for finding in self.findings().values():
            scores = finding.marked(scores, rows)
        return self.refreshed(scores)

    def refreshed(self, scores: pl.DataFrame) -> pl.DataFrame:
        """Scores that were made before spot checks recalibrated the fit, as it gives them now."""
        for finding in self.findings().values():
            scores = finding.refreshed(scores)
        return scores

    def objects(self, rows: RawData, notices: Notices) -> RawData:
        """New rows, with any votes gathered."""
        if not rows.has_votes:
            return rows
        if self.encoding.leads is None or not self.plan.review:
            notices.warn(
                "unweighed-votes",
                "Only the majority counts: weighing votes needs a fit and review of some.",
            )
        return gather(rows, self.encoding.labels, notices, self.encoding.leads).objects

    def as_in_table(self, posteriors: Posteriors) -> Posteriors:
        """A sample gives rare classes more than their share, and a classifier learns that share.

        This is for PAC and the predictions. The findings were fitted to the sample as it is.
        """
        plan = self.plan.classifier
        learns_shares = plan.name != "supplied" and plan.params.get("priors", "shares") == "shares"
        if self.encoding.table_sizes is None or not learns_shares:
            return posteriors
        log_weights = np.log(self.encoding.table_sizes / self.encoding.sizes)
        return replace(posteriors, log=log_softmax(posteriors.log + log_weights))

    def score(self, part: Split, split: str = "test") -> pl.DataFrame:
        """Rows that the fit did not see."""
        size = max(1000, 2**21 // len(self.encoding.sizes))
        if len(part.y) > size:
            return pl.concat(
                self.score(take(part, block), split) for block in blocks(len(part.y), size)
            )
        points = self.space(part.features)
        posteriors = self.classifier.predict(points)
        distances = self.distance.measure(points) if self.distance else posteriors.distances
        assert distances is not None
        return self.tabulated(split, part, posteriors, distances, self.farness(distances), points)

    def farness(self, distances: Array) -> Array:
        return to_farness(self.calibration, distances, self.encoding.sizes)

    def tabulated(
        self,
        split: str,
        part: Split,
        posteriors: Posteriors,
        distances: Array,
        farness: Array,
        points: Points | None,
    ) -> pl.DataFrame:
        """The scores with the findings' columns. `points` are None for the fitted rows."""
        corrected = self.as_in_table(posteriors)
        scores = scores_table(split, part, self.encoding, corrected, distances, farness)
        rows = ScoredRows(part, self.encoding.labels.classes, posteriors.log, points)
        return self.with_findings(scores, rows)

    def external(self) -> External | None:
        """The user's own estimator, if the fit has it."""
        return next((each for each in self.classifier.parts() if isinstance(each, External)), None)

    def describe(self) -> dict[str, str]:
        """What was run, in words."""
        plan, classifier = self.plan, CLASSIFIERS[self.plan.classifier.name]
        title = classifier.describe(plan.classifier.params)
        if external := self.external():
            title = type(external.estimator).__name__
        if plan.space.pca:
            title += f", on {plan.space.pca} {'' if plan.space.centre else 'uncentred '}components"
        posteriors = "leave-one-out" if classifier.leave_one_out else "in-sample"
        if plan.out_of_fold:
            posteriors = (
                f"out-of-fold, {plan.classifier.folds} folds"
                if plan.classifier.folds
                else "as supplied"
            )
        encoders = ", ".join(PurePath(each.name).name for each in self.encoding.encoders or ())
        return {
            **({"Encoder": encoders} if encoders else {}),
            "Classifier": title,
            "Posteriors": posteriors,
            "Distance": DISTANCES[plan.distance.name].describe(plan.distance.params),
            "Calibration": plan.calibration,
        }
