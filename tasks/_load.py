"""Tasks that read data."""

from collections.abc import Callable
from pathlib import Path

import polars as pl

from classmaps._inputs import large, source
from classmaps._inputs.dataset import Dataset


def load(files: source.Source, made: pl.DataFrame | None = None) -> Dataset:
    """Read and encode a user's tables or their sample, with the decisions of a review applied."""
    return large.load(files, made)


def load_study(reader: Callable[..., Dataset], files: tuple[Path, ...]) -> Dataset:
    """Read and encode a study's data."""
    return reader(*files)
