"""Class means and covariances, for discriminant analysis and the Mahalanobis distance."""

import warnings

import numpy as np
from scipy import linalg

from classmaps._core.arrays import Array, blocks
from classmaps._core.plan import SMALL_CLASS
from classmaps._core.points import TrainingSet
from classmaps._core.store import stored
from classmaps._core.threads import in_parallel
from classmaps._errors import refusal
from classmaps._messages import Message, Notices, listed, option

_SINGULAR = 1e-11  # share of a column's variance that the others must leave unexplained


def _independent(covariance: Array, floor: Array) -> Array:
    """Columns that vary and are no combination of the others, judged free of units."""
    varying = np.flatnonzero(np.diag(covariance) > floor)
    if not len(varying):
        return varying
    scale = np.sqrt(np.diag(covariance)[varying])
    correlation = covariance[np.ix_(varying, varying)] / np.outer(scale, scale)
    _, pivots, rank, _ = linalg.lapack.dpstrf(correlation, tol=_SINGULAR)
    return np.sort(varying[pivots[:rank] - 1])


def _moments(x: Array, centre: Array) -> tuple[Array, Array]:
    """The mean less `centre`, and the sums of squares and products. Overwrites `x`."""
    x -= centre
    mean = x.mean(axis=0)
    x -= mean
    return mean, x.T @ x


def _mcd(x: Array, scale: Array, seed: int) -> tuple[Array, Array] | None:
    """The reweighted MCD estimates, or None where too few distinct rows support them."""
    from sklearn.covariance import MinCovDet

    if len(x) <= max(SMALL_CLASS, 2 * x.shape[1]):
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            fit = MinCovDet(random_state=seed).fit(x[np.lexsort(x.T)] / scale)
        except ValueError:
            return None
    covariance = fit.covariance_ * np.outer(scale, scale)
    if len(_independent(covariance, 1e-20 * scale**2)) < x.shape[1]:
        return None
    return fit.location_ * scale, covariance


@stored
class ClassCovariances:
    columns: Array  # those in use: the others are combinations of them
    centre: Array
    means: Array  # less the centre
    whiteners: Array  # one for each class, or one for all
    log_volumes: Array  # half the log determinant of each covariance
    notices: list[Message]

    @classmethod
    def fit(
        cls, train: TrainingSet, *, pooled: bool, robust: bool, strict: bool, seed: int
    ) -> "ClassCovariances":
        """With `strict`, refuse a class that has enough rows and yet a singular covariance."""
        points, groups, names = train.X.coords, train.members(), train.classes
        sizes = np.bincount(train.y)
        centre = points.mean(axis=0)
        moments = in_parallel(lambda group: _moments(points[group], centre), groups)
        means, scatters = map(np.array, zip(*moments, strict=True))
        total = (scatters.sum(axis=0) + means.T @ (means * sizes[:, None])) / (len(points) - 1)
        columns = _independent(total, (1e-15 * centre) ** 2)
        notices = Notices()
        if (redundant := points.shape[1] - len(columns)) and len(points) > len(columns) + 1:
            notices.note(
                "collinear",
                "{redundant} of {width} coordinates are combinations of the others, and are "
                "left out of the covariances.",
                redundant=redundant,
                width=points.shape[1],
            )
        means, scatters = means[:, columns], scatters[:, columns][:, :, columns]
        scale = np.sqrt(np.diag(total)[columns])
        covariances = scatters / np.maximum(sizes - 1, 1)[:, None, None]
        common = scatters.sum(axis=0) / (len(points) - 1)
        if robust:
            parts = [(points[group] - centre)[:, columns] for group in groups]
            fits = [_mcd(part, scale, seed) for part in parts]
            for g, fit in enumerate(fits):
                means[g], covariances[g] = fit or (means[g], covariances[g])
            if failed := [name for name, fit in zip(names, fits, strict=True) if fit is None]:
                notices.warn(
                    "not-robust",
                    "Too few distinct rows for a robust covariance in {failed}: the classical "
                    "one is used there.",
                    failed=listed(failed),
                )
            residuals = np.vstack([part - mean for part, mean in zip(parts, means, strict=True)])
            common = (_mcd(residuals, scale, seed) or (None, common))[1]

        def singular(covariance: Array) -> bool:
            return len(_independent(covariance, 1e-20 * scale**2)) < len(columns)

        separate = [] if pooled else range(len(names))
        borrowers = [g for g in separate if sizes[g] <= SMALL_CLASS or singular(covariances[g])]
        large = [g for g in borrowers if sizes[g] > SMALL_CLASS]
        spread = [g for g in large if (np.diag(covariances[g]) > 1e-20 * scale**2).any()]
        if strict and spread:
            raise refusal(
                "QDA cannot be fitted: the covariance of class {name!r} is singular ({rows} "
                "rows, {width} columns). It has too few rows, or columns that are constant or "
                "collinear within it. Use {other}, or reduce the columns with "
                "{--pca}.",
                name=names[spread[0]],
                rows=sizes[spread[0]],
                width=points.shape[1],
                other=option("classifier", "logistic" if singular(common) else "lda"),
            )
        if large:
            notices.warn(
                "singular-class",
                "The covariance of {names} is singular: the pooled covariance is used instead.",
                names=listed(names[g] for g in large),
            )
        if (pooled or borrowers) and singular(common):
            if strict and len(points) - len(names) < len(columns):
                raise refusal(
                    "The pooled covariance is singular: {count} rows (only {fewest} in class "
                    "{name!r}) are too few for {width} columns. Use {--classifier logistic}, or "
                    "reduce the columns with {--pca}.",
                    count=len(points),
                    fewest=sizes.min(),
                    name=names[sizes.argmin()],
                    width=points.shape[1],
                )
            notices.warn(
                "regularised",
                "Some direction does not vary within any class, so the pooled covariance is "
                "regularised. A column may give the label away: leave it out with {--ignore}.",
            )
            common = common + np.diag(1e-6 * scale**2)
        covariances[borrowers] = common
        factors = np.linalg.cholesky(
            (common[None] if pooled else covariances) / np.outer(scale, scale)
        )
        whiteners = np.linalg.inv(factors).transpose(0, 2, 1) / scale[:, None]
        volumes = np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
        return cls(columns, centre[columns], means, whiteners, volumes, notices)

    def distances(self, points: Array) -> Array:
        """The Mahalanobis distance of every point to every class."""
        count, width = self.means.shape
        offsets = (self.means[:, None] @ self.whiteners)[:, 0]
        shared = len(self.whiteners) < count
        # A last row for a column of ones subtracts the offsets within the product.
        side_by_side = np.vstack(
            [np.hstack(list(self.whiteners)), np.zeros(width) if shared else -offsets.ravel()]
        )
        if len(self.columns) < points.shape[1]:
            points = points[:, self.columns]
        out = np.empty((len(points), count))

        def measure(part: slice) -> None:
            x = np.ones((part.stop - part.start, width + 1))
            np.subtract(points[part], self.centre, out=x[:, :-1])
            z = (x @ side_by_side).reshape(len(x), -1, width)
            z = z - offsets if shared else z
            np.einsum("igj,igj->ig", z, z, out=out[part])

        in_parallel(measure, blocks(len(points), max(64, 2**18 // (count * width))))
        return np.sqrt(out, out=out)
