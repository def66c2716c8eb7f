"""The same flows on a Dask cluster on loopback."""

import subprocess
import sys

import pytest
from helpers import assert_same, blobs, eventually, finish, launch, scores_in, table_of

from classmaps.flows._serving.server import free_port


@pytest.fixture
def cluster(server, tmp_path):
    from distributed import Client

    port = free_port()
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )

    def start(*words):
        command = [sys.executable, "-m", "dask", *map(str, words), *local]
        return subprocess.Popen(
            command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )

    scheduler = start("scheduler", "--port", port)
    workers = {
        name: start("worker", address, "--name", name, "--nthreads", 1, "--no-nanny")
        for name in "ab"
    }
    try:
        with Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
            yield address, client, workers
    finally:
        for process in (*workers.values(), scheduler):
            process.kill()
            process.wait()


def test_a_worker_dies_in_mid_run(cluster, analyze, tmp_path):
    address, client, workers = cluster
    table_of(*blobs(21_000, apart=1)).write_parquet(tmp_path / "table.parquet")
    options = ("--classifier", "lda", "--distance", "neighbours", "--folds", "4")
    run = launch(
        "analyze", "table.parquet", "--label", "label", *options, "--dask", address, cwd=tmp_path
    )

    def classifying():
        assert run.poll() is None, run.communicate()
        return [worker for worker, tasks in client.processing().items() if "classify" in str(tasks)]

    busy = eventually(classifying, pause=0.2)[0]
    workers[client.scheduler_info()["workers"][busy]["name"]].kill()
    finish(run)
    assert_same(scores_in(tmp_path / "reports" / "table"), analyze("table.parquet", *options)[0])

    finish(launch("reproduce", "spam", "half-circles", "--dask", address, cwd=tmp_path))
    assert scores_in(tmp_path / "reports" / "spam")["outlier"].sum() == 97
    assert "column 'kind'" in finish(
        launch("analyze", "table.parquet", "--label", "kind", "--dask", address, cwd=tmp_path), 2
    )
