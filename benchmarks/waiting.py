"""Where people wait: texts, the next round, the rows beyond a sample, and a small table."""

import os
import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl
from commands import CLASSMAPS, QUIET
from default import out_of_fold, real_noise
from harness import blobs, head, in_turns, isolated, process, row, study_files
from large import write_table
from tables import keel

from classmaps import ClassMap
from classmaps._core.runner import Runner

TEXTS = ("1,500 book reviews", "4,000 news texts", "4,079 questions in 77 classes")


def _texts(name):
    from classmaps._article.datasets import reviews

    if "reviews" in name:
        table, labels = reviews(study_files("book-reviews")[0])
        rows = np.random.default_rng(0).permutation(len(labels))[:1500]
        return table[rows].select("text"), np.array(labels)[rows]
    table = real_noise("agnews")[:4000] if "news" in name else real_noise("more/banking77_gpt")
    return table.select("text"), table["label"].to_numpy()


def texts_ours(name):
    table, y = _texts(name)
    ClassMap().fit(table[:100], np.arange(100) % 2)  # loads the libraries
    return lambda: ClassMap().fit(table, y)


def texts_peer(name):
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sklearn.linear_model import LogisticRegression
    from sklearn.multiclass import OneVsRestClassifier

    table, y = _texts(name)

    def work():
        counter = TfidfVectorizer(ngram_range=(1, 2), min_df=2, sublinear_tf=True)
        x = counter.fit_transform(table["text"].to_list())
        for cost in (1, 10, 100):
            model = OneVsRestClassifier(LogisticRegression(C=cost, solver="liblinear"))
            out_of_fold(model, x, y, "predict_proba")

    return work


def texts():
    head("Texts", "The default fit", "tf-idf and liblinear", "Time ratio")
    for name in TEXTS:
        ours, peer = isolated(texts_ours, name), isolated(texts_peer, name)
        row(name, ours, peer, f"{ours.seconds / peer.seconds:.1f}")


def _next_round(table, y):
    """The 100 most doubtful rows of nine tenths of the table were decided."""
    table = table.with_columns(label=pl.Series(y).cast(pl.String))
    with tempfile.TemporaryDirectory() as folder:

        def analyze(*words):
            shutil.rmtree(Path(folder, "out"), ignore_errors=True)
            command = "analyze", "table.csv", "--label", "label", "--direct", "--out", "out"
            return process(*CLASSMAPS, *command, *words, cwd=folder)

        table[: table.height * 9 // 10].write_csv(Path(folder, "table.csv"))
        analyze()
        top = pl.read_csv(Path(folder, "out", "review.csv"), infer_schema=False).head(100)
        made = top.with_columns(decision=pl.lit("relabel"), new_label="suggested")
        made.write_csv(Path(folder, "decisions.csv"))
        table.write_csv(Path(folder, "table.csv"))
        return in_turns(lambda: analyze("--corrections", "decisions.csv"), analyze, rounds=2)


def next_round():
    head("Table", "With decisions", "Without", "Time ratio")
    tables = {name: keel(name) for name in ("segment", "spambase")}
    for name, (table, y) in (tables | {TEXTS[1]: _texts(TEXTS[1])}).items():
        decided, plain = _next_round(table, y)
        row(name, decided, plain, f"{decided.seconds / plain.seconds:.2f}")


def beyond_the_sample():
    """EARLIER may name a folder in which another release is installed, by pip's --target."""
    releases = {"This one": {}}
    if earlier := os.environ.get("EARLIER"):
        releases["The earlier one"] = {"PYTHONPATH": earlier}
    head("Release", "Half a million rows", "A million", "Seconds for a further million")
    with tempfile.TemporaryDirectory() as folder:
        for rows in (500_000, 1_000_000):
            write_table(Path(folder, f"{rows}.parquet"), rows)
        for name, environment in releases.items():
            words = "--label", "label", "--direct", "--sample", 50_000
            half, whole = (
                process(*CLASSMAPS, "analyze", table, *words, cwd=folder, **environment)
                for table in ("500000.parquet", "1000000.parquet")
            )
            shutil.rmtree(Path(folder, "reports"))
            row(name, half, whole, f"{2 * (whole.seconds - half.seconds):.0f}")


def small_table():
    x, y = blobs(200, classes=3, columns=10)
    with tempfile.TemporaryDirectory() as folder:
        pl.DataFrame(x).with_columns(label=y).write_csv(Path(folder, "table.csv"))

        def analyze(workspace):
            words = "analyze", "table.csv", "--label", "label", "--workspace", workspace
            return process(*CLASSMAPS, *words, cwd=folder, PREFECT_HOME=f"{folder}/home", **QUIET)

        analyze("cached")
        imports, *runs = in_turns(
            lambda: process(sys.executable, "-c", "import sklearn, polars, matplotlib"),
            lambda: analyze(tempfile.mkdtemp(dir=folder)),
            lambda: analyze("cached"),
        )
    head("200 rows", "Cost", f"Times the imports' {imports.seconds:.2f} s")
    for name, cost in zip(("An empty cache", "Cached"), runs, strict=True):
        row(name, cost, f"{cost.seconds / imports.seconds:.1f}")


def _simulated_texts(rows, words, classes):
    """Words by Zipf's law. A fifth of them are moved by their class."""
    random = np.random.default_rng(0)
    y = np.arange(rows) % classes
    ranks = random.zipf(1.3, (rows, words)) % 30_000
    ranks += (random.random(ranks.shape) < 0.2) * 37 * y[:, None]
    return pl.DataFrame({"text": [" ".join(f"w{rank:x}" for rank in each) for each in ranks]}), y


def _by_stage(*shape):
    seconds = Counter()
    run_calls = Runner._run_calls

    def timed(runner, subject, calls):
        start = time.perf_counter()
        results = run_calls(runner, subject, calls)
        seconds[calls[0].stage.__name__.replace("retrial", "trial")] += time.perf_counter() - start
        return results

    with patch.object(Runner, "_run_calls", timed), tempfile.TemporaryDirectory() as folder:
        fit = ClassMap().fit(*_simulated_texts(*shape))
        start = time.perf_counter()
        fit.report(Path(folder, "report"))
        seconds["report"] = time.perf_counter() - start
    return seconds


def stages():
    _by_stage(200, 30, 4)  # loads the libraries
    base = _by_stage(2_000, 30, 4)
    grown = [_by_stage(*shape) for shape in ((20_000, 30, 4), (2_000, 300, 4), (2_000, 30, 40))]
    head("Stage", "2,000 texts of 30 words, 4 classes", "10x rows", "10x words", "10x classes")
    for name in (name for name in base if max(each[name] for each in grown) > 0.3):
        row(name, *(f"{each[name]:.2f} s" for each in (base, *grown)))
    row("all", *(f"{each.total():.1f} s" for each in (base, *grown)))
