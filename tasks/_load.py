"""Tasks that read data."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path

import polars as pl

from classmaps._inputs import source
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.summary import Shape
from classmaps._review import decisions
from classmaps.tasks._stage import stage

_loader = partial(stage, info=lambda data: asdict(Shape.of(data)))


@_loader
def load(files: source.Source, made: pl.DataFrame | None = None) -> Dataset:
    """Read and encode a user's tables, with the decisions of a review applied."""
    return source.load(files, None if made is None else decisions.relabelling(made))


@_loader
def load_study(reader: Callable[..., Dataset], files: tuple[Path, ...]) -> Dataset:
    """Read and encode a study's data."""
    return reader(*files)


@stage
def load_decisions(file: Path, data: Dataset) -> pl.DataFrame:
    """Read the decisions of a review, and check them against the table."""
    return decisions.read(file, data)
