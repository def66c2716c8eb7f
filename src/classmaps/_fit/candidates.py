"""The spaces and classifiers that `auto` tries on a table."""

from dataclasses import replace

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.plan import Params, SpacePlan
from classmaps._core.summary import DataSummary
from classmaps._geometry.search.euclidean import EuclideanSearch
from classmaps._options import Method

_WIDE = 100  # columns, beyond which their principal components are tried too
_VERY_WIDE = 300
_COMPONENTS = 50  # as in the article's MNIST study
_NEIGHBOURS = 10
_FEW_COLUMNS = 6  # if so few hold the variance in effect, the others' units must be smaller
_AS_WELL = 1.02  # standardising must lower the neighbours' error by more than this to be preferred
_SPARSE_COSTS = (1.0, 10.0)  # rows of tf-idf have length 1, so these suit any texts
_LOGISTIC_COSTS = (2, 50)  # over the total variance: a firm ridge and a light one
# Bounds beyond which a candidate would take longer than all the others together.
_LOGISTIC_SLOPES = 100_000  # columns times classes
_LDA_COLUMNS = 1_000
_LDA_CELLS = 50_000_000  # columns squared times classes
_TREE_CLASSES = 50
_BOOSTING_OVERHEAD = 50  # a tree costs at least as much as on so many columns
_BOOSTING_WORK = 1_000  # columns times classes
_BOOSTING_WORK_IF_LARGE = 5_000  # since it gains most on many rows
_LARGE = 50_000
_BOOSTING_ROWS = 300  # fewer leave too few to stop it early
Candidate = tuple[str, Params]


def _neighbour_error(x: Array, y: Array) -> float:
    """The share of each row's nearest others that have another label."""
    query, member, _ = EuclideanSearch(x, _NEIGHBOURS + 1)(x)
    others = query != member
    return float((y[query] != y[member])[others].mean())


def shares_a_unit(x: Array, y: Array) -> bool:
    """Whether numeric columns are better left as they are, like pixels, counts or an embedding.

    No few columns may hold nearly all the variance, and neighbours must agree at least as well.
    """
    x = np.nan_to_num(x - np.nan_to_num(np.fmin.reduce(x, axis=0)).astype(float))
    variance = x.var(axis=0)
    if variance.sum() ** 2 <= _FEW_COLUMNS * np.square(variance).sum():
        return False
    standardised = x / np.sqrt(np.where(variance > 0, variance, 1))
    return _neighbour_error(x, y) <= _AS_WELL * _neighbour_error(standardised, y)


def spaces(base: SpacePlan, asked: Method, data: DataSummary, one_unit: bool) -> list[SpacePlan]:
    """The user's own `standardise` and `pca` hold."""
    standardise = not one_unit if asked.standardise is None else asked.standardise
    space = replace(
        base, standardise=standardise, table=True, sparse="text" in data.kinds or data.sparse
    )
    wide = data.width > _WIDE and data.rows > 2 * _COMPONENTS and not data.mixed
    if asked.pca or space.sparse or not wide:
        return [space]
    return [replace(space, pca=_COMPONENTS), space]


def _normal_models(data: DataSummary, width: int) -> list[Candidate]:
    """Each needs twice as many rows as columns for a covariance."""
    classes = len(data.sizes)
    found = []
    is_quick = width <= _LDA_COLUMNS and width**2 * classes <= _LDA_CELLS
    if is_quick and data.rows > 2 * width + classes:
        found.append("lda")
    if width <= _WIDE and not data.mixed and min(data.sizes.values()) > 2 * width:
        found.append("qda")
    return [(name, {"priors": "shares", "robust": False}) for name in found]


def _trees(data: DataSummary, width: int) -> list[Candidate]:
    classes = len(data.sizes)
    if classes > _TREE_CLASSES:
        return []
    most = _BOOSTING_WORK if data.rows < _LARGE else _BOOSTING_WORK_IF_LARGE
    if data.rows < _BOOSTING_ROWS or classes * max(width, _BOOSTING_OVERHEAD) > most:
        return [("extra-trees", {})]
    return [("extra-trees", {}), ("boosting", {})]


def classifiers(data: DataSummary, space: SpacePlan, variance: float) -> list[Candidate]:
    """Different kinds, less those that would be slow here. `variance` is the coordinates' total."""
    width = min(data.width, space.pca or data.width)
    # Of very many columns in one unit, the plain kernel sees no more than it does of components.
    is_like_pixels = width > _VERY_WIDE and not space.standardise
    if is_like_pixels:
        metrics = ["weighted"]
    elif space.pca or width == 1 or data.kinds == ["text"]:  # components need no weights
        metrics = ["euclidean"]
    else:
        metrics = ["euclidean", "weighted"]
    found: list[Candidate] = [
        ("kernel-ridge", {"gamma": None, "cost": None, "metric": metric}) for metric in metrics
    ]
    if space.sparse:
        found += [("sparse", {"cost": cost}) for cost in _SPARSE_COSTS]
    if data.kinds == ["text"] or data.sparse:
        return found
    if width * len(data.sizes) <= _LOGISTIC_SLOPES:
        costs = [float(f"{each / (variance or 1):.1g}") for each in _LOGISTIC_COSTS]
        found += [("logistic", {"penalty": "ridge", "cost": cost, "quick": True}) for cost in costs]
    found += _normal_models(data, width)
    is_projected = space.pca and data.width > _WIDE  # trees want the columns themselves
    return found if is_like_pixels or is_projected else found + _trees(data, width)
