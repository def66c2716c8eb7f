"""The task that makes coordinates."""

from classmaps._core.plan import SpacePlan
from classmaps._fit import reduce as library
from classmaps._inputs.dataset import Dataset
from classmaps.tasks._stage import stage


@stage
def reduce(data: Dataset, plan: SpacePlan) -> library.Reduced:
    """Standardise, project on principal components, or compute the kernel matrix."""
    return library.reduce(data, plan)
