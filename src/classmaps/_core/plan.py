"""The options with nothing left open, in one part for each stage that they affect."""

from classmaps._core.store import stored

SMALL_CLASS = 5  # a class of at most this many members borrows what it cannot estimate


@stored
class SpacePlan:
    standardise: bool
    gaps: str  # "refuse", "impute" or "keep"
    pca: int | None
    centre: bool
    length: int | None  # of the spectrum kernel's substrings, if that kernel is used
    table: bool  # Gower's dissimilarity is used
    seed: int


@stored
class SearchPlan:
    k: int
    metric: str  # "euclidean", "gower" or "given"
    approximate: bool = False


@stored
class KernelPlan:
    name: str  # "linear", "poly", "rbf", "sigmoid" or "given"
    gamma: float | None = None
    degree: int = 3
    coef0: float = 0.0


@stored
class ClassifierPlan:
    name: str  # a key of `CLASSIFIERS`
    folds: int | None = None
    seed: int = 0
    priors: str | dict[str, float] = "shares"
    robust: bool = False
    search: SearchPlan | None = None
    kernel: KernelPlan | None = None
    cost: float = 1.0
    penalty: str = "none"
    leaf: int = 1  # the fewest rows in a tree's leaf
    strict: bool = True  # refuse a singular class; fits on a part of the rows do not


@stored
class DistancePlan:
    name: str  # a key of `DISTANCES`
    reuse: bool = False  # the classifier computes these very distances on its way
    held_out: bool = False  # the calibration wants distances of rows that the fit did not see
    seed: int = 0
    pooled: bool = False
    robust: bool = False
    search: SearchPlan | None = None
    kernel: KernelPlan | None = None
    components: int | None = None  # None for all


@stored
class Plan:
    space: SpacePlan
    classifier: ClassifierPlan
    distance: DistancePlan
    calibration: str  # a key of `CALIBRATIONS`
    review: bool
    honest: bool  # the training rows' posteriors were made without seeing their labels
    notices: list[str]
