"""A review list in the order that decisions have taught."""

import numpy as np
import polars as pl

from classmaps._learning.model import Learner

_KEY = ["split", "row"]
# A decision on many rows at once is no finding about any one of them.
_TEACHES = ~pl.col("bulk") & pl.col("was").is_null()


def relearnt(listed: pl.DataFrame, learner: Learner, made: pl.DataFrame) -> pl.DataFrame:
    """The rows with a decision in `made` come last. The spot checks stay as they were drawn."""
    places = learner.pool.rows.select(_KEY).with_row_index("place")
    taught = made.filter(_TEACHES).join(places, _KEY, maintain_order="left")
    wrong = (taught["decision"] != "keep").to_numpy()
    odds = learner.odds(taught["place"].to_numpy().astype(np.intp), wrong)
    decided = made.select(*_KEY, is_decided=True)
    rows = listed.join(places.with_columns(odds=odds), _KEY, "left", maintain_order="left")
    rows = rows.join(decided, _KEY, "left", maintain_order="left")
    is_decided = pl.col("is_decided").is_not_null() | (pl.col("verdict") == "settled")
    # Without a lesson, the list's own order stands, which also knows of exceptions and ties.
    order = [~is_decided, pl.col("odds")] if taught.height else [~is_decided]
    rows = rows.sort(order, descending=True, nulls_last=True, maintain_order=True)
    return rows.with_columns(
        rank=pl.int_range(1, pl.len() + 1),
        verdict=pl.when(is_decided).then(pl.lit("settled")).otherwise("verdict"),
    ).select(listed.columns)
