"""Spot checks, and what they say about the labels that nobody has looked at.

The top of the review list is checked row by row. Every row below it has a lot, a random number
that depends only on its place in the table, and the spot checks are the undecided rows of lowest
lot. So the lowest lots are a simple random sample, however good or bad the ranking is. Rows that
a reviewer chose for any other reason say nothing about the rest.
"""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.intervals import NORMAL_QUANTILE
from classmaps._core.points import mix

TOP = 50  # rows of each split that are checked in the list's order
_SPOT_CHECKS = 50  # in one round: as much work again
_MOST_CHECKED = 1 / 3  # of a small table's other rows
FEWEST = 10  # fewer low lots can be decided by accident, and would say next to nothing
_MOST_NUMBERED = (
    50_000_000  # a row's number in a file may be mistyped, and must not fill the memory
)
MOST_SKIPPED = 0.1  # the sample ends where more than this share of its rows is undecided
OUT_OF_TURN = 3  # so many earlier checks may always be open, as in the hands of other reviewers


def lots(rows: pl.Series) -> pl.Series:
    return pl.Series(mix(rows.to_numpy().astype(np.uint64)))


def below_the_top(eligible: pl.Expr) -> pl.Expr:
    """Of ranked scores: the `eligible` rows but for the first few of each split."""
    return eligible & (eligible.cum_sum().over("split") > TOP)


def spot_checks(ranked: pl.DataFrame) -> pl.Series:
    """Whether each row of the ranked scores is one of the next spot checks."""
    undecided = pl.col("suspicion").is_not_null() & ~pl.col("is_settled")
    lot = pl.when(below_the_top(undecided)).then(lots(ranked["row"]))
    count = (lot.count() * _MOST_CHECKED).floor().clip(FEWEST, _SPOT_CHECKS)
    chosen = (lot.rank("ordinal") <= count).fill_null(False)
    return ranked.select(spot_check=chosen).to_series()


def sample_size(wrong: Array) -> int:
    """How many of the lowest lots count as checked. `wrong` is 1, 0 or NaN, in order of lot.

    A longer sample is taken only if it is worth its skipped rows, each of which may be wrong. That
    goes by the interval's width if no wrong label were found, and never by the findings.
    """
    is_decided = ~np.isnan(wrong)
    sizes = np.arange(1, len(wrong) + 1)
    skipped = np.cumsum(~is_decided)
    is_sample = is_decided & (skipped <= MOST_SKIPPED * sizes) & (sizes >= FEWEST)
    if not is_sample.any():
        return 0
    widths = (skipped + NORMAL_QUANTILE**2) / sizes
    return int(sizes[is_sample][widths[is_sample].argmin()])


def fair_rows(lines: pl.DataFrame) -> set[tuple[str, int]]:
    """The spot checks of a filled-in review list that are a fair sample, by split and row.

    `lines` has `split`, `row`, `is_check` and `is_decided`. A line that was deleted may have been a
    spot check, so it counts as skipped.
    """
    checks = lines.filter("is_check")
    if checks.is_empty():
        return set()
    in_turn = []
    for (split,), listed in lines.group_by("split", maintain_order=True):
        count = min(int(listed["row"].to_numpy().max()) + 1, _MOST_NUMBERED)
        every = pl.DataFrame({"split": split, "row": pl.arange(count, dtype=pl.UInt32, eager=True)})
        every = every.filter(lots(every["row"]) <= lots(checks["row"]).max())
        every = every.join(listed.unique("row"), ["split", "row"], "left")
        in_turn.append(every.filter(pl.col("is_check").fill_null(True)))
    sample = pl.concat(in_turn)
    sample = sample.sort(lots(sample["row"]), "split")
    size = sample_size(np.where(sample["is_decided"].fill_null(False), 0, np.nan))
    return set(sample.head(size).filter("is_decided").select("split", "row").rows())


def in_turn(below: pl.DataFrame) -> pl.DataFrame:
    """The rows below the top, in the order in which they make up the sample.

    That is by `lot`, unless rows have moved or come since the checks that were `sampled`. Those are
    a fair sample still, so they go first. A row that `was` mended at the source may have been at
    the top, so then it counts only as one of them.
    """
    by_lot = below.sort("lot", maintain_order=True)
    skipped = pl.col("wrong").is_null().cum_sum()
    allowed = (MOST_SKIPPED * pl.int_range(1, pl.len() + 1)).clip(OUT_OF_TURN)
    is_in_turn = pl.col("is_drawn") & (skipped <= allowed)
    if by_lot.select(is_in_turn.filter("sampled").last().fill_null(True)).item():
        return by_lot
    kept = by_lot.filter(pl.col("sampled") | pl.col("was").is_null())
    kept = kept.with_columns(is_drawn=pl.col("is_drawn") | pl.col("sampled"))
    return kept.sort("sampled", descending=True, maintain_order=True)


def _wilson(found: float, size: int, population: int, side: int) -> float:
    """One end of Wilson's interval for a share, corrected for continuity and a finite population.

    `side` is -1 for the lower end, and 1 for the upper.
    """
    share = (found + side / 2) / size
    if not 0 < share < 1:
        return float(share >= 1)
    z = NORMAL_QUANTILE * math.sqrt(1 - size / population)
    margin = z * math.sqrt(share * (1 - share) / size + (z / (2 * size)) ** 2)
    return (share + z**2 / (2 * size) + side * margin) / (1 + z**2 / size)


@dataclass(frozen=True)
class Interval:
    low: int
    high: int


def remaining_interval(
    wrong: Array, undecided_at_top: int, drawn: int | None = None, omitted: int = 0
) -> Interval | None:
    """A 95% interval for the undecided labels that are wrong; None without a fair sample.

    `wrong` has the rows below the top in order of lot: 1 if relabelled or dropped, 0 if kept, and
    NaN if undecided. Skipped spot checks and undecided rows at the top may be either.
    Of a long list, `wrong` may lack some `omitted` rows: undecided ones after the first `drawn`.
    """
    size = sample_size(wrong[:drawn])
    if not size:
        return None
    population = len(wrong) + omitted
    in_sample = float(np.nansum(wrong[:size]))
    skipped = int(np.isnan(wrong[:size]).sum())
    least = math.floor(population * _wilson(in_sample, size, population, -1))
    most = math.ceil(population * _wilson(in_sample + skipped, size, population, 1))
    found = int(np.nansum(wrong))
    undecided = int(np.isnan(wrong).sum()) + omitted
    low, high = (min(max(total - found, 0), undecided) for total in (least, most))
    return Interval(low, high + undecided_at_top)
