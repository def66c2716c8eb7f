"""What spot checks need of a review list, so that the list itself need not be in memory."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from classmaps._core import sizes
from classmaps._review import spot_checks
from classmaps._review.verdicts import ORDER, ranked

_KEY = ["split", "row"]
_IS_ASSESSED = pl.col("suspicion").is_not_null()


@dataclass(frozen=True)
class Shortlist:
    """The top of the list, its rows of lowest lot, and some chosen ones."""

    rows: pl.DataFrame  # ranked; with `lot`, `is_below` the top, and `is_drawn` for its lot
    omitted: int  # the other rows that have a suspicion. All are below the top.

    @classmethod
    def of(cls, batches: Iterable[pl.DataFrame], chosen: pl.DataFrame) -> "Shortlist":
        """From scores in the order of their rows. `chosen` has `split` and `row`."""
        marks = chosen.select(_KEY).unique().with_columns(is_chosen=True)
        last_lot = pl.col("lot").filter(_IS_ASSESSED).bottom_k(sizes.current().spot_checks).max()
        is_drawn = _IS_ASSESSED & (pl.col("lot") <= last_lot)
        is_below = spot_checks.below_the_top(_IS_ASSESSED)
        contenders: list[pl.DataFrame] = []
        of_chosen = []
        assessed = 0
        for batch in batches:
            rows = batch.select(
                *_KEY,
                pl.col("^(id|checksum|odds|informative|is_settled|is_exception)$"),
                *ORDER,
            )
            rows = rows.with_columns(lot=spot_checks.lots(rows["row"]))
            assessed += rows["suspicion"].count()
            of_chosen.append(rows.join(marks, _KEY, "semi"))
            pool = ranked(pl.concat([*contenders, rows.filter(_IS_ASSESSED)]))
            contenders = [pool.filter(is_drawn | ~is_below)]
        rows = ranked(pl.concat([*contenders, *of_chosen]).unique(_KEY).sort("row"))
        rows = rows.with_columns(is_below=is_below, is_drawn=is_drawn)
        return cls(rows, assessed - rows["suspicion"].count())
