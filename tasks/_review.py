"""The task that computes suspicion."""

from classmaps._review import suspicion
from classmaps._stages import classify
from classmaps._stages.reduce import Reduced
from classmaps.tasks._stage import stage


@stage
def review(
    reduced: Reduced, classified: list[classify.Classified], honest: bool, seed: int
) -> suspicion.Reviewed:
    """Estimate each label's chance of being wrong."""
    return suspicion.review(reduced.training, classify.join(classified)[1].log, honest, seed)
