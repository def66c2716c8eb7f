"""Drift as a finding."""

from pathlib import Path

import polars as pl

from classmaps._core.runner import StageCall, call
from classmaps._findings.base import Account, Finding, Scope, Sentence, View
from classmaps._findings.drift.comparison import CLASS_SHARES, FEWEST_ROWS, Comparison, compare
from classmaps._findings.drift.profile import Profile, profile
from classmaps._findings.drift.shares import LEAST_INDEX
from classmaps._fit import score_files
from classmaps._fit.model import Model
from classmaps._fit.pipeline import StageInputs
from classmaps._messages import listed, noun

_NAMED = 2  # columns in the sentence
_SHOWN = 12  # on the page
_LARGE_INDEX = 0.25  # by the convention of those who use that index
_NOT_MISSED = ("ignored", "id", "serial", "names", "paths", "leak")  # why a column was left out


def _quoted(column: str) -> str:
    return column if column == CLASS_SHARES else repr(column)


def sentence(comparison: Comparison) -> Sentence | None:
    shifted = comparison.shifted
    if shifted.is_empty():
        return None
    named = [f"{_quoted(name)} ({how})" for name, how in shifted.select("column", "how").rows()]
    what = f"{noun(len(named), 'column has', 'columns have')} drifted in the new rows"
    detail = listed(named, _NAMED, quote=False)
    return Sentence(len(named), what, detail, names=[*map(_quoted, shifted["column"])])


def _not_compared(model: Model) -> list[str]:
    """Columns that the fit left out by itself. Ids and names are new in any new rows."""
    left_out = model.encoding.schema.left_out or {}
    return [name for name, why in left_out.items() if why not in _NOT_MISSED]


def _all_clear(comparison: Comparison, not_compared: list[str]) -> str:
    """It claims no more than was checked."""
    surely = "surely " * bool((comparison.table["change"] >= LEAST_INDEX).any())
    if not comparison.has_columns:
        return f"the class shares have not {surely}drifted, and the columns were not compared"
    if not_compared:
        were = noun(len(not_compared), "was", "were")
        names = listed(not_compared, _NAMED)
        return f"no column has {surely}drifted, but {names} {were} not compared"
    return f"no column has {surely}drifted"


def of_scored(model: Model, parts: list[Path]) -> Comparison | None:
    """For a table that was scored in these `parts`, and gets no report."""
    if not model.plan.review:
        return None
    scores = pl.scan_parquet([part / score_files.SCORES for part in parts], glob=False)
    given = scores.group_by("given").len("count").collect(engine="streaming")
    return compare(model.encoding, model.found.get("drift"), score_files.sample_of(parts), given)


class Drift(Finding[Profile]):
    @classmethod
    def stage(cls, fit: StageInputs) -> StageCall[Profile] | None:
        has_use = fit.summary.tested or fit.for_new_rows
        if fit.plan.review and has_use and not fit.summary.precomputed:
            return call(profile, fit.data)
        return None

    def for_new_rows(self) -> Profile | None:
        return self.found

    def account(self, scope: Scope) -> Account:
        given = scope.digest.counts.filter(split="test")
        if given.is_empty() or not scope.model.plan.review:
            return Account()
        comparison = compare(scope.model.encoding, self.found, scope.new_rows, given)
        if comparison is None and self.found:
            return Account(checked=f"drift was not checked, since that takes {FEWEST_ROWS} rows")
        if comparison is None:
            return Account(checked="drift was not checked, since this fit cannot tell")
        shown = comparison.table.head(_SHOWN).to_dicts()
        not_compared = _not_compared(scope.model)
        values = {
            "columns": [row | {"bars": comparison.bars[row["column"]]} for row in shown],
            "count": comparison.table.height,
            "least": LEAST_INDEX,
            "large": _LARGE_INDEX,
            "has_columns": comparison.has_columns,
            "not_compared": listed(not_compared),
        }
        said = sentence(comparison)
        checked = None if said else _all_clear(comparison, not_compared)
        return Account(said, comparison.table, View("Drift", values), checked=checked)
