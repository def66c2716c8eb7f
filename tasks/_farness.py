"""The task that turns distances into farness."""

from classmaps._stages import measure
from classmaps._stages.calibrate import Calibrated, calibrate
from classmaps._stages.reduce import Reduced
from classmaps.tasks._stage import stage


@stage
def farness(reduced: Reduced, measured: list[measure.Measured], calibration: str) -> Calibrated:
    """Fit the distribution of the distances."""
    return calibrate(measure.join(measured).distances, reduced.training.y, calibration)
