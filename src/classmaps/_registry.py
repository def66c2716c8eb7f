"""Every classifier, distance, calibration and finding, by the name that users know.

Each is imported on first use, so that the command line starts without NumPy.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Generic, TypeVar

if TYPE_CHECKING:
    from classmaps._calibrations.base import Calibration
    from classmaps._classifiers.base import Classifier
    from classmaps._distances.base import Distance
    from classmaps._findings.base import Finding

T = TypeVar("T")


class Registry(Generic[T]):
    def __init__(self, places: dict[str, str]) -> None:
        self.places = places

    def __getitem__(self, name: str) -> type[T]:
        return resolve_name(self.places[name])


CLASSIFIERS: "Registry[Classifier]" = Registry(
    {
        "qda": "classmaps._classifiers.discriminant:QDA",
        "lda": "classmaps._classifiers.discriminant:LDA",
        "knn": "classmaps._classifiers.knn:KNN",
        "svm": "classmaps._classifiers.svm:SVM",
        "logistic": "classmaps._classifiers.logistic:Logistic",
        "tree": "classmaps._classifiers.forest:Tree",
        "forest": "classmaps._classifiers.forest:Forest",
        "extra-trees": "classmaps._classifiers.forest:ExtraTrees",
        "boosting": "classmaps._classifiers.boosting:Boosting",
        "kernel-ridge": "classmaps._classifiers.kernel_ridge:KernelRidge",
        "sparse": "classmaps._classifiers.sparse:SparseLogistic",
        "blend": "classmaps._classifiers.blend:Blend",
        "supplied": "classmaps._classifiers.external:Supplied",
    }
)
DISTANCES: "Registry[Distance]" = Registry(
    {
        "mahalanobis": "classmaps._distances.mahalanobis:Mahalanobis",
        "neighbours": "classmaps._distances.neighbours:Neighbours",
        "subspace": "classmaps._distances.subspace:Subspace",
        "words": "classmaps._distances.words:Words",
    }
)
CALIBRATIONS: "Registry[Calibration]" = Registry(
    {
        "pooled": "classmaps._calibrations.pooled:Pooled",
        "per-class": "classmaps._calibrations.per_class:PerClass",
        "article": "classmaps._calibrations.pooled:Article",
        "conformal": "classmaps._calibrations.conformal:Conformal",
        "common": "classmaps._calibrations.pooled:Common",
    }
)
UNNAMED = ("blend", "supplied", "words", "common")  # users get these without asking for them

# In the order of the report, and of the scores' columns.
FINDINGS: "Registry[Finding[Any]]" = Registry(
    {
        "labels": "classmaps._findings.labels.finding:WrongLabels",
        "outliers": "classmaps._findings.outliers.finding:Outliers",
        "overlaps": "classmaps._findings.overlaps.finding:Overlaps",
        "drift": "classmaps._findings.drift.finding:Drift",
        "slices": "classmaps._findings.slices.finding:Slices",
        "unlabelled": "classmaps._findings.unlabelled.finding:Unlabelled",
        "annotators": "classmaps._findings.votes.finding:Votes",
        "subgroups": "classmaps._findings.subgroups.finding:Groups",
        "copies": "classmaps._findings.copies.finding:Copies",
    }
)
# With several labels for each object. Two labels may well overlap, and votes are refused.
FINDINGS_OF_SETS: "Registry[Finding[Any]]" = Registry(
    {name: each for name, each in FINDINGS.places.items() if name not in ("overlaps", "annotators")}
    | {"labels": "classmaps._findings.labels.sets_finding:WrongSets"}
    | {"outliers": "classmaps._findings.outliers.finding:OutliersAmongSets"}
)
WITHOUT_TABLE = ("labels", "outliers", "unlabelled")  # a user's file of such a name is left alone
# A row gets the first that applies, and otherwise "fits".
VERDICTS = (
    "in a variant",
    "far from every class",
    "unlabelled",
    "settled",
    "rare outcome",
    "likely mislabelled",
    "worth checking",
    "in a batch",
    "unclaimed",
    "far and disputed",
    "not checked",
    "in an overlap",
    "far but rightly labelled",
)


def findings(of_sets: bool = False) -> "dict[str, type[Finding[Any]]]":
    if of_sets:
        return {name: FINDINGS_OF_SETS[name] for name in FINDINGS_OF_SETS.places}
    return {name: FINDINGS[name] for name in FINDINGS.places}


def import_all() -> None:
    for registry in (CLASSIFIERS, DISTANCES, CALIBRATIONS, FINDINGS, FINDINGS_OF_SETS):
        for place in registry.places.values():
            resolve_name(place)
