"""What a `ClassMap` keeps of its training rows, and all that it does with them."""

from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import polars as pl

from classmaps._analysis.chain import Chain, check_decisions
from classmaps._analysis.loading import Review, load_decisions
from classmaps._analysis.sources.base import Rows
from classmaps._analysis.sources.memory import MemoryRows
from classmaps._changes.paired import Paired
from classmaps._core.runner import Runner
from classmaps._core.vector_cache import library_workspace, vector_folder
from classmaps._decisions.corrected_labels import corrected_labels
from classmaps._decisions.corrected_sets import corrected_sets
from classmaps._decisions.made import Decisions
from classmaps._encoders import bar, new_rows
from classmaps._encoders.stages import Wanted
from classmaps._errors import InputError
from classmaps._findings.labels.estimate import SUMS
from classmaps._findings.labels.finding import estimate_of
from classmaps._fit.model import Model
from classmaps._fit.pipeline import StageInputs
from classmaps._fit.tabulate import Fitted
from classmaps._in_memory.votes import objects_of
from classmaps._inputs.dataset import Dataset, Encoding, RawData, Split
from classmaps._inputs.images.home import Home
from classmaps._inputs.sets.labels import LabelSets
from classmaps._learning.listing import relearnt
from classmaps._learning.model import Learner
from classmaps._messages import Message, Notices
from classmaps._options import Columns, Method
from classmaps._report.queue import pool_of
from classmaps._report.request import Result
from classmaps._review.verdicts import ranked, review_list, verdict


def _wanted(method: Method, columns: Columns) -> Wanted:
    """Paths are relative to the working folder."""
    cache = str(vector_folder(library_workspace()))
    return Wanted(method.encoder, [Home(str(Path.cwd()))], cache, bool(columns.image))


@dataclass(frozen=True)
class Training:
    result: Result
    inputs: StageInputs
    uncorrected: Dataset
    y: Any  # as the user gave it; with votes, each object's majority

    @classmethod
    def of(
        cls, rows: RawData, method: Method, columns: Columns, splitter: Any, sheets: list[Any]
    ) -> "Training":
        notices = Notices()
        if rows.has_votes:
            rows, columns = objects_of(rows, columns, notices)
        source = MemoryRows(rows, columns, method, splitter, notices)
        wanted = partial(_wanted, method, columns)
        analysis = Chain(Runner(), source, {"": method}, wanted, saves_fits=False).run(
            Review(sheets)
        )
        y = rows.y if rows.own_labels is None else rows.own_labels
        return cls(analysis.results[""], analysis.inputs[""], analysis.uncorrected, y)

    @property
    def fitted(self) -> Fitted:
        return self.result.scores.fitted

    def estimate(self, cutoff: float) -> Message:
        sums = self.fitted.scores.with_columns(verdict(cutoff)).select(**SUMS)
        return estimate_of(self.fitted.model, sums).whole()

    @cached_property
    def model_for_new_rows(self) -> Model:
        return self.inputs.completed(self.fitted.model)

    def without_and_with_decisions(self) -> tuple[Model, Model]:
        if self.result.before is None:
            raise InputError("This fit had no decisions. Give them to `fit` as `corrections`.")
        if self.uncorrected.train.features.supplied is not None:
            raise InputError(
                "Decisions do not change your own probabilities. Give `ClassMap` your estimator, "
                "so that it is fitted with them and without."
            )
        return self.result.before.fitted.model, self.fitted.model

    def _decisions(self, sheets: list[Any]) -> Decisions:
        in_memory = Rows()  # not the fit's own source, which would keep X alive
        decisions = load_decisions(in_memory, self.uncorrected, Review(sheets))
        check_decisions(decisions, self.result.before or self.result.scores)
        return decisions

    @cached_property
    def _learner(self) -> Learner:
        result = self.result
        scores = ranked(self.fitted.scores)
        return Learner(pool_of(scores, self.fitted.model, result.data, result.before))

    def review_list(self, sheets: list[Any], cutoff: float, notices: Notices) -> pl.DataFrame:
        listed = review_list(self.fitted.scores, cutoff)
        if not sheets:
            return listed
        decisions = self._decisions(sheets)
        notices += [each for each in decisions.notices if each.code == "passed-over"]
        earlier = [self.result.decisions.table] if self.result.decisions else []
        made = pl.concat([*earlier, decisions.table]).unique(
            "row", keep="last", maintain_order=True
        )
        return relearnt(listed, self._learner, made)

    def corrected_labels(self, sheets: list[Any], notices: Notices) -> Any:
        """With the decisions of these `sheets` instead of the fit's own, if there are any."""
        decisions = self.result.decisions
        if sheets:
            decisions = self._decisions(sheets)
            notices += decisions.notices
        labels = self.uncorrected.encoding.labels
        if not isinstance(labels, LabelSets):
            return corrected_labels(self.y, decisions, self.result.data.encoding.labels.codes)
        if decisions is None:
            return deepcopy(self.y)
        return corrected_sets(self.y, decisions.changes("train"), labels)


def effect_on(before: pl.DataFrame, now: pl.DataFrame) -> dict[str, Any]:
    """From two fits' scores of the same new rows."""
    labels = before.select(pl.when(pl.col("pac").is_not_null()).then("given")).to_series()
    if not labels.count():
        raise InputError("No test row has a label that the fit knows. Check `y`.")
    return Paired.on(labels, before["predicted"], now["predicted"]).listed()


def with_vectors(
    rows: Split, encoding: Encoding, encoder: str | Path | None, notices: Notices
) -> Split:
    """New rows through the fit's encoders. `encoder` is where the fit's model is now."""
    if not encoding.encoders:
        return rows
    with bar.shown():
        encoding = new_rows.with_model_from(encoding, str(encoder) if encoder else None)
        cache = vector_folder(library_workspace())
        rows = new_rows.encode_new(rows, encoding, Home(str(Path.cwd())), cache, notices)
    if not len(rows.y):
        new_rows.refuse_if_unread(notices)
    return rows
