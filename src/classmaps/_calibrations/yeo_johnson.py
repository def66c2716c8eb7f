"""The robust Yeo-Johnson fit of Raymaekers and Rousseeuw, "Transforming variables to central
normality" (2021). Its input is already standardised."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from classmaps._core.arrays import Array, median

_MAD = 1.482602218505602
_KEEP = 2.5758293035489004  # the normal quantile at 0.995


def _box_cox(logs: Array, power: float) -> Array:
    if power == 0:
        return logs
    return np.expm1(np.minimum(power * logs, 300)) / power


def transform(x: Array, power: float) -> Array:
    powers = np.where(x >= 0, power or 1e-100, (2 - power) or 1e-100)
    return np.copysign(np.expm1(np.minimum(powers * np.log1p(np.abs(x)), 300)) / powers, x)


def _inverse(y: float, power: float) -> float:
    if y < 0:
        return -_inverse(-y, 2 - power)
    with np.errstate(over="ignore"):
        return float(np.expm1(y if power == 0 else np.log1p(max(power * y, -1 + 1e-16)) / power))


class _Sample:
    """Sorted values, with the logarithms that every trial power needs."""

    def __init__(self, x: Array) -> None:
        self.x, self.logs, self.zero = x, np.log1p(np.abs(x)), int(np.searchsorted(x, 0))

    def transformed(self, power: float) -> Array:
        below, above = self.logs[: self.zero], self.logs[self.zero :]
        return np.concatenate([-_box_cox(below, 2 - power), _box_cox(above, power)])

    def rectified(self, power: float) -> Array:
        """The transform, continued along its tangent in the tail that it would compress."""
        x, y = self.x, self.transformed(power)
        if power == 1:
            return y
        quarter = -(-len(x) // 4)
        level = 1.5 * y[-quarter if power < 1 else quarter - 1]
        if power < 0:
            level = min(level, -1 / power - 1e-5)
        elif power > 2:
            level = max(level, 1 / (2 - power) + 1e-5)
        change = float(np.clip(_inverse(level, power), x[0], x[-1]))
        slope = (1 + abs(change)) ** (power - 1 if change >= 0 else 1 - power)
        at = np.searchsorted(x, change)
        tail = slice(at, None) if power < 1 else slice(0, at)
        y[tail] = transform(np.array(change), power) + slope * (x[tail] - change)
        return y

    def negative_likelihood(self, power: float) -> float:
        signed_logs = self.logs[self.zero :].sum() - self.logs[: self.zero].sum()
        variance = max(float(self.transformed(power).var()), 1e-300)
        return float(len(self.x) / 2 * np.log(variance) - (power - 1) * signed_logs)


def _huber_z(y: Array) -> Array:
    """Z-scores of sorted values by one-step Huber estimates of location and scale."""
    deviations = np.abs(y - (y[(len(y) - 1) // 2] + y[len(y) // 2]) / 2)
    reach = max(1.5 * _MAD * median(deviations), 1e-100)
    weights = reach / np.maximum(deviations, reach)
    residuals = y - (weights * y).sum() / weights.sum()
    deviations = np.abs(residuals)
    first = max(_MAD * median(deviations), 1e-100)
    scale = np.sqrt(np.square(np.minimum(deviations, 1.5 * first)).mean() / 0.7784655)
    return residuals / max(scale, 1e-100)


def _minimise(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import minimize_scalar

    tolerance = {"xatol": np.finfo(float).eps ** 0.25}
    return float(
        minimize_scalar(function, bounds=(low, high), method="bounded", options=tolerance).x
    )


def fit(values: Array) -> tuple[float, float, float]:
    """The power, and the mean and standard deviation of the transformed central values."""
    sample = _Sample(np.sort(values))
    n = len(values)
    quantiles = ndtri((np.arange(1, n + 1) - 1 / 3) / (n + 1 / 3))

    def misfit(power: float) -> float:
        errors = np.minimum(np.abs(_huber_z(sample.rectified(power)) - quantiles) / 0.5, 1)
        closeness = 1 - errors * errors
        return float(1 - (closeness * closeness * closeness).mean())

    def central(y: Array) -> Array:
        kept = np.abs(_huber_z(y)) <= _KEEP
        return kept if kept.sum() > 1 else np.ones(n, bool)

    low, high = -4.0, 6.0
    for _ in range(4):  # the range grows at most three times, which only degenerate data asks for
        kept = central(sample.rectified(_minimise(misfit, low, high)))
        for _ in range(2):
            power = _minimise(_Sample(sample.x[kept]).negative_likelihood, low, high)
            y = sample.transformed(power)
            kept = central(y)
        margin = 0.05 * (high - low)
        if power < low + margin:
            low = 1 + 2 * (low - 1)
        elif power > high - margin:
            high = 1 + 2 * (high - 1)
        else:
            break
    return power, float(y[kept].mean()), float(y[kept].std(ddof=1))
