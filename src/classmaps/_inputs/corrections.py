"""Applying a reviewer's decisions to the labels. A dropped row is scored, and not fitted."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from classmaps._inputs.convert import as_text
from classmaps._inputs.dataset import Dataset, RawData, Split


def relabelled(raw_data: RawData, made: pl.DataFrame | None, split: str) -> RawData:
    if (
        made is None
        or not (changes := made.filter(pl.col("decision") != "keep", split=split)).height
    ):
        return raw_data
    rows = len(raw_data.X if raw_data.y is None else raw_data.y)
    labels = as_text([None] * rows if raw_data.y is None else raw_data.y).clone()
    return replace(raw_data, y=labels.scatter(changes["row"], changes["new_label"]))


def with_decided(data: Dataset, made: pl.DataFrame | None) -> Dataset:
    if made is None:
        return data

    def marked(split: Split, name: str) -> Split:
        rows = made.filter(split=name)["row"].to_numpy()
        return replace(split, decided=np.isin(np.arange(len(split.y)), rows))

    return replace(
        data, train=marked(data.train, "train"), test=data.test and marked(data.test, "test")
    )


def corrected_labels(y: Any, made: pl.DataFrame | None) -> Any:
    """In the container of `y`, and with its values for the classes that it has."""
    written, values = as_text(y).to_list(), np.array(y, object).ravel()
    known = {name.strip(): value for name, value in zip(written, values, strict=True) if name}
    changes = (
        []
        if made is None
        else made.filter(pl.col("decision") != "keep").select("row", "new_label").rows()
    )
    numeric = all(
        isinstance(value, int | np.integer) and not isinstance(value, bool)
        for value in known.values()
    )
    for row, label in changes:
        new = int(label) if numeric and label and label.lstrip("-").isdecimal() else label
        values[row] = known.get(label, new)
    if hasattr(y, "iloc"):
        series = y.iloc[:, 0] if y.ndim == 2 else y
        found = type(series)(values, index=series.index, name=series.name).infer_objects()
        return found.astype("category") if hasattr(series, "cat") else found
    if isinstance(y, pl.Series | pl.DataFrame):
        return pl.Series(getattr(y, "name", ""), values.tolist(), strict=False)
    if isinstance(y, list | tuple):
        return values.tolist()
    return np.array(values.tolist()) if len(set(map(type, values))) == 1 else values
