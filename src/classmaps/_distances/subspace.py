"""Score distance within a class's principal subspace, and orthogonal distance to it."""

from dataclasses import replace
from typing import Self

import numpy as np

from classmaps._core import limits
from classmaps._core.arrays import Array, blocks, positive_median
from classmaps._core.plan import DistancePlan, Params
from classmaps._core.points import Points, TrainingSet, take
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._core.threads import in_parallel, one_blas_thread
from classmaps._distances.base import Distance
from classmaps._geometry.kernels import Kernel, KernelPlan, kernel_params
from classmaps._geometry.pca import Projection
from classmaps._messages import phrase
from classmaps._options import Method

_BLOCK = 192


@stored
class ClassSubspace:
    axes: Projection
    medians: Array
    mads: Array
    score_scale: float = 1.0
    orthogonal_scale: float = 1.0

    @classmethod
    def fit(cls, x: Array, inside: Array, spread: float) -> Self:
        """`spread` scales the distance to a class that is a single point."""
        centre = x[inside].mean(axis=0)
        centred = x[inside] - centre
        sizes, rows = np.linalg.svd(np.linalg.qr(centred, "r"), full_matrices=False)[1:]
        axes = Projection(centre, rows[sizes > 1e-8 * np.sqrt(max(len(inside) - 1, 1))].T)
        scores = centred @ axes.axes
        medians = np.median(scores, axis=0)
        mads = np.maximum(1.4826 * np.median(np.abs(scores - medians), axis=0), 1e-8)
        unscaled = cls(axes, medians, mads)
        score, orthogonal = unscaled.parts(x)
        return replace(
            unscaled,
            score_scale=positive_median(score[inside], 1.0),
            orthogonal_scale=(
                positive_median(np.delete(orthogonal, inside), 1.0) if len(medians) else spread
            ),
        )

    def parts(self, x: Array) -> tuple[Array, Array]:
        centred, axes = x - self.axes.centre, self.axes.axes
        scores = centred @ axes
        score = np.linalg.norm((scores - self.medians) / self.mads, axis=1)
        if axes.shape[0] == axes.shape[1]:
            return score / self.score_scale, np.zeros(len(x))
        orthogonal = np.linalg.norm(centred - scores @ axes.T, axis=1)
        return score / self.score_scale, orthogonal / self.orthogonal_scale


@stored
class Subspace(Distance):
    title = "subspace distance"

    kernel: Kernel | None
    projection: Projection
    classes: list[ClassSubspace]

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        kernel = kernel_params(method, data)
        if kernel.get("kernel", "linear") != "linear":
            limits.check_matrix(
                data.rows, phrase("Use {--distance neighbours}, which needs no such matrix.")
            )
        return kernel | {"components": method.components}

    @classmethod
    def fit(cls, train: TrainingSet, plan: DistancePlan, weights: Array | None = None) -> Self:
        rows, kernel = train.X, None
        count = None if plan.params["components"] == "all" else plan.params["components"]
        if plan.params.get("kernel", "linear") == "linear":
            projection = Projection.principal(rows.coords, count, centre=False)
            x = projection(rows.coords)
        else:
            kernel = Kernel.against(rows, KernelPlan.of(plan.params))
            values = kernel(rows)
            projection = Projection.of_kernel(values, count)
            x = projection(values)
        groups = train.members()
        radii = [np.linalg.norm(x[group] - x[group].mean(axis=0), axis=1) for group in groups]
        spread = positive_median(np.concatenate(radii), 1.0)
        return cls(kernel, projection, [ClassSubspace.fit(x, group, spread) for group in groups])

    def _of(self, values: Array) -> Array:
        x = self.projection(values)
        return np.column_stack([np.hypot(*each.parts(x)) for each in self.classes])

    def measure(self, X: Points, y_train: Array | None = None) -> Array:
        def block(part: slice) -> Array:
            if self.kernel is None:
                return self._of(X.coords[part])
            # Small eigenvalues magnify rounding. With blocks of one shape, filled up by repeats,
            # a row is rounded alike whichever rows come with it.
            values = self.kernel(take(X, np.resize(np.arange(part.start, part.stop), _BLOCK)))
            distances = self._of(values)
            if self.kernel.plan.name == "rbf":
                # This kernel maps all remote rows to the origin, which may lie near a class.
                resembled = np.count_nonzero(values > 1e-30, axis=1) - (y_train is not None)
                distances[resembled <= 0] = np.inf
            return distances[: part.stop - part.start]

        with one_blas_thread():
            return np.vstack(in_parallel(block, blocks(len(X), _BLOCK if self.kernel else 4096)))
