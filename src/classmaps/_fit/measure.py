"""Fit the distance and measure the training rows, in parts that can run side by side."""

import numpy as np

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._core.arrays import Array, own
from classmaps._core.plan import DistancePlan
from classmaps._core.points import Training
from classmaps._core.store import stored
from classmaps._distances import DISTANCES
from classmaps._distances.base import Distance


@stored
class Measured:
    distance: Distance | None  # in the first part, unless the classifier does the measuring
    distances: Array


def measure(
    training: Training,
    plan: DistancePlan,
    classifier: Classifier,
    posteriors: Posteriors,
    part: int = 0,
    parts: int = 1,
) -> Measured:
    if plan.reuse:
        assert posteriors.distances is not None
        return Measured(None, posteriors.distances)
    distance = DISTANCES[plan.name].fit(training, plan, classifier.column_weights())
    index, rows = training.block(part, parts)
    y = training.y[index]
    distances = distance.measure(rows, y)
    if plan.held_out:
        distances[np.arange(len(y)), y] = distance.held_out(training, plan, own(distances, y))
    return Measured(None if part else distance, distances)


def join(parts: list[Measured]) -> Measured:
    if len(parts) == 1:
        return parts[0]
    return Measured(parts[0].distance, np.vstack([part.distances for part in parts]))
