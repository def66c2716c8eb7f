"""Matching a table's rows with those of the run before: by their ids, or else by their cells."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from classmaps._changes.paired import Paired
from classmaps._core import sizes
from classmaps._fit.score_files import Appender
from classmaps._inputs.checksums import STEM_LENGTH

ADDED = "added"
REMOVED = "removed"
RELABELLED = "relabelled"
EDITED = "edited"
NEWLY_DOUBTED = "newly doubted"
DOUBTED_AFTER_CHANGE = "doubted after a change"  # of those, in a row that is new or has changed
SAME_CELLS = "same cells"

_KEY = ["split", "row"]
_IS_ADDED = pl.col("row_then").is_null()
_HAS_SAME_LABEL = ~_IS_ADDED & pl.col("label").eq_missing(pl.col("label_then"))
_HAS_SAME_CELLS = pl.col("cells").eq_missing(pl.col("cells_then"))
_IS_NEWLY_DOUBTED = pl.col("is_doubted") & ~(_HAS_SAME_LABEL & pl.col("is_doubted_then"))


def write_rows(
    path: Path, batches: Iterable[pl.DataFrame], is_doubted: pl.Expr, made: pl.DataFrame | None
) -> None:
    """From scores with their verdicts. A `label` is as before the decisions `made`."""
    path.parent.mkdir(exist_ok=True)
    with Appender(path, metadata=None) as out:
        for batch in batches:
            rows = batch.select(
                *_KEY,
                "given",
                "predicted",
                id=pl.col("id") if "id" in batch.columns else pl.lit(None, pl.String),
                cells=pl.col("checksum").str.head(STEM_LENGTH),
                is_doubted=is_doubted.fill_null(False),
            )
            if made is not None:
                undone = made.select(*_KEY, "given")
                rows = rows.update(undone, on=_KEY, include_nulls=True).sort(
                    "split", "row", descending=[True, False]
                )
            is_wrong = pl.col("predicted") != pl.col("given")
            out.add(
                rows.with_columns(is_wrong=is_wrong).rename({"given": "label"}).drop("predicted")
            )


def _numbered(rows: pl.DataFrame, on: list[str]) -> pl.DataFrame:
    return rows.with_columns(nth=pl.int_range(pl.len()).over(on))


def _matched(then: pl.DataFrame, now: pl.DataFrame) -> pl.DataFrame:
    """`now`, with the `_then` columns of each row's match. Unchanged rows choose first."""
    pairs = []
    open_then = then
    open_now = now
    for on in (["split", "key", "cells", "label"], ["split", "key"]):
        found = _numbered(open_now, on).join(
            _numbered(open_then, on), [*on, "nth"], suffix="_then", nulls_equal=True
        )
        pairs.append(found.select(*_KEY, "row_then"))
        open_now = open_now.join(found, _KEY, "anti", maintain_order="left")
        taken = found.select("split", row="row_then")
        open_then = open_then.join(taken, _KEY, "anti", maintain_order="left")
    earlier = then.select("split", pl.exclude("split").name.suffix("_then"))
    return now.join(pl.concat(pairs), _KEY, "left").join(earlier, ["split", "row_then"], "left")


def _shares(files: list[Path], by_id: bool) -> Iterator[list[pl.DataFrame]]:
    """Both tables in pieces that fit in memory. Rows that may match are in the same piece."""
    key = pl.coalesce("id", "cells") if by_id else pl.col("cells")
    tables = [pl.scan_parquet(file, glob=False).with_columns(key=key) for file in files]
    most = max(table.select(pl.len()).collect().item() for table in tables)
    pieces = math.ceil(most / sizes.current().partition)
    for piece in range(pieces):
        is_here = pl.col("key").hash() % pieces == piece
        yield [table.filter(is_here).collect(engine="streaming").sort(_KEY) for table in tables]


@dataclass
class RowChanges:
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # by split and kind
    errors: Paired = field(default_factory=Paired)  # on the test rows that have kept their label
    marked: list[pl.DataFrame] = field(default_factory=list)  # the rows shown, with each kind

    def total(self, kind: str) -> int:
        return sum(count for (_, each), count in self.counts.items() if each == kind)

    def among(self, shown: pl.DataFrame, kind: str) -> list[int]:
        """The places of the rows shown that are of this kind."""
        rows = pl.concat(self.marked).filter(kind)
        places = shown.select(_KEY).with_row_index().join(rows, _KEY, "semi")
        return sorted(places["index"])


def compare_rows(
    then: Path, now: Path, shown: pl.DataFrame, by_id: bool, has_same_columns: bool
) -> RowChanges:
    """With other columns every row has other cells, so none counts as edited."""
    is_edited = ~_IS_ADDED & ~_HAS_SAME_CELLS & has_same_columns
    kinds = {
        ADDED: _IS_ADDED,
        RELABELLED: ~_IS_ADDED & ~_HAS_SAME_LABEL,
        EDITED: is_edited,
        NEWLY_DOUBTED: _IS_NEWLY_DOUBTED,
        DOUBTED_AFTER_CHANGE: _IS_NEWLY_DOUBTED & (~_HAS_SAME_LABEL | is_edited),
        SAME_CELLS: _HAS_SAME_CELLS,
    }
    changes = RowChanges()
    for old, new in _shares([then, now], by_id):
        rows = _matched(old, new)
        marked = rows.select(*_KEY, **kinds)
        for split in ("train", "test"):
            here = marked.filter(split=split)
            changes.counts.update({(split, kind): int(here[kind].sum()) for kind in kinds})
            kept = here.height - int(here[ADDED].sum())
            changes.counts[split, REMOVED] += old.filter(split=split).height - kept
        tested = rows.filter(_HAS_SAME_LABEL, split="test").drop_nulls("label")
        changes.errors += Paired.of(tested["is_wrong_then"], tested["is_wrong"])
        changes.marked.append(marked.join(shown, _KEY, "semi"))
    return changes
