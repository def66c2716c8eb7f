"""The last stage: the whole fit, with the scores of all rows."""

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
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
from classmaps._messages import Message, alert, distinct, listed, warning
from classmaps._review.annotators import annotator_notices
from classmaps._review.baseline import Baseline, compare_with_commonest
from classmaps._review.fitting import Suspicions
from classmaps._subgroups.describe import Subgroups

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
    subgroups: Subgroups | None = None  # None if they were not looked for
    remaining: list[int] | None = None  # after spot checks, an interval for the wrong labels left

    @property
    def annotators(self) -> pl.DataFrame | None:
        """With votes, a row for each annotator, the surely least accurate first.

        The columns: `annotator`, `votes`, `accuracy` with its 95% interval `low` to `high`; their
        typical confusion, that a `mistaken_share` of `true_class` is `mistaken_for` another; and
        the `finding`: null, "guesses", or "swaps" those two. `Dataset.votes` has the votes.
        """
        return self.model.annotators


def _in_sample_notices(scores: pl.DataFrame, model: Model) -> list[Message]:
    if model.plan.out_of_fold or model.classifier.leave_one_out:
        return []
    error = dict(scores.group_by("split").agg((pl.col("pac") > 0.5).mean()).rows())
    overfitted = (error.get("test") or 0) > 2 * error["train"] + _OVERFIT_MARGIN
    if not (model.classifier.memorises or error["train"] < _LEAST_ERROR or overfitted):
        return []
    return [
        warning(
            "in-sample",
            "The training rows' posteriors are in-sample and too good to be informative: the "
            "classifier has seen their labels, wrong ones included. Use {--folds 5} to check "
            "labels.",
        )
    ]


def _baseline_notices(baseline: Baseline, data: Dataset, model: Model) -> list[Message]:
    if baseline.is_beaten:
        return []
    used = [column.name for column in data.encoding.schema.columns if column.kind != "constant"]
    source = f"It was fitted on {listed(used)}. Add columns that describe the objects."
    if data.train.features.supplied is not None:
        source = "Check that the probabilities belong to these rows and classes."
    has_votes = model.suspicion_model and model.suspicion_model.informative
    outcome = (
        "So suspicion rests on the votes." if has_votes else "So the classifier condemns no label."
    )
    notice = alert(
        "uninformative",
        "The fit is no better than the commonest class, as far as these rows can tell: it errs on "
        "{error:.1%}, and always saying that class on {commonest:.1%}. {outcome} {source}",
        error=baseline.error,
        commonest=baseline.commonest_error,
        outcome=outcome,
        source=source,
    )
    return [notice]


def _vote_notices(data: Dataset, model: Model) -> list[Message]:
    if model.annotators is not None:
        return annotator_notices(model.annotators)
    if data.train.votes is None:
        return []
    return [
        warning(
            "unweighed-votes",
            "With {--no-review} the votes are not weighed, and only their majority counts.",
        )
    ]


def _ranks(numbers: Array) -> pl.Series:
    return pl.Series(numbers, dtype=pl.Int64).replace(0, None)


def _with_subgroups(scores: pl.DataFrame, groups: Subgroups) -> pl.DataFrame:
    """A group speaks only for members that agree with it, and changes no suspicion."""
    place = _ranks(groups.ranks * groups.agrees) - 1
    kind = groups.table["kind"].gather(place)
    resembles = groups.table["resembles"].gather(place)
    return scores.with_columns(
        subgroup=_ranks(groups.ranks),
        candidate=_ranks(groups.candidates),
        standing=kind,
        suggested=pl.when(kind == "batch").then(resembles).otherwise("suggested"),
    )


def _with_screening(scores: pl.DataFrame, split: Split, classes: list[str]) -> pl.DataFrame:
    """With the sets of copies, the exceptions to a mapping, and the reviewer's decisions."""

    def with_standing(name: str, is_so: Array) -> pl.Expr:
        return pl.when(pl.Series(is_so)).then(pl.lit(name)).otherwise("standing").alias("standing")

    if split.copies is not None:
        copies = pl.Series(split.copies, dtype=pl.Int64).replace(-1, None)
        scores = scores.with_columns(copies=copies)
    if split.implied is not None:
        implied = pl.Series(classes).gather(pl.Series(split.implied).replace(-1, None))
        scores = scores.with_columns(
            with_standing("exception", split.implied >= 0),
            suggested=pl.coalesce(implied, "suggested"),
        )
    if split.decided is not None:
        scores = scores.with_columns(with_standing("settled", split.decided))
    return scores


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
    classifier = classified[0].classifier
    assert classifier is not None
    model = Model(
        plan,
        data.encoding,
        reduced.space,
        classifier,
        measured[0].distance,
        calibrated.calibration,
        suspicions.model if suspicions else None,
    )
    classes = data.encoding.labels.classes
    posteriors = join_posteriors(classified)
    labelled = data.train.y >= 0
    scores = scores_table(
        "train",
        data.train.about.filter(labelled),
        data.train.y[labelled],
        classes,
        data.encoding.sizes,
        posteriors,
        join_distances(measured),
        calibrated.farness,
        suspicions.doubts if suspicions else None,
    )
    if groups:
        scores = _with_subgroups(scores, groups)
    if not labelled.all():
        unlabelled = model.score(take(data.train, np.flatnonzero(~labelled)), "train")
        scores = pl.concat([scores, unlabelled.select(scores.columns)]).sort("row")
    scores = _with_screening(scores, data.train, classes)
    if data.test is not None:
        of_test = _with_screening(model.score(data.test), data.test, classes)
        scores = pl.concat([scores, of_test], how="diagonal")
    scores = scores.filter(np.concatenate([split.is_read() for split in data.splits().values()]))
    if suspicions:
        baseline = suspicions.baseline
    else:
        baseline = compare_with_commonest(reduced.train, posteriors.log, plan.classifier.seed)
    scores = scores.with_columns(informative=baseline.is_beaten)
    scores = with_suspicion(scores, model.suspicion_model)

    notices = _baseline_notices(baseline, data, model) + data.notices + plan.notices
    notices += classifier.fit_notices()
    notices += model.distance.fit_notices() if model.distance else ()
    notices += _in_sample_notices(scores, model)
    notices += _vote_notices(data, model)
    return Fitted(model, scores, distinct(notices), groups)
