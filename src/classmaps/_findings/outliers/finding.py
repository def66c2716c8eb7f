"""Outliers as a finding. It needs no stage, since farness is one of the class map's own axes."""

import polars as pl

from classmaps._findings.base import Account, Finding, Scope, Sentence
from classmaps._messages import noun
from classmaps._review.digest import total
from classmaps._review.reasons import reason
from classmaps._review.verdicts import FITS, IS_OPPOSED

_IS_FARTHER_THAN_MOST = pl.col("farness") > 0.9


class Outliers(Finding[None]):
    reasons = (
        reason(pl.col("outlier"), "It is far from every class."),
        reason(
            ~pl.col("outlier") & _IS_FARTHER_THAN_MOST,
            "It is farther from {given} than {farness} of that class.",
        ),
        reason(
            (pl.col("verdict") == FITS) & ~_IS_FARTHER_THAN_MOST, "It lies among the other {given}."
        ),
    )

    @classmethod
    def verdicts(cls, cutoff: float) -> dict[str, pl.Expr]:
        is_far = pl.col("farness") > cutoff
        return {
            "far from every class": pl.col("overall_farness") > cutoff,
            "far and disputed": is_far & IS_OPPOSED & pl.col("suspicion").is_null(),
            "far but rightly labelled": is_far,
        }

    def account(self, scope: Scope) -> Account:
        totals = scope.digest.totals()
        count = total(totals, "outliers") or 0
        far = "far from every class"
        headline = (
            f"{count:,} of {total(totals, 'objects'):,} objects {noun(count, 'is', 'are')} {far}"
        )
        detail = far if count else f"no object is {far}"
        return Account(Sentence(count, noun(count, "outlier"), detail, "outliers", headline))
