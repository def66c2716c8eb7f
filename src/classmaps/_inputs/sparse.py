"""Wide sparse matrices, which stay sparse: distances use their leading singular vectors."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import polars as pl
from scipy import sparse

from classmaps._core.arrays import Array
from classmaps._core.store import stored
from classmaps._errors import InputError

_COMPONENTS = 100


def is_wide(x: Any) -> bool:
    """A narrower matrix takes about as much room when dense as its components would."""
    return bool(sparse.issparse(x) and x.ndim == 2 and x.shape[1] > 2 * _COMPONENTS)


def _checked(x: Any, ignored: Iterable[str]) -> Any:
    """As rows, with nothing left in the columns `ignored`."""
    x = x if sparse.issparse(x) else np.asarray(x)
    matrix = sparse.csr_array(x.reshape(1, -1) if x.ndim == 1 else x, dtype=np.float32)
    if columns := [int(name[1:]) - 1 for name in ignored]:
        matrix = matrix.copy()
        matrix.data[np.isin(matrix.indices, columns)] = 0
        matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        raise InputError("The sparse matrix has NaN or infinite cells. Fill them in.")
    return matrix


@stored
class SparseSummary:
    scale: float  # makes a typical row as long as 1, as in tf-idf
    axes: Array  # [column, component]

    @classmethod
    def fit(cls, x: Any, ignored: Iterable[str]) -> Self:
        from sklearn.utils.extmath import randomized_svd

        matrix = _checked(x, ignored)
        scale = float(np.sqrt(np.square(matrix.data, dtype=float).sum() / x.shape[0])) or 1.0
        axes = randomized_svd(matrix, min(_COMPONENTS, *x.shape), n_iter=4, random_state=0)[2]
        return cls(scale, np.ascontiguousarray(axes.T))

    def __call__(self, x: Any, ignored: Iterable[str]) -> tuple[pl.DataFrame, Any]:
        """A table with the components as one embedding, and the scaled matrix."""
        if (matrix := _checked(x, ignored) / self.scale).shape[1] != len(self.axes):
            raise InputError(
                f"The new rows have {matrix.shape[1]:,} columns and the training rows had "
                f"{len(self.axes):,}. Give the same columns."
            )
        return pl.Series("components", matrix @ self.axes).to_frame(), matrix
