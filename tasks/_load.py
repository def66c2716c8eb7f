"""Tasks that read data."""

from collections.abc import Callable
from pathlib import Path

import polars as pl

from classmaps._inputs import source
from classmaps._inputs.dataset import Dataset


def load(files: source.Source, made: pl.DataFrame | None = None) -> Dataset:
    """Read and encode a user's tables, with the decisions of a review applied."""
    return source.load(files, made)


def load_study(reader: Callable[..., Dataset], files: tuple[Path, ...]) -> Dataset:
    """Read and encode a study's data."""
    return reader(*files)
