"""Fit the calibration, and turn distances into farness."""

import numpy as np

from classmaps._calibrations.base import Calibration
from classmaps._core.arrays import Array, members, pick
from classmaps._core.store import stored
from classmaps._fit.measure import Measured, join_distances
from classmaps._fit.reduce import Reduced
from classmaps._registry import CALIBRATIONS


@stored
class Calibrated:
    calibration: Calibration
    farness: Array


def to_farness(calibration: Calibration, distances: Array, sizes: Array) -> Array:
    """NaN for a class of one member, which has no spread to measure by."""
    values = calibration.farness(distances)
    values[:, sizes < 2] = np.nan
    return values


def calibrate(distances: Array, y: Array, name: str) -> Calibrated:
    to_own, groups = pick(distances, y), members(y, distances.shape[1])
    samples = [to_own[group] if len(group) > 1 else np.empty(0) for group in groups]
    calibration = CALIBRATIONS[name].fit(samples)
    return Calibrated(calibration, to_farness(calibration, distances, np.bincount(y)))


def farness(reduced: Reduced, measured: list[Measured], calibration: str) -> Calibrated:
    """Fit the distribution of the distances."""
    return calibrate(join_distances(measured), reduced.train.y, calibration)
