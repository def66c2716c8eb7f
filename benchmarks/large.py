"""`analyze` on tables that are fitted on a sample."""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow.parquet as pq
from commands import CLASSMAPS
from harness import head, process, row
from tables import mixed

CHUNK = 500_000
FLIPPED = 0.05


def write_table(path, rows):
    """16 numbers and 4 categories, with some labels flipped. Gives which are."""
    writer = None
    flipped = []
    for seed in range(rows // CHUNK):
        table, y = mixed(CHUNK, seed)
        random = np.random.default_rng([seed, 2])
        flipped.append(random.random(CHUNK) < FLIPPED)
        y = np.where(flipped[-1], (y + random.integers(1, 5, CHUNK)) % 5, y)
        stored = table.select(pl.nth(range(16)), "c0", "c1", "c2", "c3", label=y).to_arrow()
        writer = writer or pq.ParquetWriter(path, stored.schema)
        writer.write_table(stored)
    writer.close()
    return np.concatenate(flipped)


def average_precision(report, flipped):
    from sklearn.metrics import average_precision_score

    suspicion = pl.read_parquet(Path(report, "scores.parquet"), columns=["suspicion"])["suspicion"]
    return average_precision_score(flipped, suspicion)


def analyze(folder, *words):
    command = ("analyze", "table.parquet", "--label", "label", "--direct", "--out", "out", *words)
    return process(*CLASSMAPS, *command, cwd=folder)


def growth():
    head("Rows of 20 columns", "Cost", "Seconds for a million", "Average precision")
    for rows in (2_000_000, 20_000_000):
        with tempfile.TemporaryDirectory() as folder:
            flipped = write_table(Path(folder, "table.parquet"), rows)
            cost = analyze(folder)
            precision = average_precision(Path(folder, "out"), flipped)
            row(f"{rows:,}", cost, f"{cost.seconds / rows * 1e6:.0f}", f"{precision:.3f}")


def ranking():
    rows = 1_000_000
    head("A million rows", "Cost", "Average precision")
    with tempfile.TemporaryDirectory() as folder:
        flipped = write_table(Path(folder, "table.parquet"), rows)
        for title, words in (
            ("The default sample", ()),
            ("Half of the rows", ("--sample", rows // 2)),
            ("All rows", ("--sample", rows)),
        ):
            cost = analyze(folder, *words)
            row(title, cost, f"{average_precision(Path(folder, 'out'), flipped):.3f}")
