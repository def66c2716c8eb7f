"""From options and the data's shape to a plan. Every default and `auto` is decided here."""

from dataclasses import replace

from classmaps._calibrations import CALIBRATIONS
from classmaps._classifiers import CLASSIFIERS
from classmaps._core.plan import (
    ClassifierPlan,
    DistancePlan,
    KernelPlan,
    Plan,
    SearchPlan,
    SpacePlan,
)
from classmaps._distances import DISTANCES
from classmaps._errors import InputError
from classmaps._fit.checks import check_size, notices_on
from classmaps._inputs.summary import Shape
from classmaps._options import Method

_TREES = ("tree", "forest")
_LOW_DIMENSION = 100


def _auto(method: Method, shape: Shape) -> tuple[Method, str]:
    """The options that `auto` fills in, and why."""
    small = shape.rows <= 20_000
    if shape.precomputed == "dissimilarity":
        name, why = "knn", "the input is a dissimilarity matrix"
    elif shape.precomputed or method.kernel:
        name, why = "svm", "there is a kernel"
    elif shape.kinds == ["text"] and shape.rows <= 5_000 and len(shape.sizes) <= 20:
        name, why = "svm", "the only column is text"
    elif shape.dense or shape.width > _LOW_DIMENSION + 200 * shape.mixed or method.penalty:
        name, why = "logistic", "the data is high-dimensional or holds embeddings"
    elif shape.rows > 200_000 or len(shape.sizes) > 50:
        name, why = "logistic", "there are many rows or classes"
    else:
        name, why = "forest", "the table has ordinary columns"
    chosen = replace(method, classifier=name, folds=method.folds or 5)  # type: ignore[arg-type]
    if name == "logistic":
        chosen = replace(chosen, penalty=method.penalty or "ridge")
    if name in ("logistic", "forest"):
        distance = "neighbours" if shape.rows <= 200_000 else "subspace"
        metric = method.metric or (None if small and not method.approximate else "euclidean")
        chosen = replace(chosen, distance=method.distance or distance, metric=metric)  # type: ignore[arg-type]
    return replace(chosen, impute=True), why


def _kernel(method: Method, shape: Shape) -> tuple[KernelPlan | None, int | None]:
    """The kernel, if one is used, and the substring length if it is the spectrum kernel."""
    name = method.kernel
    if shape.precomputed:
        if name:
            raise InputError("--kernel and --precomputed exclude each other. Leave out --kernel.")
        if shape.precomputed == "kernel":
            return KernelPlan("given"), None
    if name is None and method.classifier == "svm":
        name = "spectrum" if shape.kinds == ["text"] else "rbf"
    if name != "spectrum":
        return name and KernelPlan(name, method.gamma, method.degree, method.coef0), None
    if "text" not in shape.kinds:
        raise InputError("--kernel spectrum needs a column of text. Name it with --text.")
    return KernelPlan("given"), method.length or 7


def _metric(method: Method, shape: Shape, by_trees: bool, keeps_gaps: bool) -> str:
    if shape.precomputed == "dissimilarity":
        return "given"
    suits_gower = (shape.mixed or by_trees or (shape.gaps and keeps_gaps)) and not shape.dense
    return method.metric or ("gower" if suits_gower and not method.approximate else "euclidean")


def _default_distance(method: Method, shape: Shape, external: bool) -> str:
    width = min(shape.width, method.pca or shape.width)
    if shape.precomputed:
        return "subspace" if shape.precomputed == "kernel" else "neighbours"
    if shape.from_probabilities or method.metric:
        return "neighbours"
    if external and (shape.mixed or shape.gaps) and not shape.dense:
        return "neighbours"
    low = width <= _LOW_DIMENSION and shape.rows >= 2 * width + len(shape.sizes)
    return "mahalanobis" if low else "subspace"


def choose(method: Method, shape: Shape, own_estimator: str | None = None) -> Plan:
    """`own_estimator` is "trees" or "other" if the user brings a scikit-learn classifier."""
    asked, why = method, None
    external = shape.supplied or own_estimator is not None
    if shape.supplied and (method.classifier != "auto" or own_estimator):
        raise InputError("With probabilities no classifier is fitted. Leave out --classifier.")
    if not external and method.classifier == "auto":
        method, why = _auto(method, shape)
    name = "supplied" if external else method.classifier
    by_trees = name in _TREES or own_estimator == "trees"
    kernel, length = _kernel(method, shape)

    distance = method.distance or CLASSIFIERS[name].distance
    distance = distance or (
        "neighbours" if by_trees else _default_distance(method, shape, external)
    )
    metric = _metric(method, shape, by_trees, keeps_gaps=external and not method.impute)
    search = SearchPlan(method.k or 5, metric, method.approximate and metric == "euclidean")
    gower = metric == "gower" and (name == "knn" or distance == "neighbours")
    takes_gaps = gower and distance == "neighbours" and name in (*_TREES, "knn", "supplied")
    impute = method.impute and not (why and takes_gaps and not asked.impute and not method.pca)
    standardise = method.standardise
    if standardise is None:
        euclidean = distance == "neighbours" and metric == "euclidean"
        standardise = name not in ("qda", "lda", *_TREES) or (name in _TREES and euclidean)
        standardise &= not shape.from_probabilities
    space = SpacePlan(
        standardise,
        "impute" if impute else "keep" if takes_gaps and not method.pca else "refuse",
        method.pca,
        method.centre,
        length,
        gower,
        method.seed,
    )

    folds = None if shape.supplied else method.folds
    discriminant, penalised = name in ("qda", "lda"), name == "logistic"
    classifier = ClassifierPlan(
        name,
        folds and min(folds, shape.rows),
        method.seed,
        priors=method.priors if discriminant else "shares",
        robust=method.robust and discriminant,
        search=search if name == "knn" else None,
        kernel=kernel if name == "svm" else None,
        cost=(method.cost or 1.0) if name == "svm" or penalised else 1.0,
        penalty=(method.penalty or ("ridge" if method.cost or method.tune else "none"))
        if penalised
        else "none",
        leaf=3 if why and shape.rows >= 20 * len(shape.sizes) else 1,
    )

    calibration = method.calibration or DISTANCES[distance].calibration
    held_out = CALIBRATIONS[calibration].held_out
    pooled = method.covariance == "pooled" if method.covariance else name == "lda"
    if distance == "mahalanobis":
        reuse = discriminant and pooled == (name == "lda") and not held_out
        details = DistancePlan(distance, reuse, pooled=pooled, robust=method.robust)
    elif distance == "neighbours":
        details = DistancePlan(distance, name == "knn", search=search)
    else:
        components = None if method.components == "all" else method.components
        details = DistancePlan(distance, kernel=kernel, components=components)
    details = replace(
        details, reuse=details.reuse and not folds, held_out=held_out, seed=method.seed
    )

    plan = Plan(
        space, classifier, details, calibration, method.review, bool(folds or shape.supplied), []
    )
    check_size(plan, shape)
    notices = notices_on(asked, plan, shape)
    if why:
        notices.insert(
            0,
            f"auto chose {name} with {folds} folds and the {DISTANCES[distance].title}, "
            f"because {why}.",
        )
    return replace(plan, notices=notices)
