"""Kernels on coordinates, and on matrices that the user or the spectrum kernel provides."""

import numpy as np

from classmaps._core import limits
from classmaps._core.arrays import Array
from classmaps._core.plan import Params
from classmaps._core.points import Points
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._errors import refusal
from classmaps._options import Method


def kernel_params(method: Method, data: DataSummary) -> Params:
    """The options of the kernel that is asked for or precomputed; none if there is no kernel."""
    if data.precomputed == "kernel":
        return {"kernel": "given"}
    if method.kernel == "spectrum":
        if "text" not in data.kinds:
            raise refusal("{--kernel spectrum} needs a column of text. Name it with {--text}.")
        limits.check_matrix(data.rows)
        return {"kernel": "spectrum", "length": method.length or 7}
    if method.kernel in (None, "linear"):
        return {"kernel": "linear"} if method.kernel else {}
    return {name: getattr(method, name) for name in ("kernel", "gamma", "degree", "coef0")}


@stored
class KernelPlan:
    name: str  # "linear", "poly", "rbf", "sigmoid" or "given"
    gamma: float | None = None
    degree: int = 3
    coef0: float = 0.0

    @classmethod
    def of(cls, params: Params) -> "KernelPlan":
        name = "given" if params["kernel"] == "spectrum" else params["kernel"]
        return cls(name, params.get("gamma"), params.get("degree", 3), params.get("coef0", 0.0))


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
    def against(cls, X: Points, plan: KernelPlan) -> "Kernel":
        return cls(plan, X.positions if plan.name == "given" else X.coords)

    @property
    def gamma(self) -> float:
        return self.plan.gamma or 1 / self.anchors.shape[-1]

    def __call__(self, X: Points) -> Array:
        if X.matrix is not None and self.plan.name == "given":
            return X.matrix.take(self.anchors, axis=1)
        if self.plan.name == "rbf":
            return gaussian(X.coords, self.anchors, self.gamma)
        values = X.coords @ self.anchors.T
        if self.plan.name == "linear":
            return values
        values *= self.gamma
        values += self.plan.coef0
        if self.plan.name == "sigmoid":
            return np.tanh(values, out=values)
        return np.power(values, self.plan.degree, out=values)
