"""Copies as a finding."""

import numpy as np
import polars as pl

from classmaps._findings.base import Account, Finding, Scope, Sentence, View
from classmaps._fit.model import Model
from classmaps._fit.scores import ScoreColumn, ScoredRows
from classmaps._inputs.dataset import Dataset, Split
from classmaps._messages import Message, Notices, listed, noun
from classmaps._review.reasons import reason

_EXAMPLES = 5
_LABELS_DIFFER = pl.col("given").drop_nulls().n_unique().over("copies") > 1


def _names(rows: Split) -> pl.Series:
    """As the page names the objects."""
    named = ["id"] * ("id" in rows.about.columns)
    return rows.about.select(pl.coalesce(*named, pl.col("row").cast(pl.String))).to_series()


def _notices(data: Dataset) -> list[Message]:
    ours = data.train.copies
    if ours is None:
        return []
    notices = Notices()
    rows = data.train.about.with_columns(set=ours, name=_names(data.train))
    rows = rows.filter(pl.col("set") >= 0, pl.len().over("set") > 1)
    if rows.height:
        handling = "Out-of-fold posteriors and suspicion leave them out together."
        if data.train.features.supplied is not None:
            handling = (
                "Unless the folds behind your probabilities kept them together, they vouch for "
                "each other."
            )
        notices.note(
            "copies",
            "{count:,} rows are exact or near copies of other rows. {handling}",
            count=rows.height,
            handling=handling,
        )
    sets = rows.drop_nulls("given").group_by("set", maintain_order=True)
    torn = sets.agg("name", pl.col("given").n_unique()).filter(pl.col("given") > 1)["name"]
    if len(torn):
        examples = (" = ".join(map(str, each[:_EXAMPLES])) for each in torn)
        notices.note(
            "torn-copies",
            "Sets of copies with different labels: {count:,}, such as {what} {examples}.",
            what="the ids" if "id" in rows.columns else "rows",
            count=len(torn),
            examples=listed(examples, _EXAMPLES, quote=False),
        )
    if data.test is not None and data.test.copies is not None:
        flattered = np.flatnonzero(np.isin(data.test.copies, ours[ours >= 0]))
        if len(flattered):
            notices.warn(
                "copied-test-rows",
                "Test rows that copy training rows, which flatters their scores: {flattered}.",
                flattered=listed(_names(data.test).gather(flattered), _EXAMPLES, quote=False),
            )
    return notices


def _table(scores: pl.DataFrame) -> pl.DataFrame:
    """A row for each copy. First come the sets whose labels differ, then those with test rows."""
    rows = scores.drop_nulls("copies").select(
        "split",
        "row",
        *["id"] * ("id" in scores.columns),
        "given",
        set=pl.col("copies") + 1,
        labels_differ=_LABELS_DIFFER,
        test_copies_training=pl.col("split").n_unique().over("copies") > 1,
    )
    order = ~pl.col("labels_differ"), ~pl.col("test_copies_training"), pl.col("set")
    return rows.sort(order, maintain_order=True).select("set", pl.exclude("set"))


def _sets(table: pl.DataFrame) -> list[tuple[int, str]]:
    """Each one's number in the scores, and what is to be said of it."""
    sets = table.unique("set", keep="first", maintain_order=True)
    causes = {
        "labels_differ": "their labels differ",
        "test_copies_training": "a test row copies a training row",
    }
    return [
        (each["set"] - 1, ", and ".join(why for name, why in causes.items() if each[name]))
        for each in sets.to_dicts()
    ]


def _sentence(copies: pl.DataFrame, scope: Scope) -> Sentence:
    count = copies["set"].n_unique()
    remarks = []
    if torn := copies.filter("labels_differ")["set"].n_unique():
        remarks.append(f"{torn:,} with different labels")
    if leaked := copies.filter("test_copies_training")["set"].n_unique():
        remarks.append(f"{leaked:,} shared by training and test rows")
    harmless = "their labels agree" if count else "no row repeats another"
    what = scope.in_sample(noun(count, "set of copies", "sets of copies"))
    return Sentence(count, what, ", ".join(remarks) or harmless)


class Copies(Finding[None]):
    columns = (ScoreColumn("copies", pl.Int64),)  # the number of the row's set
    reasons = (
        reason(pl.col("copies").is_not_null() & _LABELS_DIFFER, "A copy of it has another label."),
    )

    def marked(self, scores: pl.DataFrame, rows: ScoredRows) -> pl.DataFrame:
        if rows.split.copies is None:
            return scores
        return scores.with_columns(
            copies=pl.Series(rows.split.copies, dtype=pl.Int64).replace(-1, None)
        )

    def notices(self, data: Dataset, model: Model) -> list[Message]:
        return _notices(data)

    def account(self, scope: Scope) -> Account:
        if scope.scores is None:
            return Account()
        table = _table(scope.scores)
        if table.is_empty():
            were_sought = scope.model.plan.review and not scope.model.encoding.schema.precomputed
            if not were_sought:
                return Account()
            return Account(_sentence(table, scope), checked=scope.in_sample("no copies"))
        held = scope.digest.shown.filter(pl.len().over("copies") > 1)["copies"].drop_nulls()
        sets = _sets(table.filter((pl.col("set") - 1).is_in(held.implode())))
        values = {"shown": len(sets), "count": table["set"].n_unique()}
        data = {"members": scope.digest.pairs("copies"), "sets": sets}
        said = _sentence(table, scope)
        is_harmless = not (table["labels_differ"].any() or table["test_copies_training"].any())
        checked = f"{said.count:,} {said.what}, whose labels agree" if is_harmless else None
        return Account(said, table, View("Copies", values, data), checked=checked)
