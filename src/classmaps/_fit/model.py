"""A whole fit: what scores new rows."""

from pathlib import PurePath

import polars as pl

from classmaps._calibrations.base import Calibration
from classmaps._classifiers.base import Classifier
from classmaps._classifiers.external import External
from classmaps._core.arrays import Array, blocks
from classmaps._core.plan import Plan
from classmaps._core.points import Points, take
from classmaps._core.store import stored
from classmaps._distances.base import Distance
from classmaps._fit.calibrate import to_farness
from classmaps._fit.reduce import Space
from classmaps._fit.scores import scores_table, with_suspicion
from classmaps._inputs import votes
from classmaps._inputs.dataset import Encoding, RawData, Split
from classmaps._inputs.gathering import gather
from classmaps._messages import Notices
from classmaps._registry import CLASSIFIERS, DISTANCES
from classmaps._review.suspicion import Doubts, SuspicionModel


@stored
class Model:
    plan: Plan
    encoding: Encoding
    space: Space
    classifier: Classifier
    distance: Distance | None  # None if the classifier does the measuring
    calibration: Calibration
    suspicion_model: SuspicionModel | None

    @property
    def annotators(self) -> pl.DataFrame | None:
        """The table of annotators.csv, if votes were weighed."""
        voting = self.suspicion_model and self.suspicion_model.voting
        return voting.table if voting else None

    def objects(self, rows: RawData, notices: Notices) -> RawData:
        """New rows, with any votes gathered."""
        if not rows.has_votes:
            return rows
        if self.annotators is None:
            notices.warn(
                "unweighed-votes",
                "Only the majority counts: weighing votes needs a fit and review of some.",
            )
        return gather(rows, self.encoding.labels, notices, self.encoding.leads).objects

    def _doubts(self, part: Split, rows: Points, log_posteriors: Array) -> Doubts | None:
        if self.suspicion_model is None:
            return None
        cast = part.votes
        if cast is None and self.suspicion_model.voting:
            cast = votes.packed(votes.anonymous(part.about["given"]), len(part.y))
        return self.suspicion_model.predict(rows, log_posteriors, part.y, cast)

    def score(self, part: Split, split: str = "test") -> pl.DataFrame:
        """Rows that the fit did not see."""
        size = max(1000, 2**21 // len(self.encoding.sizes))
        if len(part.y) > size:
            return pl.concat(
                self.score(take(part, block), split) for block in blocks(len(part.y), size)
            )
        rows, sizes = self.space(part.features), self.encoding.sizes
        posteriors = self.classifier.predict(rows)
        distances = self.distance.measure(rows) if self.distance else posteriors.distances
        assert distances is not None
        doubts = self._doubts(part, rows, posteriors.log)
        far = to_farness(self.calibration, distances, sizes)
        classes = self.encoding.labels.classes
        scores = scores_table(
            split, part.about, part.y, classes, sizes, posteriors, distances, far, doubts
        )
        if part.decided is not None:
            scores = scores.with_columns(
                standing=pl.when(pl.Series(part.decided)).then(pl.lit("settled"))
            )
        return with_suspicion(scores, self.suspicion_model)

    def describe(self) -> dict[str, str]:
        """What was run, in words."""
        plan, classifier = self.plan, CLASSIFIERS[self.plan.classifier.name]
        title = classifier.describe(plan.classifier.params)
        if isinstance(self.classifier, External):
            title = type(self.classifier.estimator).__name__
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
