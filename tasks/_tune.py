"""The task that chooses parameters."""

from functools import partial

import polars as pl

from classmaps._core.plan import ClassifierPlan, SpacePlan
from classmaps._fit import tune as library
from classmaps._inputs.dataset import Dataset
from classmaps.tasks._stage import stage


@partial(stage, info=lambda trials: trials.row(0, named=True))
def tune(data: Dataset, space: SpacePlan, plan: ClassifierPlan, names: list[str]) -> pl.DataFrame:
    """Cross-validate k, the cost and the substring length."""
    return library.tune(data, space, plan, names)
