"""Objects of no class as a finding. It needs no stage, since it rests on the class map's axes."""

from collections.abc import Sequence
from typing import ClassVar

import polars as pl

from classmaps._findings.base import Account, Finding, Scope, Sentence, View
from classmaps._findings.outliers.strangeness import strangeness
from classmaps._fit.scores import ScoreColumn, ScoredRows
from classmaps._messages import noun
from classmaps._review.digest import Digest, total
from classmaps._review.reasons import reason
from classmaps._review.verdicts import FITS, IS_OPPOSED

_LISTED = 200  # of each split's strangest objects, on the page
_IS_FARTHER_THAN_MOST = pl.col("farness") > 0.9
_IS_LISTED = pl.col("strangeness").rank("ordinal", descending=True).over("split") <= _LISTED
# A fit that knows nothing claims nothing, and a column that tells the label outweighs the fit.
_IS_UNCLAIMED = pl.col("is_unclaimed") & pl.col("informative") & ~pl.col("is_exception")


def _detail(outliers: int, unclaimed: int) -> str:
    """The `unclaimed` objects are no outliers."""
    objects = noun(unclaimed, "object")
    if outliers and unclaimed:
        return f"far from every class, and no class claims {unclaimed:,} more {objects}"
    if unclaimed:
        return f"even so, no class claims {unclaimed:,} {objects}"
    return "far from every class" if outliers else "the strangest objects may still be of no class"


def _sentence(digest: Digest) -> Sentence:
    totals = digest.totals()
    count = total(totals, "outliers") or 0
    objects = total(totals, "objects")
    headline = f"{count:,} of {objects:,} objects {noun(count, 'is', 'are')} far from every class"
    detail = _detail(count, int(digest.counts["unclaimed"].sum()))
    return Sentence(count, noun(count, "outlier"), detail, "outliers", headline)


def _view(digest: Digest) -> View:
    listed = digest.shown.with_row_index("object").filter(_IS_LISTED)
    listed = listed.sort("strangeness", descending=True, maintain_order=True)
    data = listed.select("object", pl.col("strangeness").round(3)).rows()
    return View("Strangest", {"outliers": total(digest.totals(), "outliers")}, data)


class Outliers(Finding[None]):
    columns = (
        ScoreColumn("strangeness", pl.Float64, is_public=True, since=4),
        ScoreColumn("is_unclaimed", pl.Boolean),  # being of no class is likelier than any class
    )
    abstains = _IS_UNCLAIMED
    is_listed = _IS_LISTED
    reasons: ClassVar[Sequence[pl.Expr]] = (
        reason(pl.col("outlier"), "It is far from every class."),
        reason(
            ~pl.col("outlier") & _IS_FARTHER_THAN_MOST,
            "It is farther from {given} than {farness} of that class.",
        ),
        reason(
            (pl.col("verdict") == FITS) & ~_IS_FARTHER_THAN_MOST, "It lies among the other {given}."
        ),
        reason(
            _IS_UNCLAIMED & ~pl.col("is_settled"), "No class claims it, so no label is suggested."
        ),
    )
    sums: ClassVar = {"unclaimed": (_IS_UNCLAIMED & ~pl.col("outlier")).sum().cast(pl.Int64)}

    def marked(self, scores: pl.DataFrame, rows: ScoredRows) -> pl.DataFrame:
        strange, is_unclaimed = strangeness(
            rows.log_posteriors, scores["overall_farness"].to_numpy()
        )
        return scores.with_columns(strangeness=strange, is_unclaimed=is_unclaimed)

    @classmethod
    def verdicts(cls, cutoff: float) -> dict[str, pl.Expr]:
        is_far = pl.col("farness") > cutoff
        return {
            "far from every class": pl.col("overall_farness") > cutoff,
            "unclaimed": _IS_UNCLAIMED,
            "far and disputed": is_far & IS_OPPOSED & pl.col("suspicion").is_null(),
            "far but rightly labelled": is_far,
        }

    def account(self, scope: Scope) -> Account:
        said = _sentence(scope.digest)
        is_quiet = not (said.count or scope.digest.counts["unclaimed"].sum())
        checked = "no outlier, though the strangest objects deserve a look" if is_quiet else None
        return Account(said, view=_view(scope.digest), checked=checked)


class OutliersAmongSets(Outliers):
    """An object's farness is that of one of its labels, and says nothing of its whole set."""

    reasons = (reason(pl.col("outlier"), "It is an outlier on the maps of every label."),)
