"""`classmaps review` in a process of its own, and pages on it."""

import re

import pytest
from helpers import blobs, launch, table_of


@pytest.fixture
def table():
    x, y = blobs(300, apart=2)
    y[:36] = (y[:36] + 1) % 3
    return table_of(x, ["abc"[g] for g in y], key=[f"k{i}" for i in range(300)])


@pytest.fixture
def rerun(analyze):
    words = "--id", "key", "--classifier", "lda", "--folds", "5"
    return lambda table, *more, **options: analyze(table, *words, *more, **options)


@pytest.fixture
def serve(tmp_path):
    """Starts a server on out/. Gives its process, with the `address` that it printed."""
    started = []

    def start(reviewer="ann", *words, **options):
        words = "--port", 0, "--reviewer", reviewer, "--no-browser", *words
        process = launch("review", "out", *words, cwd=tmp_path, **options)
        started.append(process)
        line = process.stdout.readline()
        assert line.startswith("Review: "), line + process.stdout.read()
        process.address = re.search(r"http\S+", line)[0]
        return process

    yield start
    for process in started:
        process.kill()
        assert "Traceback" not in process.communicate()[0]
