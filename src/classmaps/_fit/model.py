"""A whole fit: what scores new rows, and what is saved."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from classmaps._calibrations.base import Calibration
from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._classifiers.external import External, Supplied
from classmaps._core import files as _files
from classmaps._core import store as _store
from classmaps._core.arrays import blocks
from classmaps._core.plan import Plan
from classmaps._core.points import take
from classmaps._core.store import stored
from classmaps._distances import DISTANCES
from classmaps._distances.base import Distance
from classmaps._errors import InputError
from classmaps._fit.calibrate import Calibrated, farness
from classmaps._fit.measure import Measured
from classmaps._fit.reduce import Space
from classmaps._fit.scores import tabulate
from classmaps._inputs.dataset import Dataset, Encoding, Part
from classmaps._inputs.source import Roles
from classmaps._review.suspicion import Reviewed, Reviewer

FORMAT = 1
HEADER = "model.json"


@stored
class Model:
    plan: Plan
    encoding: Encoding
    space: Space
    classifier: Classifier
    distance: Distance | None  # None if the classifier does the measuring
    calibration: Calibration
    reviewer: Reviewer | None

    def score(self, part: Part, split: str = "test") -> pl.DataFrame:
        """Rows that the fit did not see."""
        size = max(1000, 2**21 // len(self.encoding.sizes))
        if len(part.y) > size:
            return pl.concat(
                self.score(take(part, block), split) for block in blocks(len(part.y), size)
            )
        rows, sizes = self.space(part.features), self.encoding.sizes
        posteriors = self.classifier.predict(rows)
        distances = self.distance.measure(rows) if self.distance else posteriors.distances
        assert distances is not None
        review = self.reviewer.judge(rows, posteriors.log, part.y) if self.reviewer else None
        far = farness(self.calibration, distances, sizes)
        classes = self.encoding.labels.classes
        return tabulate(
            split, part.about, part.y, classes, sizes, posteriors, distances, far, review
        )

    def describe(self) -> dict[str, str]:
        """What was run, in words."""
        plan, classifier = self.plan, self.classifier
        title = (
            type(classifier.estimator).__name__
            if isinstance(classifier, External)
            else classifier.title
        )
        if kernel := plan.classifier.kernel:
            name = f"spectrum (length {plan.space.length})" if plan.space.length else kernel.name
            title += f", {name} kernel, cost {plan.classifier.cost:g}"
        if plan.classifier.penalty != "none":
            title += f", {plan.classifier.penalty}, cost {plan.classifier.cost:g}"
        if plan.classifier.search:
            title += f", k = {plan.classifier.search.k}"
        if plan.classifier.priors != "shares":
            title += ", equal priors" if plan.classifier.priors == "equal" else ", given priors"
        if plan.space.pca:
            title += f", on {plan.space.pca} {'' if plan.space.centre else 'uncentred '}components"
        distance = "robust " * plan.distance.robust + DISTANCES[plan.distance.name].title
        if search := plan.distance.search:
            distance += f" ({search.metric.title()}, k = {search.k})"
        posteriors = "leave-one-out" if plan.classifier.search else "in-sample"
        if plan.honest:
            posteriors = (
                f"out-of-fold, {plan.classifier.folds} folds"
                if plan.classifier.folds
                else "as supplied"
            )
        return {
            "Classifier": title,
            "Posteriors": posteriors,
            "Distance": distance,
            "Calibration": plan.calibration,
        }


@stored
class Fitted:
    """A model with the scores of its data set."""

    model: Model
    scores: pl.DataFrame
    notices: list[str]


def _too_good(scores: pl.DataFrame, model: Model) -> bool:
    wrong = (pl.col("pac") > 0.5).mean()
    error = dict(scores.group_by("split").agg(wrong).rows())
    overfitted = (error.get("test") or 0) > 2 * error["train"] + 0.03
    return model.plan.classifier.name == "forest" or error["train"] < 0.002 or overfitted


def assemble(
    data: Dataset,
    plan: Plan,
    space: Space,
    classified: tuple[Classifier, Posteriors],
    measured: Measured,
    calibrated: Calibrated,
    reviewed: Reviewed | None,
) -> Fitted:
    """Put the stages' results together, and score the unlabelled and the test rows."""
    (classifier, posteriors), encoding = classified, data.encoding
    reviewer = reviewed.reviewer if reviewed else None
    model = Model(
        plan, encoding, space, classifier, measured.distance, calibrated.calibration, reviewer
    )
    known = data.train.y >= 0
    scores = tabulate(
        "train",
        data.train.about.filter(known),
        data.train.y[known],
        encoding.labels.classes,
        encoding.sizes,
        posteriors,
        measured.distances,
        calibrated.farness,
        (reviewed.suspicion, reviewed.suggested) if reviewed and plan.honest else None,
    )
    if not known.all():
        unlabelled = model.score(take(data.train, np.flatnonzero(~known)), "train")
        scores = pl.concat([scores, unlabelled]).sort("row")
    if data.test is not None:
        scores = pl.concat([scores, model.score(data.test)], how="diagonal")
    notices = [*data.notices, *plan.notices, *classifier.remarks()]
    notices += measured.distance.remarks() if measured.distance else ()
    if not plan.honest and not plan.classifier.search and _too_good(scores, model):
        notices.append(
            "The training rows' posteriors are in-sample and too good to be informative: the "
            "classifier has seen their labels, wrong ones included. Use --folds 5 to check labels."
        )
    return Fitted(model, scores, list(dict.fromkeys(notices)))


@stored
class Saved:
    model: Model
    roles: Roles
    cutoff: float
    options: dict[str, object]  # as they were given


def save(saved: Saved, folder: Path) -> None:
    """The user's own estimator is left out, so new rows will need their probabilities."""
    if isinstance(saved.model.classifier, External):
        saved = replace(saved, model=replace(saved.model, classifier=Supplied()))
    _store.write(saved, folder)
    header = {"format": "classmaps-model", "version": FORMAT, "files": _files.checksums(folder)}
    (folder / HEADER).write_text(json.dumps(header, indent=1), encoding="utf-8")


def locate(path: Path) -> Path:
    """The header of the saved fit in a model folder or a report folder."""
    for header in (path / HEADER, path / "model" / HEADER):
        if header.is_file():
            return header
    raise InputError(
        f"{path} holds no saved fit. Give the folder model/ that `classmaps analyze` wrote."
    )


def load(path: Path) -> Saved:
    file = locate(path)
    damaged = InputError(f"The saved fit in {file.parent} is damaged. Restore it, or fit it again.")
    try:
        header = json.loads(file.read_text(encoding="utf-8"))
        if header["version"] > FORMAT:
            raise InputError(
                f"The fit in {file.parent} has format version {header['version']}, and this "
                f"classmaps reads up to {FORMAT}. Upgrade classmaps."
            )
        saved = _store.read(file.parent) if _files.intact(file.parent, header["files"]) else None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, OSError):
        raise damaged from None
    if not isinstance(saved, Saved):
        raise damaged
    return saved
