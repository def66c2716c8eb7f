"""The task that turns distances into farness."""

from classmaps._fit import measure
from classmaps._fit.calibrate import Calibrated, calibrate
from classmaps._fit.reduce import Reduced
from classmaps.tasks._stage import stage


@stage
def farness(reduced: Reduced, measured: list[measure.Measured], calibration: str) -> Calibrated:
    """Fit the distribution of the distances."""
    return calibrate(measure.join(measured).distances, reduced.training.y, calibration)
