"""Every option, declared once for `ClassMap`, the command line and the flows' forms."""

from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, get_args, get_origin

from classmaps._errors import InputError, listed

ClassifierName = Literal["auto", "qda", "lda", "knn", "svm", "logistic", "tree", "forest"]


def _option(default: Any, description: str, **more: Any) -> Any:
    return field(default=default, metadata={"description": description, **more})


def choices(annotation: Any) -> tuple[str, ...]:
    """The literal values in a type annotation."""
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(value for part in get_args(annotation) for value in choices(part))


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(kw_only=True, eq=False, repr=False)
class Method:
    """How posteriors, distances and farness are computed."""

    classifier: ClassifierName = _option(
        "auto", "Where the posteriors come from. auto chooses by the data and uses 5 folds."
    )
    distance: Literal["mahalanobis", "neighbours", "subspace"] | None = _option(
        None, "The distance to a class. Default: the classifier's own."
    )
    calibration: Literal["pooled", "per-class", "article", "conformal"] | None = _option(
        None, "From distance to farness. Default: per-class for neighbours, otherwise pooled."
    )
    cutoff: float = _option(0.99, "Overall farness above which an object is an outlier.")
    folds: int | None = _option(None, "Use out-of-fold posteriors from this many folds.", least=2)
    pca: int | None = _option(None, "Project on this many principal components first.", least=1)
    centre: bool = _option(True, "Centre the columns for PCA.")
    standardise: bool | None = _option(
        None, "Standardise numeric columns. Default: yes, except for qda, lda, tree and forest."
    )
    impute: bool = _option(False, "Fill empty and infinite cells with the training median.")
    priors: Literal["shares", "equal"] | dict[str, float] = _option(
        "shares", "Priors of qda and lda: shares, equal, or a weight for each class."
    )
    covariance: Literal["per-class", "pooled"] | None = _option(
        None, "Covariance of the Mahalanobis distance. Default: pooled for lda, else per-class."
    )
    robust: bool = _option(False, "Estimate means and covariances robustly, by MCD.")
    k: int | None = _option(None, "Number of neighbours. Default: 5.", least=1)
    metric: Literal["euclidean", "gower"] | None = _option(
        None, "Dissimilarity between rows. Default: gower for mixed columns and trees."
    )
    approximate: bool = _option(False, "Search Euclidean neighbours in an approximate index.")
    kernel: Literal["linear", "poly", "rbf", "sigmoid", "spectrum"] | None = _option(
        None, "Kernel of the SVM. Default: rbf, or spectrum if the only column is text."
    )
    cost: float | None = _option(None, "Cost of svm and of penalised logistic. Default: 1.")
    gamma: float | None = _option(None, "Kernel scale. Default: one over the number of columns.")
    degree: int = _option(3, "Degree of the poly kernel.", least=1)
    coef0: float = _option(0.0, "Constant of the poly and sigmoid kernels.")
    length: int | None = _option(None, "Substring length of spectrum. Default: 7.", least=1)
    penalty: Literal["none", "ridge", "lasso"] | None = _option(
        None, "Penalty of logistic; lasso is sparse. Default: none, or ridge if cost is given."
    )
    components: int | Literal["all"] = _option(20, "Components of the subspace distance.", least=1)
    precomputed: Literal["kernel", "dissimilarity"] | None = _option(
        None, "The features are a matrix of this kind, with a column for each training row."
    )
    tune: bool = _option(False, "Choose k, cost and length, unless given, by 10-fold validation.")
    review: bool = _option(True, "Compute suspicion, which costs a neighbour search.")
    seed: int = _option(0, "Seed of every random choice.", least=0)


@dataclass(kw_only=True, eq=False, repr=False)
class Columns:
    """What the columns and labels mean, where their contents do not tell."""

    ignore: list[str] | None = _option(None, "A column to leave out.")
    categorical: list[str] | None = _option(None, "A column of categories, whatever it looks like.")
    ordinal: dict[str, list[str]] | None = _option(
        None, "A column of ordered levels, with its levels from low to high."
    )
    asymmetric: list[str] | None = _option(None, "A 0/1 column in which shared zeros do not count.")
    text: list[str] | None = _option(None, "A column of free text.")
    weights: dict[str, float] | None = _option(None, "A column's weight in Gower's dissimilarity.")
    spellings: Literal["auto", "merge", "keep"] = _option(
        "auto", "Labels that differ in case or surrounding spaces: auto joins only rare strays."
    )
    unlabelled: list[str] | None = _option(None, "A label that means 'no label', such as NA.")


@dataclass(kw_only=True, eq=False, repr=False)
class Reading:
    """How a file is read, where it does not tell."""

    encoding: str | None = _option(None, "Encoding of a text file, such as cp1251.")
    decimal: Literal["point", "comma"] | None = _option(None, "The decimal mark.")
    sheet: str | None = _option(None, "Sheet of a workbook. Default: the first that fits.")


def check(options: Any) -> None:
    """Refuse an option's value that is of the wrong kind or out of range."""
    for option in fields(options):
        name, value = option.name, getattr(options, option.name)
        allowed, least = choices(option.type), option.metadata.get("least")
        if (value is None and option.default is None) or (
            isinstance(value, str) and value in allowed
        ):
            continue
        if name == "classifier" and hasattr(value, "fit"):
            continue
        if name == "priors" and isinstance(value, dict):
            continue
        number = isinstance(value, Real) and abs(value) < float("inf")
        if least is not None:
            fine = isinstance(value, Integral) and least <= int(value) < 2**31
            wanted = f"a whole number of at least {least}"
        elif allowed:
            fine, wanted = False, f"one of {listed(allowed)}"
        elif name == "cutoff":
            fine, wanted = number and 0 < value < 1, "a number between 0 and 1"
        elif name in ("cost", "gamma"):
            fine, wanted = number and value > 0, "a number above 0"
        elif option.type == list[str] | None:
            fine, wanted = isinstance(value, list | tuple), "a list of names"
        else:
            continue
        if not fine:
            raise InputError(f"{flag(name)} must be {wanted}; got {value!r}.")
