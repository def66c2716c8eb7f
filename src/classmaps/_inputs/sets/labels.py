"""From sets of labels as they are written to an indicator for each label."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from classmaps._core import limits
from classmaps._core.arrays import Array
from classmaps._core.label_notation import NONE, members
from classmaps._core.names import natural
from classmaps._core.store import stored
from classmaps._errors import refusal
from classmaps._inputs import probabilities
from classmaps._inputs.labels import Labels, unlabelled_notice
from classmaps._inputs.sets.cells import Cells
from classmaps._messages import Notices, alert, listed, phrase

NO_VOTES_ON_SETS = phrase(
    "Votes cannot be weighed with {--multi-label}. Give each object one set of labels, such as "
    "those that most annotators chose."
)


def _mentions(sets: pl.Series) -> pl.Series:
    """Each label of each row."""
    lists = {each: members(each) for each in sets.drop_nulls().unique()}
    return pl.Series([name for each in sets.drop_nulls() for name in lists[each]], dtype=pl.String)


def _note_unsplit(names: list[str], notices: Notices) -> None:
    """Of labels that are other labels with a second kind of separator between them."""
    known = set(names)
    parts = {name: {part.strip() for part in re.split("[;|,]", name)} for name in names}
    if unsplit := [name for name in names if len(parts[name]) > 1 and parts[name] <= known]:
        notices.warn(
            "several-labels",
            "Took {names} for single labels. If they are several, use the same separator in "
            "every row.",
            names=listed(unsplit),
        )


@stored
class LabelSets(Labels):
    """A row's `classes` entry is its rarest label, or `NONE`.

    Those lead classes serve all that is done once for all labels: the folds are stratified by them,
    and `auto` chooses its classifiers on them.
    """

    single: Labels | None = None  # reads one label. Its classes are the labels.
    counts: Array | None = None  # (labels,): the training rows that have each

    @property
    def names(self) -> list[str]:
        assert self.single is not None
        return self.single.classes

    @property
    def whole_cells(self) -> set[str]:
        """Those that no separator splits."""
        return {*self.names, *self.unlabelled}

    @classmethod
    def learn(
        cls,
        written: pl.Series,
        spellings: str,
        unlabelled: list[str],
        notices: Notices,
        codes: dict[str, str | None] | None = None,
        declared: Sequence[str] = (),
    ) -> "LabelSets":
        """`written` is in our notation. `declared` labels have a column, though maybe no row."""
        distinct = written.drop_nulls().unique()
        marked = [each for each in distinct if not set(members(each)).isdisjoint(unlabelled)]
        sets = written.set(written.is_in(marked), None)
        mentions = _mentions(sets)
        remedy = phrase("Check {--label}, or keep the commonest.")
        limits.at_most(mentions.n_unique(), limits.LABELS, "labels", remedy)
        if mentions.n_unique() == 1:
            raise refusal(
                "The only label is {name!r}, and {--multi-label} needs two or more. Check "
                "{--label}, or give those with it and those without as two classes.",
                name=mentions[0],
            )
        of_one = Notices()
        single = Labels.learn(mentions, spellings, unlabelled, of_one, codes)
        notices.extend(each for each in of_one if each.code != "several-labels")
        _note_unsplit(single.classes, notices)
        unused = set(declared) - set(mentions)
        single = replace(single, classes=sorted({*single.classes, *unused}, key=natural))
        if sets.null_count():
            notices.append(unlabelled_notice(sets.null_count()))
        labels = cls([], spellings, unlabelled, {}, single=single)
        has = labels.indicators(labels.named(sets).drop_nulls())
        if has.sum(axis=1).max() < 2:
            notices.warn(
                "one-label-each",
                "No row has several labels. If each has one class, leave out {--multi-label}. "
                "Or else write the labels as a list, or as a;b.",
            )
        labels = replace(labels, counts=has.sum(axis=0))
        leads = labels._leads(has).unique()
        if len(leads) < 2:
            raise refusal("Every labelled row has the same labels. Check {--label}.")
        return replace(labels, classes=sorted(leads, key=natural))

    def _leads(self, has: Array) -> pl.Series:
        assert self.counts is not None
        rarest_first = np.argsort(self.counts, kind="stable")
        names = pl.Series(self.names).gather(rarest_first[has[:, rarest_first].argmax(axis=1)])
        return names.set(pl.Series(has.sum(axis=1) == 0), NONE)

    def named(self, written: pl.Series, codes: dict[str, str | None] | None = None) -> pl.Series:
        """In our notation, with each label spelt as in training. `codes` are the table's own."""
        assert self.single is not None
        cells = Cells.read(written, self.whole_cells)
        mentioned = sorted({name for each in cells.sets.values() for name in each or ()})
        named = self.single.encode(pl.Series(mentioned, dtype=pl.String).replace(codes or {}))[0]
        usual = dict(zip(mentioned, named, strict=True))

        def as_usual(labels: list[str] | None) -> list[str] | None:
            """A marker of no label makes the whole row unlabelled."""
            found = [usual[name] for name in labels or ()]
            return None if labels is None or None in found else found

        sets = {cell: as_usual(labels) for cell, labels in cells.sets.items()}
        return replace(cells, sets=sets).spelt(written)

    def indicators(self, sets: pl.Series) -> Array:
        """(rows, labels), of `named` sets. An unlabelled row has none."""
        place = {name: j for j, name in enumerate(self.names)}
        distinct, which = np.unique(sets.fill_null(NONE).to_numpy(), return_inverse=True)
        has = np.zeros((len(distinct), len(place)), bool)
        for row, each in enumerate(distinct):
            has[row, [place[name] for name in members(each) if name in place]] = True
        return has[which]

    def unknown_in(self, sets: pl.Series) -> list[str]:
        return sorted(set(_mentions(sets.unique())) - set(self.names))

    def note_lacking(self, declared: Sequence[str], notices: Notices) -> None:
        """Of new rows that have a 0/1 column for each of the `declared` labels."""
        assert self.single is not None
        there = self.single.encode(pl.Series(list(declared), dtype=pl.String))[0]
        if lacking := sorted(set(self.names) - set(there)):
            notices.warn(
                "label-without-column",
                "The new rows have no column for the label {names}, so all count as lacking it.",
                names=listed(lacking),
            )

    def _numbers(self, sets: pl.Series) -> Array:
        """Of the lead classes. New rows are in no fold, so any serves for one that is unknown."""
        numbers = {name: g for g, name in enumerate(self.classes)}
        y = self._leads(self.indicators(sets)).replace_strict(numbers, default=0)
        return np.where(sets.is_null(), -1, y.to_numpy())

    def encode(self, written: pl.Series) -> tuple[pl.Series, Array]:
        sets = self.named(written)
        return sets, self._numbers(sets)

    def read(
        self, written: pl.Series, codes: dict[str, str | None] | None, notices: Notices, new: bool
    ) -> tuple[pl.Series, Array]:
        sets = self.named(written, codes if new else None)
        if unknown := self.unknown_in(sets):
            template = "Training never saw the label {names}, so it is not checked."
            notices.append(alert("unknown-label", template, names=listed(unknown)))
        return sets, self._numbers(sets)

    def log_probabilities(self, given: Any, order: list[str] | None, rows: Array | None) -> Array:
        """(rows, labels, 2): of lacking each label, and of having it."""
        assert self.single is not None
        frame = self.single.with_named_columns(probabilities.named(given, order or self.names))
        return probabilities.of_each_label(frame, self.names, rows)

    def tally(self, sizes: Array, given: dict[str, int]) -> tuple[list[str], Array, Array]:
        """Each label counts once for each row that has it."""
        assert self.counts is not None
        sets = pl.Series(list(given), dtype=pl.String)
        new = np.array(list(given.values())) @ self.indicators(sets)
        of_none = sizes[self.classes.index(NONE)] if NONE in self.classes else 0
        names = [*map(repr, self.names), "with none of the labels"]
        return names, np.append(self.counts, of_none), np.append(new, given.get(NONE, 0))
