"""The objects of a large table that its page does not hold, or holds without their contents."""

import threading
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from classmaps._analysis.sources.file import FileRows
from classmaps._commands.arguments import MOVABLE
from classmaps._commands.correct import reviewed_rows
from classmaps._core.files import is_plain
from classmaps._core.label_scores import by_object
from classmaps._decisions.outcomes import Key
from classmaps._inputs.dataset import Dataset, Split
from classmaps._inputs.images import references
from classmaps._inputs.images.home import Home
from classmaps._remote.places import Places
from classmaps._report import objects, pictures, thumbnails
from classmaps._review.verdicts import RANKED_BY
from classmaps._server.edition import Edition, Known

_LIST = "review.parquet"
_KEY = ["split", "row"]
_KEY_SCHEMA = {"split": pl.String, "row": pl.Int64}
_AT_ONCE = 200  # objects in one answer
_RANKS = 50_000  # of the list that are read at a time


def _frame(keys: list[Key]) -> pl.DataFrame:
    return pl.DataFrame(keys, _KEY_SCHEMA, orient="row")


class Beyond:
    def __init__(self, edition: Edition, places: Places) -> None:
        self.edition = edition
        self.places = places
        self.handed_out: dict[Key, Known] = {}
        self._reading = threading.Lock()

    def _scan(self, name: str) -> pl.LazyFrame:
        return pl.scan_parquet(self.edition.folder / name, glob=False)

    def _described(self, lines: pl.DataFrame) -> list[dict[str, Any]]:
        """`FurtherObject` in types.d.ts, from lines of the review list."""
        if "id" not in lines.columns:
            lines = lines.with_columns(id=pl.lit(None, pl.String))
        for split, row, *known in lines.select(*_KEY, *Known._fields).rows():
            self.handed_out[split, row] = Known(*known)
        scores = self._scan("scores.parquet").filter(pl.col("row").is_in(lines["row"].implode()))
        labels = by_object(scores).select(*_KEY, "given", "predicted", "alternative").collect()
        lines = lines.drop("given").join(labels, _KEY, maintain_order="left")
        is_doubted = pl.col("suggested").ne_missing(pl.col("given"))
        other = pl.coalesce(pl.when(is_doubted).then("suggested"), "alternative", "predicted")
        named = "id", "checksum", "given", "predicted", "suggested", "verdict"
        return lines.select(*_KEY, *named, *RANKED_BY, other=other).to_dicts()

    def _where(self, is_wanted: pl.Expr) -> pl.DataFrame:
        if not is_plain(self.edition.folder, _LIST):
            return _frame([])
        return self._scan(_LIST).filter(is_wanted).collect()

    def named(self, text: str) -> list[dict[str, Any]]:
        """Those with this id or row number."""
        is_named = pl.any_horizontal(pl.col("^(id|row)$").cast(pl.String) == text)
        lines = self._where(is_named).head(_AT_ONCE)
        return self._described(lines) if lines.height else []

    def at(self, keys: list[Key]) -> list[dict[str, Any]]:
        wanted = _frame(keys)
        lines = self._where(pl.col("row").is_in(wanted["row"].implode())).join(wanted, _KEY, "semi")
        return self._described(lines) if lines.height else []

    def after(self, rank: int, decided: list[Key]) -> tuple[list[dict[str, Any]], int]:
        """The next ones in the list that are undecided, and the rank to go on from."""
        passed = _frame([*self.edition.objects, *decided])
        while (lines := self._where(pl.col("rank").is_between(rank + 1, rank + _RANKS))).height:
            lines = lines.join(passed, _KEY, "anti").sort("rank")
            if lines.height:
                last = lines["rank"].head(_AT_ONCE)[-1]
                return self._described(lines.filter(pl.col("rank") <= last)), last
            rank += _RANKS
        return [], rank

    @cached_property
    def _table(self) -> tuple[FileRows, Dataset]:
        moved = dict.fromkeys((*MOVABLE, "images", "test_images"))
        rows = reviewed_rows(self.edition.root, self.edition.manifest, moved, self.places)
        return rows, rows.load(None)

    def _holding(self, wanted: pl.DataFrame) -> tuple[dict[str, Split], list[int] | None]:
        with self._reading:
            rows, data = self._table
            if len(numbers := wanted.filter(split="train")["row"].sort()):
                data = rows.holding(data, numbers.to_numpy(), None)
        splits = data.splits()
        for name, table in (("train", rows.files.table), ("test", rows.files.test)):
            if table and (unlocated := splits[name].pictures) is not None:
                located = references.located(unlocated, Home.of(table))
                splits[name] = replace(splits[name], pictures=located)
        return splits, data.image_shape

    def contents(self, keys: list[Key]) -> dict[str, Any]:
        """`Contents` in types.d.ts, from the user's table."""
        wanted = _frame(keys).unique().sort("split", "row", descending=[True, False])
        splits, shape = self._holding(wanted)
        details, images = objects.gather(splits, wanted)
        files = objects.image_files(splits, wanted)
        order = np.arange(wanted.height)
        described, pixels = None, ""
        if images is not None and shape:
            described, pixels = pictures.of_pixels(images, shape, order, 1)
        elif files is not None:
            described, pixels = pictures.of_files(thumbnails.thumbnails(files, order))
        return {
            "keys": wanted.select(pl.format("{}:{}", *_KEY)).to_series().to_list(),
            "cells": None if details is None else details.to_dict(as_series=False),
            "images": described,
            "pixels": pixels,
        }
