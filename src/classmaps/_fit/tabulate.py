"""The last stage: the whole fit, with the scores of all rows."""

from typing import Any

import numpy as np
import polars as pl

from classmaps._core.plan import Plan
from classmaps._core.points import take
from classmaps._core.store import stored
from classmaps._fit.calibrate import Calibrated
from classmaps._fit.classify import Classified, join_posteriors
from classmaps._fit.measure import Measured, join_distances
from classmaps._fit.model import Model
from classmaps._fit.reduce import Reduced
from classmaps._fit.sets.model import SetModel
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.sets.labels import LabelSets
from classmaps._messages import Message, distinct, warning

# In-sample posteriors are too good to be true if they err on fewer rows than this, or if the test
# rows' error is more than twice theirs and this much more.
_LEAST_ERROR = 0.002
_OVERFIT_MARGIN = 0.03


@stored
class Fitted:
    """A model with the scores of its data set."""

    model: Model
    scores: pl.DataFrame
    notices: list[Message]


def _in_sample_notices(scores: pl.DataFrame, model: Model) -> list[Message]:
    if model.plan.holds_out:
        return []
    error = dict(scores.group_by("split").agg((pl.col("pac") > 0.5).mean()).rows())
    overfitted = (error.get("test") or 0) > 2 * error["train"] + _OVERFIT_MARGIN
    memorises = any(each.memorises for each in model.classifier.parts())
    if not (memorises or error["train"] < _LEAST_ERROR or overfitted):
        return []
    return [
        warning(
            "in-sample",
            "The training rows' posteriors are in-sample and too good to be informative: the "
            "classifier has seen their labels, wrong ones included. Use {--folds 5} to check "
            "labels.",
        )
    ]


def tabulate(
    data: Dataset,
    plan: Plan,
    reduced: Reduced,
    classified: list[Classified],
    measured: list[Measured],
    calibrated: Calibrated,
    found: dict[str, Any],
) -> Fitted:
    """Put the fit together, and score the training and test rows."""
    classifier = classified[0].classifier
    assert classifier is not None
    kind = SetModel if isinstance(data.encoding.labels, LabelSets) else Model
    model = kind(
        plan,
        data.encoding,
        reduced.space,
        classifier,
        measured[0].distance,
        calibrated.calibration,
        found,
    )
    fitted = data.labelled()
    posteriors = join_posteriors(classified)
    distances = join_distances(measured)
    scores = model.tabulated("train", fitted, posteriors, distances, calibrated.farness, None)
    if len(unlabelled := np.flatnonzero(data.train.y < 0)):
        scores = pl.concat([scores, model.score(take(data.train, unlabelled), "train")]).sort("row")
    if data.test is not None:
        scores = pl.concat([scores, model.score(data.test)], how="diagonal")
    scores = scores.filter(np.concatenate([split.is_read() for split in data.splits().values()]))

    notices = list(data.notices)
    for finding in model.findings().values():
        notices += finding.notices(data, model)
    notices += [*plan.notices, *classifier.fit_notices()]
    notices += model.distance.fit_notices() if model.distance else ()
    notices += _in_sample_notices(scores, model)
    return Fitted(model, scores, distinct(notices))
