"""The width and the cost of a kernel ridge regression, by exact leave-one-out predictions."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import linalg

from classmaps._core.arrays import Array
from classmaps._core.threads import one_blas_thread
from classmaps._geometry.kernels import gaussian

_SHARPNESS = (0.1, 0.3, 1.0, 3.0, 10.0)  # gamma times the total variance
_COSTS = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 1000.0)
_SMALL_MATRIX = 128  # rows; it is inverted in a moment
JITTER = 1e-12  # times the trace, added to the diagonal: rounding cannot make the matrix singular


def _invert(lower: Array) -> None:
    """Invert a lower triangular matrix in place. SciPy's routine would stop all other threads."""
    if len(lower) <= _SMALL_MATRIX:
        lower[:] = linalg.lapack.dtrtri(lower, lower=True)[0]
        return
    half = len(lower) // 2
    first = lower[:half, :half]
    second = lower[half:, half:]
    _invert(first)
    _invert(second)
    lower[half:, :half] = -second @ lower[half:, :half] @ first


def _residuals(kernel: Array, targets: Array, cost: float) -> Array:
    """Of each row from a fit without it. `kernel` is (rows, rows), `targets` (rows, classes)."""
    matrix = kernel.copy()
    matrix[np.diag_indices_from(matrix)] += max(1 / cost, JITTER * len(matrix))
    inverse_root = np.linalg.cholesky(matrix.T)  # the same matrix, in LAPACK's order
    _invert(inverse_root)
    inverse_diagonal = np.einsum("ij,ij->j", inverse_root, inverse_root)
    return np.asarray(inverse_root.T @ (inverse_root @ targets) / inverse_diagonal[:, None])


def _downhill(loss: Callable[[int], float], start: int, count: int) -> int:
    """The place in `range(count)` at which steps from `start` no longer lower the loss."""
    place = start
    for step in (1, -1):
        while 0 <= place + step < count and loss(place) > loss(place + step):
            place += step
    return place


def best_settings(
    x: Array, targets: Array, gamma: float | None, cost: float | None
) -> tuple[float, float, Array]:
    """Gamma and the cost, unless they are given, and the residuals with those.

    `x` is (rows, columns); `targets` and the residuals are (rows, classes). On real tables the loss
    has one valley, so a walk from the middle of the grid finds its least with a third of the fits.
    """
    # By the median, so that one wild value does not set the kernel's width.
    spread = float(np.median(np.square(x - np.median(x, axis=0)).sum(axis=1))) or 1.0
    gammas = [gamma] if gamma else [float(f"{each / spread:.2g}") for each in _SHARPNESS]
    costs = [cost] if cost else _COSTS
    cost_place = len(costs) // 2

    @cache
    def with_best_cost(gamma_place: int) -> tuple[float, Array]:
        nonlocal cost_place  # the next width starts from this one's best cost
        kernel = gaussian(x, x, gammas[gamma_place])
        residuals = cache(lambda place: _residuals(kernel, targets, costs[place]))
        cost_place = _downhill(lambda at: np.square(residuals(at)).sum(), cost_place, len(costs))
        return costs[cost_place], residuals(cost_place)

    def loss(gamma_place: int) -> float:
        return float(np.square(with_best_cost(gamma_place)[1]).sum())

    with one_blas_thread():
        best = _downhill(loss, len(gammas) // 2, len(gammas))
        return gammas[best], *with_best_cost(best)
