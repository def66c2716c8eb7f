"""The task that makes coordinates."""

from classmaps._data.dataset import Dataset
from classmaps._plan import SpacePlan
from classmaps._stages import reduce as library
from classmaps.tasks._stage import stage


@stage
def reduce(data: Dataset, plan: SpacePlan) -> library.Reduced:
    """Standardise, project on principal components, or compute the kernel matrix."""
    return library.reduce(data, plan)
