"""Rows that `ClassMap` was given."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from classmaps._analysis.sources.base import Rows, Setup, corrected
from classmaps._classifiers.user_estimator import UserEstimator
from classmaps._decisions.corrected_labels import corrected_labels, with_plain_labels
from classmaps._decisions.made import Decisions
from classmaps._fit.sets.sides import SIDES
from classmaps._inputs import probabilities
from classmaps._inputs.checksums import Cells, Renaming
from classmaps._inputs.convert import as_frame, as_table, as_text
from classmaps._inputs.dataset import Dataset, RawData
from classmaps._inputs.splitter import with_folds
from classmaps._messages import Message
from classmaps._options import Columns, Method


def _estimator(method: Method) -> UserEstimator | None:
    is_named = isinstance(method.classifier, str)
    return None if is_named else UserEstimator(method.classifier, method.seed)


@dataclass(frozen=True)
class MemoryRows(Rows):
    rows: RawData  # with any votes gathered
    columns: Columns
    method: Method
    splitter: Any  # scikit-learn's, if the user gave one as the folds
    notices: list[Message]

    def load(self, decisions: Decisions | None) -> Dataset:
        rows = self.rows
        order = None
        if decisions and rows.probabilities is not None and not self.columns.multi_label:
            # An array's columns are the classes of the labels before the decisions.
            no_label = as_text(list(self.columns.unlabelled or ())).to_list()
            width = as_table(rows.probabilities).shape[1]
            order = probabilities.column_order(rows.y, width, no_label)
            rows = replace(rows, probabilities=probabilities.named(rows.probabilities, order))
        estimator = _estimator(self.method)
        more = {
            "precomputed": self.method.precomputed,
            "more_classes": estimator and estimator.known,
        }
        data = corrected(rows, None, self.columns, decisions, self.notices, **more)
        if order is None:
            return data
        return replace(data, encoding=replace(data.encoding, probability_order=order))

    def _cells(self) -> Cells | None:
        if self.rows.X is None or sparse.issparse(self.rows.X):
            return None
        frame = as_frame(as_table(self.rows.X))
        return Cells(frame.get_columns(), np.zeros(frame.height, np.uint64))

    def layout(self, data: Dataset, split: str) -> list[str]:
        table = data.train.shown
        return data.encoding.own_schema().names if table is None else table.columns

    def cells(self, split: str) -> Iterator[Cells]:
        if cells := self._cells():
            yield cells

    def renamed(self, renaming: Renaming) -> Rows:
        cells = self._cells()
        assert cells is not None
        return replace(self, rows=replace(self.rows, cell_sums=cells.sums(renaming)))

    def setup(self, data: Dataset, method: Method, decisions: Decisions | None) -> Setup:
        estimator = _estimator(method)
        if estimator and self.columns.multi_label:
            estimator.bind_to_sides(data, SIDES)
        elif estimator:
            y = self.rows.y  # in the user's own types, which their estimator's options may name
            if decisions:
                y = corrected_labels(y, decisions, self.rows.codes)
            estimator.bind(data, with_plain_labels(y))
        if estimator:
            data = replace(data, notices=data.notices + estimator.notices)
        if self.splitter is not None:
            data, count = with_folds(data, self.splitter, self.rows.groups)
            method = replace(method, folds=count)
        return Setup(data, method, estimator)
