"""A Dask scheduler and two workers, each in a network namespace. It needs Linux, root and `ip`.

The namespaces are joined to each other alone, so nothing that runs in them can reach anything else.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import polars as pl
import psutil
import pyarrow.parquet as pq
from commands import CLASSMAPS, QUIET
from harness import blobs, head, row

ROWS = 2_000_000
COLUMNS = 128
WORKER_MEMORY = "1.6GB"
HOSTS = {"scheduler": "10.77.0.1", "a": "10.77.0.2", "b": "10.77.0.3"}
SCHEDULER = f"tcp://{HOSTS['scheduler']}:8786"
PREFECT = f"http://{HOSTS['scheduler']}:4200/api"
PATIENCE = 1800  # seconds, for anything


def _namespace(host):
    return f"classmaps-{os.getpid()}-{host}"


def _ip(host, words):
    subprocess.run(["ip", "-n", _namespace(host), *words.split()], check=True)


@contextmanager
def network():
    """The scheduler's host has the bridge, Prefect's server and the command."""
    with ExitStack() as made:
        for host in HOSTS:
            subprocess.run(["ip", "netns", "add", _namespace(host)], check=True)
            made.callback(subprocess.run, ["ip", "netns", "delete", _namespace(host)])
            _ip(host, "link set lo up")
        _ip("scheduler", "link add net type bridge")
        for host in ("a", "b"):
            _ip("scheduler", f"link add to-{host} type veth peer net netns {_namespace(host)}")
            _ip("scheduler", f"link set to-{host} master net up")
        for host, address in HOSTS.items():
            _ip(host, f"address add {address}/24 dev net")
            _ip(host, "link set net up")
        yield


def _kill(process):
    if process.poll() is None:
        for each in [*psutil.Process(process.pid).children(recursive=True), process]:
            each.kill()
    process.wait()


class Cluster:
    def __init__(self, folder, running):
        self.folder = folder
        self.running = running
        self.environment = os.environ | QUIET
        self.environment |= {"PREFECT_HOME": str(folder / "prefect"), "PREFECT_API_URL": PREFECT}
        self.environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        self.workers = {}
        on_host = ("--host", HOSTS["scheduler"])
        self.start("scheduler", "prefect", "server", "start", "--no-ui", *on_host)
        self.start("scheduler", "dask", "scheduler", "--no-dashboard", *on_host)
        self._until(lambda: self._answers(f"httpx.get('{PREFECT}/health').raise_for_status()"))

    def start(self, host, *words, log=None):
        command = ["ip", "netns", "exec", _namespace(host), sys.executable, "-m", *map(str, words)]
        with (self.folder / (log or f"{host}-{words[0]}.log")).open("w") as output:
            process = subprocess.Popen(
                command, cwd=self.folder, env=self.environment, stdout=output, stderr=output
            )
        self.running.callback(_kill, process)
        return process

    def _answers(self, code):
        command = ["ip", "netns", "exec", _namespace("scheduler"), sys.executable, "-c"]
        code = f"import httpx, distributed; {code}"
        return not subprocess.run([*command, code], capture_output=True).returncode

    def _until(self, probe):
        deadline = time.monotonic() + PATIENCE
        while not probe():
            if time.monotonic() > deadline:
                raise TimeoutError("The cluster did not get there in time.")
            time.sleep(0.5)

    def add_worker(self, host):
        options = ("--nthreads", 1, "--memory-limit", WORKER_MEMORY, "--no-dashboard")
        words = ("dask", "worker", SCHEDULER, "--host", HOSTS[host], *options)
        self.workers[host] = self.start(host, *words)
        count = len(self.workers)
        wait = f"distributed.Client('{SCHEDULER}').wait_for_workers({count}, timeout=120)"
        self._until(lambda: self._answers(wait))

    def peak_gigabytes(self):
        """Of the workers that are alive."""
        peaks = []
        for worker in self.workers.values():
            for process in psutil.Process(worker.pid).children():
                status = Path(f"/proc/{process.pid}/status").read_text()
                peaks.append(int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9)
        return max(peaks)

    def analyze(self, workspace, words, kill_in=None):
        """Seconds, with an empty cache. A worker is killed once a task `kill_in` has ended."""
        started = time.perf_counter()
        options = ("--dask", SCHEDULER, "--workspace", workspace, "--out", f"{workspace}/out")
        run = self.start("scheduler", "classmaps", "analyze", *words, *options, log="run.log")
        if kill_in:
            artifacts = self.folder / workspace / "data" / "cache" / "artifacts"
            self._until(lambda: run.poll() is not None or any(artifacts.glob(f"{kill_in}-*")))
            time.sleep(3)  # so that both are in the middle of the next ones
            _kill(self.workers.pop("b"))
        if run.wait(PATIENCE):
            raise RuntimeError((self.folder / "run.log").read_text())
        return time.perf_counter() - started


def _largest_gap(report, reference):
    """Between two reports' scores, which must agree in all that is no number."""
    ours, theirs = (pl.read_parquet(each / "scores.parquet") for each in (report, reference))
    numbers = pl.selectors.float()
    assert ours.select(~numbers).equals(theirs.select(~numbers))
    return np.nanmax(np.abs(ours.select(numbers).to_numpy() - theirs.select(numbers).to_numpy()))


def _compare(folder, words, kill_in):
    head("Where", "Time", "A worker's peak memory", "Largest difference in a score")
    alone = ("analyze", *map(str, words), "--direct", "--workspace", "alone", "--out", "alone/out")
    started = time.perf_counter()
    subprocess.run([*CLASSMAPS, *alone], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    row("One machine, `--direct`", f"{time.perf_counter() - started:.0f} s", "", "")
    with network(), ExitStack() as running:
        cluster = Cluster(folder, running)

        def measure(title, workspace, **options):
            seconds = cluster.analyze(workspace, words, **options)
            gap = _largest_gap(folder / workspace / "out", folder / "alone" / "out")
            row(title, f"{seconds:.0f} s", f"{cluster.peak_gigabytes():.2f} GB", f"{gap:.0e}")

        cluster.add_worker("a")
        measure("One worker", "one")
        cluster.add_worker("b")
        measure("Two workers", "two")
        measure("Two, of which one is killed", "killed", kill_in=kill_in)


def _write_table(path):
    chunk = 100_000
    writer = None
    for seed in range(ROWS // chunk):
        x, y = blobs(chunk, classes=5, columns=COLUMNS, seed=seed)
        y[::20] = (y[::20] + 1) % 5
        stored = pl.DataFrame(x).with_columns(label=y).to_arrow()
        writer = writer or pq.ParquetWriter(path, stored.schema, use_dictionary=False)
        writer.write_table(stored)
    writer.close()


def table():
    with tempfile.TemporaryDirectory() as name:
        path = Path(name, "table.parquet")
        _write_table(path)
        print(f"The table has {path.stat().st_size / 1e9:.2f} GB, and a worker {WORKER_MEMORY}.\n")
        options = ("--label", "label", "--classifier", "lda", "--sample", 50_000)
        _compare(Path(name), (path.name, *options), kill_in="score-rest")


def images():
    """It also needs the extra `encoders`, and REAL_NOISE."""
    from encoders import class_folders

    from classmaps._encoders import hub

    model = hub.identify(hub.IMAGE_MODEL)[1]  # the hosts cannot download it
    with tempfile.TemporaryDirectory() as name:
        options = ("--encoder", model, "--classifier", "lda", "--folds", 5)
        _compare(Path(name), (class_folders("objects")[0], *options), kill_in="encode")
