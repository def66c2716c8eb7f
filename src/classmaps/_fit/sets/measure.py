"""The distances to both sides of every label, and their farness. Each is (rows, labels, 2)."""

from dataclasses import dataclass, replace

import numpy as np

from classmaps._calibrations.base import Calibration
from classmaps._core.arrays import Array, members
from classmaps._core.plan import DistancePlan
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._distances.base import Distance
from classmaps._fit.calibrate import Calibrated, calibrate, to_farness
from classmaps._fit.classify import Classified
from classmaps._fit.measure import Measured, measure
from classmaps._fit.reduce import Reduced
from classmaps._fit.sets.classify import PerLabel
from classmaps._fit.sets.sides import indicators_of, of_label
from classmaps._inputs.dataset import Dataset

# Every label keeps and searches its own neighbours, so `auto` takes at most half as many of a side.
SEARCH_ROWS = 2_000


@dataclass(frozen=True, eq=False, repr=False)
class _EvenSides(TrainingSet):
    def sample(self, size: int, seed: int) -> Array:
        """All of a rare label, which a fair sample would nearly lose."""
        order = self.shuffled(seed)
        kept = [places[: size // 2] for places in members(self.y[order], 2)]
        return np.asarray(order[np.sort(np.concatenate(kept))])


def _unmeasured(rows: int) -> Array:
    return np.full((rows, 2), np.nan)


@stored
class LabelDistances(Distance):
    members: list[Distance | None]  # None for a label with only one side

    def measure(self, X: Points, y_train: Array | None = None) -> Array:
        found = [each.measure(X) if each else _unmeasured(len(X)) for each in self.members]
        return np.stack(found, axis=1)


@stored
class LabelCalibrations(Calibration):
    members: list[Calibration | None]
    sizes: Array  # (labels, 2)

    def farness(self, distances: Array) -> Array:
        found = [
            to_farness(each, distances[:, j], self.sizes[j]) if each else distances[:, j]
            for j, each in enumerate(self.members)
        ]
        return np.stack(found, axis=1)


def measure_labels(
    data: Dataset, reduced: Reduced, classified: list[Classified], plan: DistancePlan
) -> Measured:
    """Fit the distance for each label, and measure every row."""
    whole = classified[0]
    parts = []
    for j, has in enumerate(indicators_of(data).T):
        if (sides := of_label(reduced.train, has)) is None:
            parts.append(Measured(None, _unmeasured(len(has))))
            continue
        own = whole
        if isinstance(whole.classifier, PerLabel):  # it may rank the columns
            own = replace(whole, classifier=whole.classifier.members[j])
        if "sample" in plan.params:
            sides = _EvenSides(**vars(sides))
        parts.append(measure(replace(reduced, train=sides), [own], plan, 0, 1))
    distances = np.stack([each.distances for each in parts], axis=1)
    return Measured(LabelDistances([each.distance for each in parts]), distances)


def label_farness(data: Dataset, measured: Measured, calibration: str) -> Calibrated:
    """Fit the distribution of each label's distances."""
    has = indicators_of(data)
    sizes = np.column_stack([(~has).sum(axis=0), has.sum(axis=0)])
    fits = [
        calibrate(measured.distances[:, j], side, calibration).calibration
        if sizes[j].all()
        else None
        for j, side in enumerate(has.T.astype(np.intp))
    ]
    fitted = LabelCalibrations(fits, sizes)
    return Calibrated(fitted, fitted.farness(measured.distances))
