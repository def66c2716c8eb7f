"""The task that fits the classifier."""

from classmaps._core.plan import ClassifierPlan
from classmaps._fit import classify as library
from classmaps._fit.reduce import Reduced
from classmaps.tasks._stage import stage


@stage
def classify(reduced: Reduced, plan: ClassifierPlan, part: int, parts: int) -> library.Classified:
    """Fit the classifier, and compute the posteriors of a fold or of a block of rows."""
    return library.classify(reduced.training, plan, part, parts)
