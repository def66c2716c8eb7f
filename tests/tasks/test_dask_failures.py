"""When a Dask cluster loses a task, the user hears why, and no task stays Running."""

import os
import subprocess
import sys
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import pytest
from helpers import IRIS, eventually, finish, launch, table_of

from classmaps.flows._serving.server import free_port

# Run in each worker: `load` does ACTION instead of reading the table.
PRELOAD = """
import os, signal, time
from pathlib import Path
from classmaps._core import limits
from classmaps._analysis.sources.file import FileRows

def load(*_):
    Path("loading").touch()
    time.sleep(1)  # for Prefect to hear that the task runs
    ACTION
    time.sleep(60)

FileRows.load = load
"""
DIE = "os.kill(os.getpid(), signal.SIGKILL)"


@pytest.fixture
def cluster(server, tmp_path):
    """Starts a scheduler and one worker. Gives the address and the scheduler's process."""

    @contextmanager
    def started(action, *worker_flags, allowed_failures=0):
        port = free_port()
        address = f"tcp://127.0.0.1:{port}"
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        settings = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": str(allowed_failures)}
        # Workers must reach Prefect's server past a proxy, which here takes no connection.
        settings |= {"http_proxy": f"http://127.0.0.1:{free_port()}", "no_proxy": ""}
        worker = ["worker", address, "--nthreads", "1", *worker_flags]
        if action:
            (tmp_path / "trap.py").write_text(PRELOAD.replace("ACTION", action))
            worker += ["--preload", "trap.py"]
        processes = [
            psutil.Popen(
                [sys.executable, "-m", "dask", *words, *local],
                cwd=tmp_path,
                env=os.environ | settings,
                stderr=subprocess.DEVNULL,
            )
            for words in (["scheduler", "--port", str(port)], worker)
        ]
        try:
            yield address, processes[0]
        finally:
            for process in processes:
                with suppress(psutil.Error):
                    for each in [*process.children(recursive=True), process]:
                        each.kill()
                process.wait()

    return started


def analyze_on(address, folder, table=IRIS, *words):
    return launch("analyze", table, "--label", "label", "--dask", address, *words, cwd=folder)


def states_of_the_last_run(server):
    (run,) = server.post("/flow_runs/filter", json={"sort": "START_TIME_DESC", "limit": 1}).json()
    tasks = server.post("/task_runs/filter", json={"flow_runs": {"id": {"any_": [run["id"]]}}})
    return run["state_type"], [task["state_type"] for task in tasks.json()]


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ("held = b'x' * 2**29", "A Dask worker ran out of its 0.6 GB of memory in 'load iris"),
        pytest.param(
            DIE, "Every Dask worker that tried 'load iris_train.csv' died", marks=pytest.mark.long
        ),
    ],
    ids=["of memory", "of something else"],
)
@pytest.mark.posix
def test_a_worker_dies(action, cause, cluster, server, tmp_path):
    with cluster(action, "--memory-limit", "600MiB") as (address, _):
        said = finish(analyze_on(address, tmp_path), 1)
    assert cause in said
    assert len(said.splitlines()) <= 3
    assert states_of_the_last_run(server) == ("FAILED", ["CRASHED"])


@pytest.mark.posix
def test_the_last_worker_dies_and_then_the_scheduler(cluster, server, tmp_path):
    with cluster(DIE, "--no-nanny", allowed_failures=3) as (address, scheduler):
        from distributed import Client

        with Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=90)
        run = analyze_on(address, tmp_path)
        eventually((tmp_path / "loading").exists)
        assert "Waiting for a Dask worker" in run.stdout.readline()
        scheduler.kill()
        assert "The Dask scheduler went away during 'load iris" in finish(run, 1)
    assert states_of_the_last_run(server) == ("FAILED", ["CRASHED"])


def test_a_plan_is_checked_against_the_workers_memory(cluster, tmp_path):
    rows = 6_000  # three matrices of this side take 0.8 GB
    table = table_of(np.random.default_rng(0).normal(size=(rows, 2)), np.arange(rows) % 2)
    table.write_parquet(tmp_path / "table.parquet")
    with cluster(None, "--memory-limit", "600MiB") as (address, _):
        run = analyze_on(
            address, tmp_path, "table.parquet", "--classifier", "svm", "--kernel", "rbf"
        )
        assert "the largest Dask worker's 0.6 GB of memory" in finish(run, 2)


def test_the_memory_guard_inside_a_worker_sees_its_limit(cluster, tmp_path):
    with cluster("limits.check_matrix(6_000)", "--memory-limit", "600MiB") as (address, _):
        assert "the Dask worker's 0.6 GB of memory" in finish(analyze_on(address, tmp_path), 2)
