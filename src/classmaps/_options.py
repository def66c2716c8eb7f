"""Every option, declared once for `ClassMap`, the command line and the flows' forms."""

import math
import reprlib
from dataclasses import dataclass, field, fields, is_dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, ClassVar, Literal, get_args, get_origin

from classmaps._errors import InputError
from classmaps._messages import listed, series
from classmaps._messages import option as named
from classmaps._registry import CALIBRATIONS, CLASSIFIERS, DISTANCES, UNNAMED

if TYPE_CHECKING:
    ClassifierName = str
    DistanceName = str
    CalibrationName = str
else:
    ClassifierName = Literal["auto", *(name for name in CLASSIFIERS.places if name not in UNNAMED)]
    DistanceName = Literal[*(name for name in DISTANCES.places if name not in UNNAMED)]
    CalibrationName = Literal[*(name for name in CALIBRATIONS.places if name not in UNNAMED)]

CUTOFF = "a number between 0 and 1", lambda x: 0 < x < 1
SHARE = "a share between 0 and 1, such as 0.05", lambda x: 0 <= x < 1
_POSITIVE = "a number above 0", lambda x: x > 0


def described(default: Any, description: str, **more: Any) -> Any:
    return field(default=default, metadata={"description": description, **more})


def choices(annotation: Any) -> tuple[str, ...]:
    """The literal values in a type annotation."""
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(value for part in get_args(annotation) for value in choices(part))


class _Group:
    __pydantic_config__: ClassVar = {"extra": "forbid"}  # a flow refuses a misspelt option


@dataclass(kw_only=True, eq=False, repr=False)
class Method(_Group):
    """How posteriors, distances and farness are computed."""

    classifier: ClassifierName = described(
        "auto", "Where the posteriors come from. auto tries several, and uses 5 folds."
    )
    distance: DistanceName | None = described(
        None, "The distance to a class. Default: the classifier's own."
    )
    calibration: CalibrationName | None = described(
        None, "From distance to farness. Default: per-class for neighbours, otherwise pooled."
    )
    cutoff: float = described(
        0.99, "Overall farness above which an object is an outlier.", number=CUTOFF
    )
    folds: int | None = described(None, "Use out-of-fold posteriors from this many folds.", least=2)
    pca: int | None = described(None, "Project on this many principal components first.", least=1)
    centre: bool = described(True, "Centre the columns for PCA.")
    standardise: bool | None = described(
        None, "Standardise numeric columns. Default: yes, except for qda, lda, tree and forest."
    )
    impute: bool = described(False, "Fill empty and infinite cells with the training median.")
    priors: Literal["shares", "equal"] | dict[str, float] = described(
        "shares", "Priors of qda and lda: shares, equal, or a weight for each class."
    )
    covariance: Literal["per-class", "pooled"] | None = described(
        None, "Covariance of the Mahalanobis distance. Default: pooled for lda, else per-class."
    )
    robust: bool = described(False, "Estimate means and covariances robustly, by MCD.")
    k: int | None = described(None, "Number of neighbours. Default: 5.", least=1)
    metric: Literal["euclidean", "gower", "weighted"] | None = described(
        None, "Dissimilarity between rows. Default: the classifier's own."
    )
    approximate: bool = described(False, "Search Euclidean neighbours in an approximate index.")
    kernel: Literal["linear", "poly", "rbf", "sigmoid", "spectrum"] | None = described(
        None, "Kernel of the SVM. Default: rbf, or spectrum if the only column is text."
    )
    cost: float | None = described(
        None, "Cost of svm and of penalised logistic. Default: 1.", number=_POSITIVE
    )
    gamma: float | None = described(
        None, "Kernel scale. Default: 1 / columns; kernel-ridge chooses.", number=_POSITIVE
    )
    degree: int = described(3, "Degree of the poly kernel.", least=1)
    coef0: float = described(
        0.0, "Constant of the poly and sigmoid kernels.", number=("a number", math.isfinite)
    )
    length: int | None = described(None, "Substring length of spectrum. Default: 7.", least=1)
    penalty: Literal["none", "ridge", "lasso"] | None = described(
        None, "Penalty of logistic; lasso is sparse. Default: none, or ridge if cost is given."
    )
    components: int | Literal["all"] = described(
        20, "Components of the subspace distance.", least=1
    )
    precomputed: Literal["kernel", "dissimilarity"] | None = described(
        None, "The features are a matrix of this kind, with a column for each training row."
    )
    encoder: str | None = described(
        None,
        "A pretrained model for images or text: its name at huggingface.co, or its folder. "
        "Default: facebook/dinov2-small for images, and none for text.",
    )
    tune: bool = described(False, "Choose k, cost and length, unless given, by 10-fold validation.")
    review: bool = described(True, "Compute suspicion and subgroups, at the cost of searches.")
    label_kind: Literal["judged", "measured"] | None = described(
        None,
        "judged: people or rules gave the labels. measured: they record an outcome.",
    )
    seed: int = described(0, "Seed of every random choice.", least=0)


@dataclass(kw_only=True, eq=False, repr=False)
class Columns(_Group):
    """What the columns and labels mean, where their contents do not tell."""

    ignore: list[str] | None = described(None, "A column to leave out.")
    numeric: list[str] | None = described(None, "A measurement, whatever it looks like.")
    categorical: list[str] | None = described(
        None, "A column of categories, whatever it looks like."
    )
    ordinal: dict[str, list[str]] | None = described(
        None, "A column of ordered levels, with its levels from low to high."
    )
    asymmetric: list[str] | None = described(
        None, "A 0/1 column in which shared zeros do not count."
    )
    text: list[str] | None = described(None, "A column of free text.")
    image: str | None = described(None, "The column of image paths or image bytes to fit on.")
    weights: dict[str, float] | None = described(
        None, "A column's weight in Gower's dissimilarity."
    )
    spellings: Literal["auto", "merge", "keep"] = described(
        "auto", "Labels that differ in case or surrounding spaces: auto joins only rare strays."
    )
    unlabelled: list[str] | None = described(None, "A label that means 'no label', such as NA.")
    multi_label: bool = described(
        False, "Each row has a set of labels: a list, a;b, or a 0/1 column for each label."
    )


@dataclass(kw_only=True, eq=False, repr=False)
class Reading(_Group):
    """How a file is read, where it does not tell."""

    encoding: str | None = described(None, "Encoding of a text file, such as cp1251.")
    decimal: Literal["point", "comma"] | None = described(None, "The decimal mark.")
    sheet: str | None = described(None, "Sheet of a workbook. Default: the first that fits.")
    header: bool = described(True, "The table has a header. Without one, columns are x1, x2, ...")


def check(options: Any) -> None:
    """Refuse an option's value that is of the wrong kind or out of range."""
    for option in fields(options):
        name, value = option.name, getattr(options, option.name)
        allowed, least = choices(option.type), option.metadata.get("least")
        if (value is None and option.default is None) or (
            isinstance(value, str) and value in allowed
        ):
            continue
        if is_dataclass(value):
            check(value)
            continue
        if least is not None:
            fine = isinstance(value, Integral) and least <= int(value) < 2**31
            wanted = f"a whole number of at least {least}"
        elif "number" in option.metadata:
            wanted, test = option.metadata["number"]
            fine = isinstance(value, Real) and math.isfinite(value) and test(value)
        elif allowed and get_origin(option.type) is not list:
            fine = (
                hasattr(value, "fit")
                if name == "classifier"
                else isinstance(value, dict) and name == "priors"
            )
            wanted = f"one of {listed(allowed)}"
        else:
            fine = option.type != list[str] | None or isinstance(value, list | tuple)
            wanted = "a list of names"
        if not fine:
            raise InputError(series([named(name), f"must be {wanted}; got {reprlib.repr(value)}."]))
