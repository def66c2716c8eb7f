"""A fit on rows in memory, with any corrections."""

from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from classmaps._classifiers.user_estimator import UserEstimator
from classmaps._core.plan import ReviewPlan
from classmaps._core.runner import Runner
from classmaps._fit import pipeline
from classmaps._fit.model import Model
from classmaps._fit.review import review
from classmaps._fit.tabulate import Fitted
from classmaps._in_memory import encoding
from classmaps._in_memory.votes import objects_of
from classmaps._inputs import dataset, probabilities
from classmaps._inputs.corrected_labels import corrected_labels, with_plain_labels
from classmaps._inputs.corrections import relabelled, with_decided
from classmaps._inputs.dataset import Dataset, RawData
from classmaps._inputs.splitter import with_folds
from classmaps._messages import Message, Notices
from classmaps._options import Columns, Method
from classmaps._review.decisions import decision_notices, load_decisions
from classmaps._review.estimate import SUMS, Estimate
from classmaps._review.verdicts import verdict


@dataclass(frozen=True)
class Analysis(pipeline.Results):
    data: Dataset
    y: Any  # as the user gave it; with votes, each object's majority
    made: pl.DataFrame | None = None  # the decisions
    before: Fitted | None = None  # the fit without them
    uncorrected: Dataset | None = None  # the data without them

    def corrected_labels(self, decisions: list[Any], notices: Notices) -> Any:
        """With these `decisions` instead of the fit's own, if there are any."""
        made = self.made
        if decisions:
            data = self.uncorrected or self.data
            made = load_decisions(decisions, data)
            notices += decision_notices(decisions, data, made, (self.before or self.fitted).scores)
        return corrected_labels(self.y, made, self.data.encoding.labels.codes)

    def estimate(self, cutoff: float) -> Message:
        sums = self.fitted.scores.with_columns(verdict(cutoff)).select(**SUMS)
        return Estimate.of(sums, self.fitted.model.plan.label_kind, self.fitted.remaining).whole()

    def model_with_suspicion(self) -> Model:
        """After an in-sample fit, only new rows need the model of suspicion."""
        model = self.fitted.model
        found = review(self.reduced, self.classified, ReviewPlan.of(model.plan))
        return replace(model, suspicion_model=found.model)


@dataclass(frozen=True)
class _Prepared:
    data: Dataset
    method: Method
    estimator: UserEstimator | None


def _prepare(rows: RawData, y: Any, method: Method, columns: Columns, splitter: Any) -> _Prepared:
    """`y` has the labels in the user's own types, which their estimator's options may name."""
    estimator = None
    if not isinstance(method.classifier, str):
        estimator = UserEstimator(method.classifier, method.seed)
    known = estimator.known if estimator else None
    data = dataset.build(rows, None, columns, precomputed=method.precomputed, more_classes=known)
    data = encoding.encoded(data, method.encoder, names_images=bool(columns.image))
    if estimator:
        estimator.bind(data, with_plain_labels(y))
        data = replace(data, notices=data.notices + estimator.notices)
    if splitter is not None:
        data, count = with_folds(data, splitter, rows.groups)
        method = replace(method, folds=count)
    return _Prepared(data, method, estimator)


def analyse(
    rows: RawData, method: Method, columns: Columns, splitter: Any, decisions: list[Any]
) -> Analysis:
    runner = Runner()
    of_votes = Notices()
    if rows.has_votes:
        rows, columns = objects_of(rows, columns, of_votes)
    first = _prepare(rows, rows.y, method, columns, splitter)
    # Read before any fit, so that a bad file is refused at once.
    made = load_decisions(decisions, first.data) if decisions else None
    before = pipeline.fit(runner, "", first.data, first.method, estimator=first.estimator)
    if made is None:
        fitted = replace(before.fitted, notices=of_votes + before.fitted.notices)
        return Analysis(before.reduced, before.classified, fitted, first.data, rows.y)

    notices = decision_notices(decisions, first.data, made, before.fitted.scores)
    y = corrected_labels(rows.y, made, rows.codes)
    order = first.data.encoding.probability_order
    corrected = relabelled(rows, made, "train")
    if order:  # an array's columns are the classes of the labels before the decisions
        corrected = replace(corrected, probabilities=probabilities.named(rows.probabilities, order))
    second = _prepare(corrected, y, method, columns, splitter)
    data = with_decided(second.data, made)
    data = replace(data, encoding=replace(data.encoding, probability_order=order))
    after = pipeline.refit(
        runner, "", before, made, data, second.method, estimator=second.estimator
    )
    fitted = replace(after.fitted, notices=of_votes + after.fitted.notices + notices)
    return Analysis(
        after.reduced, after.classified, fitted, data, rows.y, made, before.fitted, first.data
    )
