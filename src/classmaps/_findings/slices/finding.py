"""Slices as a finding. It needs no stage, but only the errors and cells of the rows shown."""

import re
from collections import Counter
from typing import Any

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._findings.base import Account, Finding, Scope, Sentence, View
from classmaps._findings.slices.slices import Slice, find_slices
from classmaps._findings.subgroups.traits import EMBEDDING_WIDTH
from classmaps._messages import noun
from classmaps._review.spot_checks import lots

_MOST_ROWS = 40_000  # that are searched. They show a slice of half a percent.
# Two classes that cannot be told apart are a finding of their own.
_IS_WITH_TWIN = pl.col("is_with_twin").fill_null(False)
_IS_WRONG = pl.col("given").ne_missing(pl.col("predicted")) & ~_IS_WITH_TWIN
_TABLE = {
    "rule": pl.String,
    "size": pl.Int64,
    "share": pl.Float64,
    "error": pl.Float64,
    "other_error": pl.Float64,
}


def _readable(cells: pl.DataFrame, scope: Scope) -> pl.DataFrame:
    """Without pixels, an embedding's dimensions, and columns that only repeat the label."""
    left_out = scope.model.encoding.schema.left_out or {}
    stems = {name: re.sub(r"\d+", "", name) for name in cells.columns}
    namesakes = Counter(stems.values())
    return pl.DataFrame(
        column
        for column in cells
        if not (column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary))
        and left_out.get(column.name) != "leak"
        and (namesakes[stems[column.name]] < EMBEDDING_WIDTH or not column.dtype.is_numeric())
    )


def _is_judged(scope: Scope) -> Array:
    """(rows shown,): those with a label, whose errors are held out if any are."""
    shown = scope.digest.shown
    is_labelled = shown["pac"].is_not_null()
    is_held_out = is_labelled & ((shown["split"] == "test") | scope.model.plan.holds_out)
    return (is_held_out if is_held_out.any() else is_labelled).to_numpy()


def _halves(shown: pl.DataFrame, is_fair: Array) -> Array:
    """As `find_slices` wants them. A row and its copies are one piece of evidence."""
    is_first = shown.select(
        pl.col("copies").is_null() | (pl.col("row") == pl.col("row").min().over("copies", "split"))
    )
    wanted = np.flatnonzero(is_fair & is_first.to_series().to_numpy())
    lot = lots(shown["row"]).to_numpy()
    used = wanted[np.argsort(lot[wanted], kind="stable")[:_MOST_ROWS]]
    halves = np.full(shown.height, -1)
    halves[used] = np.arange(len(used)) % 2
    return halves


def _described(found: Slice, is_wrong: Array, is_fair: Array, rows: int) -> dict[str, Any]:
    """`rows` are all that the fair ones stand for."""
    share = float(found.holds[is_fair].mean())
    return {
        "rule": found.rule,
        "size": round(share * rows),
        "share": round(share, 4),
        "error": round(float(is_wrong[is_fair & found.holds].mean()), 4),
        "other_error": round(float(is_wrong[is_fair & ~found.holds].mean()), 4),
    }


def _for_the_page(found: Slice, is_judged: Array, is_wrong: Array) -> tuple[str, Any, Any]:
    """An entry of `slices` in view.js."""
    members = np.flatnonzero(found.holds & is_judged)
    errors = np.flatnonzero(found.holds & is_wrong)
    return found.rule, members.tolist(), errors.tolist()


def _sentence(table: pl.DataFrame) -> Sentence:
    first = table.row(0, named=True)
    detail = (
        f"{first['error']:.0%} errors where {first['rule']}, against {first['other_error']:.0%}"
    )
    return Sentence(table.height, f"{noun(table.height, 'slice')} with many errors", detail)


class Slices(Finding[None]):
    def account(self, scope: Scope) -> Account:
        if not scope.model.plan.review or scope.cells is None:
            return Account()
        digest = scope.digest
        is_judged = _is_judged(scope)
        is_fair = is_judged & digest.is_fair()
        is_wrong = is_judged & digest.shown.select(_IS_WRONG).to_series().to_numpy()
        texts = [each.name for each in scope.model.encoding.schema.columns if each.kind == "text"]
        halves = _halves(digest.shown, is_fair)
        found = find_slices(_readable(scope.cells, scope), texts, is_wrong, halves)
        if found is None:
            return Account(table=pl.DataFrame(schema=_TABLE))
        splits = digest.shown.filter(is_judged)["split"].unique().to_list()
        labelled = int(digest.totals().filter(pl.col("split").is_in(splits))["labelled"].sum())
        described = [_described(each, is_wrong, is_fair, labelled) for each in found]
        table = pl.DataFrame(described, _TABLE)
        if not found:
            is_held_out = scope.model.plan.holds_out or splits == ["test"]
            checked = "no slice stands out by its errors" if is_held_out else None
            return Account(table=table, checked=checked)
        values = {
            "slices": described,
            "splits": sorted(splits),
            "is_whole": digest.is_whole,
            "has_twins": bool(digest.shown["is_with_twin"].any()),
        }
        data = [_for_the_page(each, is_judged, is_wrong) for each in found]
        return Account(_sentence(table), table, View("Slices", values, data))
