"""Whole commands, each in a fresh process."""

import sys
import tempfile
from pathlib import Path

import library
import polars as pl
import pyarrow.parquet as pq
from harness import blobs, head, mnist, process, row

CLASSMAPS = (sys.executable, "-m", "classmaps")
EMPTY_FLOW = "from prefect import flow; flow(name='empty')(lambda: None)()"
QUIET = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false", "PREFECT_API_URL": ""}


def main():
    from sklearn.datasets import load_iris

    with tempfile.TemporaryDirectory() as folder:

        def run(*command, home="home", times=3):
            home = str(Path(folder, home))
            costs = [
                process(*command, cwd=folder, PREFECT_HOME=home, **QUIET) for _ in range(times)
            ]
            return min(costs, key=lambda cost: cost.seconds)

        head("Command", "Cost", "Against")
        first = run(sys.executable, "-c", EMPTY_FLOW, times=1)
        empty = run(sys.executable, "-c", EMPTY_FLOW)
        row(
            "An empty flow on Prefect's temporary server",
            empty,
            f"{first.seconds:.3g} s with a new database",
        )
        cold = run(*CLASSMAPS, "reproduce", times=1)
        against = f"the empty flow + {cold.seconds - empty.seconds:.1f} s"
        if library.has_r():
            r = library.in_r("mnist", mnist()).seconds
            against += (
                f", which is {(cold.seconds - empty.seconds) / r:.1f} times R's {r:.3g} s for MNIST"
            )
        row("`reproduce`, empty cache", cold, against)
        for words in (["reproduce"], ["reproduce", "spam"]):
            cached = run(*CLASSMAPS, *words)
            row(
                f"`{' '.join(words)}`, cached",
                cached,
                f"the empty flow {cached.seconds - empty.seconds:+.1f} s",
            )
        fresh = run(*CLASSMAPS, "reproduce", "spam", home="other", times=1)
        row(
            "The same with a new database",
            fresh,
            f"the empty flow {fresh.seconds - first.seconds:+.1f} s",
        )

        x, y = load_iris(return_X_y=True)
        pl.DataFrame(x).with_columns(species=y).write_csv(Path(folder, "iris.csv"))
        imports = run(sys.executable, "-c", "import sklearn, polars, matplotlib", times=5)
        direct = run(*CLASSMAPS, "analyze", "iris.csv", "--label", "species", "--direct", times=5)
        row(
            "`analyze --direct` on iris",
            direct,
            f"{direct.seconds / imports.seconds:.2f} times the imports' {imports.seconds:.3g} s",
        )
        row("`--help`", run(*CLASSMAPS, "--help"), "")


def _write(path, millions):
    writer = None
    for seed in range(1, millions + 1):
        table = pl.DataFrame(blobs(1_000_000, seed=seed)[0]).to_arrow()
        writer = writer or pq.ParquetWriter(path, table.schema, use_dictionary=False)
        writer.write_table(table)
    writer.close()


def streaming():
    head("`score`, with its report", "Cost")
    with tempfile.TemporaryDirectory() as folder:
        x, y = blobs(20_000)
        pl.DataFrame(x).with_columns(label=y).write_parquet(Path(folder, "fit.parquet"))
        fit = ("analyze", "fit.parquet", "--label", "label", "--classifier", "qda", "--direct")
        process(*CLASSMAPS, *fit, cwd=folder)
        for millions in (1, 10):
            _write(Path(folder, "new.parquet"), millions)
            score = ("score", "reports/fit/model", "new.parquet")
            cost = process(*CLASSMAPS, *score, cwd=folder, PREFECT_HOME=f"{folder}/home", **QUIET)
            row(f"{millions} million unlabelled rows of 50 columns, QDA", cost)
