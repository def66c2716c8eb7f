"""Data, comparisons and processes that several test files use."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tarfile
import time
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

import numpy as np
import polars as pl
import psutil
import pytest
from polars.testing import assert_frame_equal
from scipy.special import logit

from classmaps._analysis.sources.file import FileRows
from classmaps._core.files import checksums
from classmaps._inputs import source
from classmaps._options import Columns, Reading

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
IRIS, IRIS_TEST = REFERENCE / "iris_train.csv", REFERENCE / "iris_test.csv"
CLASSMAPS = [sys.executable, "-m", "classmaps"]
KILL = "import os, signal; die = lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL)\n"
NAMES = ["qda", "lda", "knn", "svm", "logistic", "tree", "forest"]
NAMES += ["extra-trees", "boosting", "kernel-ridge"]
NASTY = ["<script>alert(1)</script>", "$x^$", "../up", "a/b", "a_b", "=1+1", "日本語", "_[x](y)|"]


def shared(relative):
    """A file beside the data mirror. It is other people's, or too large to keep here."""
    path = Path(os.environ.get("CLASSMAPS_DATA_MIRROR") or "absent", relative)
    if not path.exists():
        pytest.skip(f"needs {relative} in the folder that CLASSMAPS_DATA_MIRROR names")
    return path


def unpack(version, folder):
    """What an earlier release stored."""
    with tarfile.open(ROOT / "tests" / "formats" / f"{version}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)


def small(name, split="train"):
    table = pl.read_csv(REFERENCE / f"{name}_{split}.csv", infer_schema_length=None)
    return table.drop("label"), table["label"]


def blobs(rows=120, classes=3, columns=4, seed=0, apart=3.0):
    centres = np.random.default_rng(99).normal(0, apart, (classes, columns))
    y = np.arange(rows) % classes
    return centres[y] + np.random.default_rng(seed).standard_normal((rows, columns)), y


def table_of(x, y, **more):
    return pl.DataFrame(x).with_columns(
        label=pl.Series(y), **{k: pl.Series(v) for k, v in more.items()}
    )


def assert_same(a, b, tolerance=1e-9):
    assert_frame_equal(a, b, abs_tol=tolerance, rel_tol=0)


def assert_finite(scores):
    for name in ("pac", "farness", "overall_farness"):
        assert not scores[name].null_count(), name
        assert scores[name].is_between(0, 1).all(), name


def assert_like_r(scores, reference, own_svm=False, farness=1e-6):
    assert scores.select("split", "row", "given").equals(reference.select("split", "row", "given"))
    for name in (name for name in reference.columns if "farness" in name):
        np.testing.assert_allclose(scores[name], reference[name], atol=farness, rtol=0)
    gap = (scores["pac"] - reference["pac"]).abs()
    if own_svm:
        # Platt's sigmoids come from random folds, so the PAC varies with the seed.
        ours, theirs = scores["pac"].to_numpy(), reference["pac"].to_numpy()
        assert gap.mean() < min(0.03, theirs.mean() / 3)
        assert 0.8 < ours.mean() / theirs.mean() < 1.25
        assert np.corrcoef(logit(np.clip([ours, theirs], 1e-6, 1 - 1e-6)))[0, 1] > 0.95
        return
    assert gap.max() < 1e-6
    assert scores["predicted"].equals(reference["predicted"])
    assert (scores["alternative"] == reference["alternative"]).all()  # passes over R's empty ones


def scores_in(folder):
    return pl.read_parquet(folder / "scores.parquet")


def summary_in(folder):
    return json.loads((folder / "manifest.json").read_text())["summary"]


def is_whole(folder):
    listed = json.loads((folder / "manifest.json").read_text())["files"]
    return listed == {k: v for k, v in checksums(folder).items() if k != "manifest.json"}


def launch(*words, prelude="", **options):
    """The command in a process of its own, after the Python code `prelude`."""
    code = f"{prelude}\nimport sys\nfrom classmaps._cli import main\nsys.exit(main())"
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen([sys.executable, "-c", code, *map(str, words)], **output | options)


def finish(process, status=0):
    try:
        output = process.communicate(timeout=400)[0]
    finally:
        process.kill()
    assert process.returncode == status, output
    assert "Traceback" not in output, output
    return output


def eventually(probe, seconds=120, pause=0.5):
    """Most probes ask a server, whose answers take time from what is waited for."""
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(pause)
    return found


def log_of(api, run):
    """The entries of a flow's run, once its last has arrived. That is later than its state."""

    def whole():
        of_run = {"logs": {"flow_run_id": {"any_": [str(run)]}}}
        entries = api.post("/logs/filter", json=of_run).json()
        has_ended = any("Finished" in e["message"] and not e["task_run_id"] for e in entries)
        return has_ended and entries

    return eventually(whole, 300, 1)


def texts(count=60):
    words = [["lovely", "splendid", "moving", "great"], ["dreadful", "boring", "awful", "dull"]]
    random = np.random.default_rng(0)
    return [
        " ".join(random.choice([*words[i % 2], "the", "book"], 8)) for i in range(count)
    ], np.arange(count) % 2


def installed_copy(folder):
    """A copy of the package that may be edited, and the environment in which it is imported."""
    package = folder / "site" / "classmaps"
    for name in ("classmaps", "classmaps.flows", "classmaps.tasks", "classmaps.data"):
        source = Path(import_module(name).__file__).parent
        target = package.parent.joinpath(*name.split("."))
        shutil.copytree(
            source, target, dirs_exist_ok=True, ignore=shutil.ignore_patterns("cache", "raw")
        )
    return package, os.environ | {"PYTHONPATH": str(package.parent)}


def without_proxies(environment):
    return {k: v for k, v in environment.items() if not k.lower().endswith("_proxy")}


def client_of(url):
    """Prefect's own, since it tries again when a busy SQLite makes the server answer 503."""
    from prefect.client.base import PrefectHttpxSyncClient

    return PrefectHttpxSyncClient(base_url=url, timeout=60, raise_on_all_errors=False)


@contextmanager
def serving(port, *words, stop=signal.SIGINT, **options):
    process = launch("serve", "--port", port, *words, **options)
    try:
        lines = []
        while "Ctrl-C" not in (line := process.stdout.readline()):
            assert line, lines
            lines.append(line)
        with client_of(f"http://127.0.0.1:{port}/api") as api:
            api.greeting = "".join(lines)
            yield api
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(stop)
        finish(process)
        assert not psutil.wait_procs(children, timeout=5)[1]
    finally:
        with suppress(psutil.Error):
            for each in [*psutil.Process(process.pid).children(recursive=True), process]:
                each.kill()


HARD = ROOT / "tests" / "inputs" / "hard"


def load(name, label="kind", id=None, test=None, columns=None, **reading):
    roles, columns = source.Roles(label, id), Columns(**columns or {})
    files = source.Source(
        HARD / name, roles, None, columns, Reading(**reading), test and HARD / test
    )
    return FileRows(files).load(None)


def kinds(data):
    return {column.name: column.kind for column in data.encoding.schema.columns}
