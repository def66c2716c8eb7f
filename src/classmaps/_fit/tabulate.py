"""The last stage: the whole fit, with the scores of all rows."""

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
from classmaps._fit.scores import scores_table, with_suspicion
from classmaps._inputs.dataset import Dataset, Split
from classmaps._review.suspicion import Suspicions
from classmaps._subgroups.describe import Subgroups


@stored
class Fitted:
    """A model with the scores of its data set."""

    model: Model
    scores: pl.DataFrame
    notices: list[str]
    subgroups: pl.DataFrame | None = None  # None if they were not looked for
    remaining: list[int] | None = None  # after decisions, an interval for the wrong labels left


def _too_good(scores: pl.DataFrame, model: Model) -> bool:
    wrong = (pl.col("pac") > 0.5).mean()
    error = dict(scores.group_by("split").agg(wrong).rows())
    overfitted = (error.get("test") or 0) > 2 * error["train"] + 0.03
    return model.classifier.memorises or error["train"] < 0.002 or overfitted


def _with_groups(scores: pl.DataFrame, groups: Subgroups, rise: bool) -> pl.DataFrame:
    """A member of a batch is judged by its neighbours outside the batch, which cannot vouch.

    That counts half: a batch is one event, and may as well be a true pocket of its class.
    """
    subgroup = pl.Series(groups.ranks).replace(0, None)
    about = {name: groups.table[name].gather(subgroup - 1) for name in ("kind", "resembles")}
    batch = pl.lit(about["kind"] == "batch").fill_null(False)
    return scores.with_columns(
        subgroup=subgroup,
        standing=about["kind"],
        least=pl.when(batch & rise).then(pl.Series(groups.elsewhere / 2)),
        suggested=pl.when(batch).then(about["resembles"]).otherwise("suggested"),
    )


def _with_screening(scores: pl.DataFrame, split: Split) -> pl.DataFrame:
    if split.copies is not None:
        scores = scores.with_columns(
            copies=pl.Series(split.copies, dtype=pl.Int64).replace(-1, None)
        )
    if split.decided is None:
        return scores
    return scores.with_columns(
        standing=pl.when(pl.Series(split.decided)).then(pl.lit("settled")).otherwise("standing")
    )


def tabulate(
    data: Dataset,
    plan: Plan,
    reduced: Reduced,
    classified: list[Classified],
    measured: list[Measured],
    calibrated: Calibrated,
    suspicions: Suspicions | None,
    groups: Subgroups | None,
) -> Fitted:
    """Put the fit together, and score the training and test rows."""
    classifier, distance, encoding = classified[0].classifier, measured[0].distance, data.encoding
    assert classifier is not None
    suspicion = suspicions.model if suspicions else None
    model = Model(
        plan, encoding, reduced.space, classifier, distance, calibrated.calibration, suspicion
    )
    known = data.train.y >= 0
    scores = scores_table(
        "train",
        data.train.about.filter(known),
        data.train.y[known],
        encoding.labels.classes,
        encoding.sizes,
        join_posteriors(classified),
        join_distances(measured),
        calibrated.farness,
        suspicions.doubts if suspicions and plan.out_of_fold else None,
    )
    # In features as few as the supplied probabilities, such as logits, a batch says nothing new.
    features = data.train.features
    echo = (
        features.supplied is not None
        and reduced.train.X.coords.shape[1] <= features.supplied.shape[1]
    )
    scores = _with_groups(scores, groups, not echo) if groups else scores
    if not known.all():
        unlabelled = model.score(take(data.train, np.flatnonzero(~known)), "train")
        scores = pl.concat([scores, unlabelled.select(scores.columns)]).sort("row")
    scores = _with_screening(scores, data.train)
    if data.test is not None:
        scores = pl.concat(
            [scores, _with_screening(model.score(data.test), data.test)], how="diagonal"
        )
    scores = with_suspicion(scores, suspicion, encoding.labels.classes)
    notices = [*data.notices, *plan.notices, *classifier.fit_notices()]
    notices += distance.fit_notices() if distance else ()
    if not plan.out_of_fold and not classifier.leave_one_out and _too_good(scores, model):
        notices.append(
            "The training rows' posteriors are in-sample and too good to be informative: the "
            "classifier has seen their labels, wrong ones included. Use --folds 5 to check labels."
        )
    return Fitted(model, scores, list(dict.fromkeys(notices)), groups.table if groups else None)
