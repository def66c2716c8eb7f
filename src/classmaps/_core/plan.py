"""The options with nothing left open, in one part for each stage that they affect."""

from dataclasses import dataclass
from typing import Any

from classmaps._core.store import stored
from classmaps._messages import Message
from classmaps._registry import CLASSIFIERS

SMALL_CLASS = 5  # a class of at most this many members borrows what it cannot estimate

# The options that a classifier or distance uses, by their names in `Method`, with their values.
Params = dict[str, Any]


@stored
class SpacePlan:
    standardise: bool
    gaps: str  # "refuse", "impute" or "keep"
    pca: int | None
    centre: bool
    length: int | None  # of the spectrum kernel's substrings, if that kernel is used
    table: bool  # `Points.table` is needed
    seed: int
    sparse: bool = False  # `Points.sparse` is needed
    words: bool = False  # `Points.words` is needed


@stored
class ClassifierPlan:
    name: str  # in `CLASSIFIERS`
    params: Params
    folds: int | None = None
    seed: int = 0
    strict: bool = True  # refuse a singular class; fits on a part of the rows do not


@stored
class DistancePlan:
    name: str  # in `DISTANCES`
    params: Params
    reuse: bool = False  # the classifier computes these very distances on its way
    held_out: bool = False  # the calibration wants distances of rows that the fit did not see
    seed: int = 0
    by_group: bool = False  # a row that has a group is measured without it


@stored
class Plan:
    space: SpacePlan
    classifier: ClassifierPlan
    distance: DistancePlan
    calibration: str  # in `CALIBRATIONS`
    review: bool
    out_of_fold: bool  # the training rows' posteriors were made without seeing their labels
    notices: list[Message]
    label_kind: str | None = None

    @property
    def holds_out(self) -> bool:
        """Whether a training row's prediction is as good as a new row's."""
        return self.out_of_fold or CLASSIFIERS[self.classifier.name].leave_one_out


@dataclass(frozen=True)
class ReviewPlan:
    """The part of a `Plan` on which suspicion depends."""

    out_of_fold: bool
    folds: int | None
    is_scaled: bool  # the coordinates' spreads mean something, and are not just their units
    label_kind: str | None
    seed: int
    search_rows: int | None = None  # if neighbours come from fewer rows than usual

    @classmethod
    def of(cls, plan: Plan, search_rows: int | None = None) -> "ReviewPlan":
        is_scaled = plan.space.standardise or plan.space.pca is not None
        folds = plan.classifier.folds
        return cls(
            plan.out_of_fold, folds, is_scaled, plan.label_kind, plan.classifier.seed, search_rows
        )
