"""Tasks that make scores tables."""

from pathlib import Path

from classmaps._batch import scoring as _scoring
from classmaps._core.plan import Plan
from classmaps._fit import classify, measure
from classmaps._fit.calibrate import Calibrated
from classmaps._fit.model import Fitted, assemble
from classmaps._fit.reduce import Reduced
from classmaps._inputs.dataset import Dataset
from classmaps._review.suspicion import Reviewed
from classmaps.tasks._stage import stage


@stage
def tabulate(
    data: Dataset,
    plan: Plan,
    reduced: Reduced,
    classified: list[classify.Classified],
    measured: list[measure.Measured],
    calibrated: Calibrated,
    reviewed: Reviewed | None,
) -> Fitted:
    """Put the fit together, and score the training and test rows."""
    joined = classify.join(classified), measure.join(measured)
    return assemble(data, plan, reduced.space, *joined, calibrated, reviewed)


@stage
def score_partition(folder: Path, job: _scoring.Scoring, groups: range) -> None:
    """Score a part of a table against a saved fit."""
    _scoring.score_partition(job, groups, folder)
