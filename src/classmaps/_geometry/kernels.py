"""Kernels on coordinates, and on matrices that the user or the spectrum kernel provides."""

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.plan import KernelPlan
from classmaps._core.points import Rows
from classmaps._core.store import stored


def gaussian(x: Array, anchors: Array, gamma: float) -> Array:
    centre = anchors.mean(axis=0)
    x, anchors = x - centre, anchors - centre
    values = x @ (2 * gamma * anchors.T)
    values -= gamma * np.einsum("ij,ij->i", x, x)[:, None]
    values -= gamma * np.einsum("ij,ij->i", anchors, anchors)
    return np.exp(np.clip(values, -700, 0, out=values), out=values)


@stored
class Kernel:
    """Kernel values against a fixed set of training rows."""

    plan: KernelPlan
    anchors: Array  # their coordinates or, for a given matrix, their columns in it

    @classmethod
    def against(cls, rows: Rows, plan: KernelPlan) -> "Kernel":
        return cls(plan, rows.positions if plan.name == "given" else rows.points)

    @property
    def gamma(self) -> float:
        return self.plan.gamma or 1 / self.anchors.shape[-1]

    def __call__(self, rows: Rows) -> Array:
        if rows.matrix is not None and self.plan.name == "given":
            return rows.matrix.take(self.anchors, axis=1)
        if self.plan.name == "rbf":
            return gaussian(rows.points, self.anchors, self.gamma)
        values = rows.points @ self.anchors.T
        if self.plan.name == "linear":
            return values
        values *= self.gamma
        values += self.plan.coef0
        if self.plan.name == "sigmoid":
            return np.tanh(values, out=values)
        return np.power(values, self.plan.degree, out=values)
