"""The task that measures distances."""

from classmaps._core.plan import DistancePlan
from classmaps._fit import classify
from classmaps._fit import measure as library
from classmaps._fit.reduce import Reduced
from classmaps.tasks._stage import stage


@stage
def measure(
    reduced: Reduced,
    classified: list[classify.Classified],
    plan: DistancePlan,
    part: int,
    parts: int,
) -> library.Measured:
    """Fit the distance, and measure a block of rows against every class."""
    return library.measure(reduced.training, plan, *classify.join(classified), part, parts)
