"""The spaces and classifiers that `auto` tries on a table."""

from dataclasses import replace

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.plan import Params, SpacePlan
from classmaps._core.summary import DataSummary
from classmaps._geometry.search.euclidean import EuclideanSearch
from classmaps._options import Method

_WIDE, _COMPONENTS = 100, 50
Candidate = tuple[str, Params]


def _neighbour_error(x: Array, y: Array) -> float:
    """The share of each row's ten nearest others that have another label."""
    query, member, _ = EuclideanSearch(x, 11)(x)
    others = query != member
    return float((y[query] != y[member])[others].mean())


def shares_a_unit(x: Array, y: Array) -> bool:
    """Whether numeric columns are better left as they are, like pixels, counts or an embedding.

    No few columns may hold nearly all the variance, and neighbours must agree at least as well.
    """
    x = np.nan_to_num(x - np.nan_to_num(np.fmin.reduce(x, axis=0)).astype(float))
    variance = x.var(axis=0)
    if variance.sum() ** 2 <= 6 * np.square(variance).sum():
        return False
    standardised = x / np.sqrt(np.where(variance > 0, variance, 1))
    return _neighbour_error(x, y) <= 1.02 * _neighbour_error(standardised, y)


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


def classifiers(data: DataSummary, space: SpacePlan, variance: float) -> list[Candidate]:
    """Different kinds, less those that would be slow here. `variance` is the coordinates' total."""
    width, classes = min(data.width, space.pca or data.width), len(data.sizes)
    kernel = {"gamma": None, "cost": None}
    # Of very many columns in one unit, the plain kernel sees no more than it does of components.
    dense = width > 3 * _WIDE and not space.standardise
    metrics = ["euclidean"] * (not dense) + ["weighted"] * (dense or (not space.pca and width > 1))
    found: list[Candidate] = [("kernel-ridge", kernel | {"metric": metric}) for metric in metrics]
    if space.sparse:
        found += [("sparse", {"cost": cost}) for cost in (1.0, 10.0)]
    if data.kinds == ["text"] or data.sparse:
        return found
    if width * classes <= 100_000:
        costs = [float(f"{each / (variance or 1):.1g}") for each in (2, 50)]
        found += [("logistic", {"penalty": "ridge", "cost": cost, "quick": True}) for cost in costs]
    normal = {"priors": "shares", "robust": False}
    if width <= 1000 and width**2 * classes <= 50_000_000 and data.rows > 2 * width + classes:
        found.append(("lda", normal))
    if width <= _WIDE and not data.mixed and min(data.sizes.values()) > 2 * width:
        found.append(("qda", normal))
    if (
        classes <= 50 and not dense and not (space.pca and data.width > _WIDE)
    ):  # trees want the columns themselves
        found.append(("extra-trees", {}))
        work = classes * max(width, 50)
        if data.rows >= 300 and work <= (1000 if data.rows < 50_000 else 5000):
            found.append(("boosting", {}))
    return found
