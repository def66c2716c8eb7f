"""Whole commands, each in a fresh process."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import library
import polars as pl
import pyarrow.parquet as pq
from harness import blobs, head, in_turns, mnist, process, row

CLASSMAPS = (sys.executable, "-m", "classmaps")
EMPTY_FLOW = "from prefect import flow; flow(name='empty')(lambda: None)()"
QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_API_URL": "",
    # On a slow machine, Prefect's temporary server needs more than its default of 20 s to start.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120",
}


def main():
    from sklearn.datasets import load_iris

    with tempfile.TemporaryDirectory() as folder:

        def run(*command, home="home"):
            return partial(
                process, *command, cwd=folder, PREFECT_HOME=str(Path(folder, home)), **QUIET
            )

        def beyond(cost, flow):
            return f"the empty flow {cost.seconds - flow.seconds:+.1f} s"

        head("Command", "Cost", "Against")
        first = run(sys.executable, "-c", EMPTY_FLOW)()
        cold = run(*CLASSMAPS, "reproduce")()
        empty, everything, spam = in_turns(
            run(sys.executable, "-c", EMPTY_FLOW),
            run(*CLASSMAPS, "reproduce"),
            run(*CLASSMAPS, "reproduce", "spam"),
        )
        row("An empty flow on Prefect's temporary server", empty, "")
        against = beyond(cold, empty)
        if library.has_r():
            r = library.in_r("mnist", mnist()).seconds
            against += f": {(cold.seconds - empty.seconds) / r:.1f} times R's MNIST"
        row("`reproduce`, empty cache", cold, against)
        row("`reproduce`, cached", everything, beyond(everything, empty))
        row("`reproduce spam`, cached", spam, beyond(spam, empty))
        fresh = run(*CLASSMAPS, "reproduce", "spam", home="other")()
        row("The same, both with a new Prefect database", fresh, beyond(fresh, first))

        x, y = load_iris(return_X_y=True)
        pl.DataFrame(x).with_columns(species=y).write_csv(Path(folder, "iris.csv"))
        imports, direct, usage = in_turns(
            run(sys.executable, "-c", "import sklearn, polars, matplotlib"),
            run(*CLASSMAPS, "analyze", "iris.csv", "--label", "species", "--direct"),
            run(*CLASSMAPS, "--help"),
            rounds=5,
        )
        ratio = f"{direct.seconds / imports.seconds:.2f} times"
        row(
            "`analyze --direct` on iris",
            direct,
            f"{ratio} the import of scikit-learn, Polars and Matplotlib",
        )
        row("`--help`", usage, "")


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
