"""The task that computes suspicion."""

from classmaps._fit import classify
from classmaps._fit.reduce import Reduced
from classmaps._review import suspicion
from classmaps.tasks._stage import stage


@stage
def review(
    reduced: Reduced, classified: list[classify.Classified], honest: bool, seed: int
) -> suspicion.Reviewed:
    """Estimate each label's chance of being wrong."""
    return suspicion.review(reduced.training, classify.join(classified)[1].log, honest, seed)
