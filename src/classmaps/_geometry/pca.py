"""Principal components of coordinates and of kernel matrices."""

import numpy as np
from scipy import linalg

from classmaps._core.arrays import Array, blocks
from classmaps._core.store import stored
from classmaps._core.threads import cores, in_parallel, one_blas_thread


def leading_eigenpairs(matrix: Array, count: int | None) -> tuple[Array, Array]:
    """The largest positive eigenvalues of a symmetric matrix, falling, with their vectors."""
    n = len(matrix)
    count = n if count is None else min(count, n)
    if n > 1000 and count <= n // 20:
        from scipy.sparse.linalg import eigsh

        values, vectors = eigsh(matrix, count, which="LA", rng=np.random.default_rng(0))
    elif count <= n // 5:
        with one_blas_thread():
            values, vectors = linalg.eigh(matrix, subset_by_index=(n - count, n - 1))
    else:
        values, vectors = np.linalg.eigh(matrix)
    order = np.argsort(-values, kind="stable")[:count]
    order = order[values[order] > max(values.max(), 0) * n * np.finfo(float).eps]
    values, vectors = values[order], vectors[:, order]
    signs = np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(order))])
    return values, vectors * signs


def _exact_gram(x: Array, rows: Array, columns: Array) -> Array:
    """`x.T @ x` of bytes, bordered by the column sums, exactly and at the speed of float32.

    Less 128, a product is at most 2**14, so the sums over 1024 rows fit float32's 24 bits.
    """
    width = len(columns) + 1

    def accumulate(parts: list[slice]) -> Array:
        total = np.zeros((width, width))
        shifted, product = np.ones((1024, width), np.float32), np.empty_like(total, np.float32)
        for part in parts:
            block = shifted[: part.stop - part.start]
            np.subtract(x[rows[part]].take(columns, axis=1), np.float32(128), out=block[:, :-1])
            total += np.matmul(block.T, block, out=product)
        return total

    parts = list(blocks(len(rows), 1024))
    total = np.sum(in_parallel(accumulate, [parts[i :: cores()] for i in range(cores())]), axis=0)
    total[:-1] += 128 * total[-1]
    total[:, :-1] += 128 * total[:, -1:]
    return total


def _byte_gram(x: Array, columns: Array) -> tuple[Array, Array]:
    """`x.T @ x` and the column sums. Most images have an empty border, which is skipped."""
    used = x[:: len(x) // 1000 + 1].take(columns, axis=1) > 0
    order = np.argsort(-used.sum(axis=0), kind="stable")
    needed = np.sort(len(order) - used[:, order[::-1]].argmax(axis=1))
    saving = np.arange(1, len(needed) + 1) * (len(order) ** 2 - needed**2)
    inner = np.sort(order[: needed[saving.argmax()]])
    border = np.zeros(x.shape[1], np.uint8)
    border[np.delete(columns, inner)] = 255
    wide = np.concatenate([(x[part] & border).max(axis=1) > 0 for part in blocks(len(x), 512)])
    total = _exact_gram(x, np.flatnonzero(wide), columns)
    total[np.ix_([*inner, -1], [*inner, -1])] += _exact_gram(
        x, np.flatnonzero(~wide), columns[inner]
    )
    return total[:-1, :-1], total[-1, :-1]


@stored
class Projection:
    """The linear map `(x - centre) @ axes`."""

    centre: Array
    axes: Array

    @classmethod
    def principal(
        cls, x: Array, count: int | None, *, centre: bool, columns: Array | None = None
    ) -> "Projection":
        """On the leading components of the given columns; on fewer if the rank is lower."""
        n, width = x.shape
        columns = np.arange(width) if columns is None else columns
        mean = np.zeros(width)
        if x.dtype == np.uint8 and n >= len(columns):
            gram, sums = _byte_gram(x, columns)
            if centre:
                mean[columns] = sums / n
                gram -= np.outer(sums, sums) / n
            vectors = leading_eigenpairs(gram, count)[1]
        else:
            if centre:
                mean = x.mean(axis=0)
            used = (x - mean) if len(columns) == width else (x[:, columns] - mean[columns])
            if len(columns) <= 64:  # cheap here, and keeps directions of very small spread
                sizes, rows = np.linalg.svd(np.linalg.qr(used, "r"), full_matrices=False)[1:]
                vectors = rows[sizes > sizes[0] * 1e-13][:count].T
                vectors = vectors * np.sign(np.diag(vectors[np.abs(vectors).argmax(axis=0)]))
            elif n >= len(columns):
                vectors = leading_eigenpairs(used.T @ used, count)[1]
            else:
                values, left = leading_eigenpairs(used @ used.T, count)
                vectors = used.T @ left / np.sqrt(values)
        axes = np.zeros((width, vectors.shape[1]))
        axes[columns] = vectors
        return cls(mean, axes)

    @classmethod
    def of_kernel(cls, kernel: Array, count: int | None) -> "Projection":
        """From kernel values against the training rows to uncentred feature-space coordinates."""
        values, vectors = leading_eigenpairs(kernel, count)
        return cls(np.zeros(len(kernel)), vectors / np.sqrt(values))

    def __call__(self, x: Array) -> Array:
        out = np.empty((len(x), self.axes.shape[1]))
        centred = self.centre.any()

        def project(part: slice) -> None:
            block = x[part] - self.centre if centred else x[part].astype(float, copy=False)
            np.matmul(block, self.axes, out=out[part])

        in_parallel(project, blocks(len(x), max(256, 2**18 // x.shape[1])))
        return out


def components_for(kernel: Array, share: float) -> int:
    """How many uncentred kernel components, largest first, hold `share` of the variance."""
    values, vectors = leading_eigenpairs(kernel, None)
    variances = np.cumsum(values * vectors.var(axis=0))
    return int(np.searchsorted(variances, share * variances[-1])) + 1
