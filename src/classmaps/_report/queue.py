"""The folder queue/ of a report: what `classmaps review` needs beside the page."""

import polars as pl

from classmaps._core.store import stored
from classmaps._decisions.made import FOLLOWED_SCHEMA, Decisions
from classmaps._fit.model import Model
from classmaps._fit.score_files import AllScores
from classmaps._inputs.dataset import Dataset
from classmaps._learning import pool
from classmaps._learning.pool import Pool
from classmaps._report.neighbours import locator

FOLDER = "queue"
VERSION = 1  # it is made anew with each report, so a server asks for a new report if this differs
_KEY = ["split", "row"]


@stored
class Queue:
    version: int
    pool: Pool
    followed: pl.DataFrame  # as in `Decisions`
    last_step: int  # of the log: the report has those up to this one
    layouts: dict[str, list[str]]


def pool_of(ranked: pl.DataFrame, model: Model, data: Dataset, before: AllScores | None) -> Pool:
    """The top of the `ranked` scores. Settled rows teach, as the fit `before` them saw them."""
    is_top = pl.int_range(pl.len()).over("split") < pool.ROWS
    rows = pool.pool_rows(ranked.filter(~pl.col("is_settled"), is_top))
    settled = ranked.filter("is_settled").select(_KEY).head(pool.ROWS)
    earlier = [pool.pool_rows(batch.join(settled, _KEY, "semi")) for batch in before or ()]
    rows = pl.concat([rows, *earlier]).sort("split", descending=True, maintain_order=True)
    if rows.is_empty():
        return Pool(rows, None)
    vectors = pool.of_texts(data, rows)
    if vectors is None:
        vectors = pool.of_coordinates(locator(model, data)(rows))
    return Pool(rows, vectors)


def queue_of(made: Pool, decisions: Decisions | None, data: Dataset) -> Queue:
    followed = decisions.followed if decisions else pl.DataFrame(schema=FOLLOWED_SCHEMA)
    last_step = decisions.last_step if decisions else 0
    return Queue(VERSION, made, followed, last_step, data.layouts or {})
