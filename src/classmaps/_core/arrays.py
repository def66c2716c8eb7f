"""Array helpers that the statistics share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def blocks(n: int, size: int) -> Iterator[slice]:
    """Consecutive slices that cover `range(n)`."""
    size = max(1, size)
    return (slice(start, min(start + size, n)) for start in range(0, n, size))


def members(y: Array, n_classes: int) -> list[Array]:
    """The positions of each class's rows."""
    ends = np.cumsum(np.bincount(y, minlength=n_classes))
    return np.split(np.argsort(y, kind="stable"), ends[:-1])


def pick(matrix: Array, classes: Array) -> Array:
    """Each row's entry in the column that `classes` gives for it."""
    return matrix[np.arange(len(classes)), classes]


def median(x: Array) -> float:
    """The median of finite values, at half of NumPy's cost: the Yeo-Johnson fit needs hundreds."""
    half = len(x) // 2
    parted = np.partition(x, half)
    return float(parted[half] if len(x) % 2 else (parted[:half].max() + parted[half]) / 2)


def mad(x: Array) -> float:
    return 1.4826 * median(np.abs(x - median(x)))


def positive_median(x: Array, otherwise: float) -> float:
    """The median of the finite values above 1e-8."""
    x = x[(x > 1e-8) & np.isfinite(x)]
    return median(x) if len(x) else otherwise


def log(p: Array) -> Array:
    """The logarithm, with minus infinity for 0 and no warning."""
    with np.errstate(divide="ignore"):
        return np.log(p)


def log_softmax(scores: Array) -> Array:
    shifted = scores - scores.max(axis=1, keepdims=True)
    # The floor changes no sum and keeps `exp` off its slow path for subnormal results.
    return shifted - np.log(np.exp(np.maximum(shifted, -100)).sum(axis=1, keepdims=True))
