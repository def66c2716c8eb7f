"""Applying a reviewer's decisions to the labels. A dropped row is scored, and not fitted."""

from dataclasses import replace

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._inputs.checksums import STEM_LENGTH
from classmaps._inputs.convert import as_text
from classmaps._inputs.dataset import Dataset, RawData, Split


def _on_rows(made: pl.DataFrame, split: str, numbers: Array | None) -> pl.DataFrame:
    """The decisions on the rows of these `numbers` (None for all), with each one's `place`."""
    made = made.filter(split=split)
    if numbers is None:
        return made.with_columns(place="row")
    return made.join(pl.DataFrame({"row": numbers}).with_row_index("place"), "row")


def relabelled(raw_data: RawData, made: pl.DataFrame | None, split: str) -> RawData:
    if made is None:
        return raw_data
    changes = _on_rows(made, split, raw_data.numbers).filter(pl.col("decision") != "keep")
    if changes.is_empty():
        return raw_data
    rows = len(raw_data.X if raw_data.y is None else raw_data.y)
    labels = as_text([None] * rows if raw_data.y is None else raw_data.y).clone()
    return replace(raw_data, y=labels.scatter(changes["place"], changes["new_label"]))


def with_decided_rows(split: Split, made: pl.DataFrame | None, name: str) -> Split:
    if made is None:
        return split
    decided = made.filter(split=name)["row"].to_numpy()
    return replace(split, decided=np.isin(split.features.numbers, decided))


def with_decided(data: Dataset, made: pl.DataFrame | None) -> Dataset:
    """Marks the decided rows. The checksums stay those of the uncorrected table."""
    if made is None:
        return data

    def marked(split: Split, name: str) -> Split:
        decided = _on_rows(made, name, split.features.numbers)
        uncorrected = split.about["given"].clone().scatter(decided["place"], decided["given"])
        split = split.with_checksums(split.about["checksum"].str.head(STEM_LENGTH), uncorrected)
        return with_decided_rows(split, made, name)

    return replace(
        data, train=marked(data.train, "train"), test=data.test and marked(data.test, "test")
    )
