"""A `watch` schedule under random kills, and what an idle pass costs on disk."""

import os
import random
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path

import httpx
import polars as pl
import psutil
from harness import blobs, head, row

from classmaps import ClassMap
from classmaps.flows._serving.server import free_port

KILLS = 20
OUTAGE = float(os.environ.get("OUTAGE", 0))  # seconds of one further, long outage of the server


def _table(folder, number):
    x, y = blobs(200, classes=3, columns=4, seed=number)
    pl.DataFrame(x).with_columns(label=y).write_csv(folder / ".arriving")
    (folder / ".arriving").rename(folder / f"{number}.csv")


def _kill(*processes):
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _until(probe, seconds=300):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.HTTPError, OSError):
            if probe():
                return True
        time.sleep(0.5)
    return False


def _used_bytes(database):
    """By table, with its indices."""
    query = "select tbl_name, sum(pgsize - unused) from dbstat "
    query += "join sqlite_master using (name) group by 1"
    with closing(sqlite3.connect(database, timeout=30)) as connection:
        return Counter(dict(connection.execute(query)))


class Site:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        url = f"http://127.0.0.1:{self.port}/api"
        self.api, self.log = (
            httpx.Client(base_url=url, timeout=30),
            (folder / "serve.log").open("w"),
        )
        self.environment = os.environ | {
            "PREFECT_HOME": str(folder / "home"),
            "PREFECT_API_URL": url,
            "PREFECT_RUNNER_POLL_FREQUENCY": "1",
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        }
        self.running = {}

    def start(self, what):
        words = [
            "classmaps",
            "serve",
            "--schedule",
            "watch model inbox --label label",
            "--interval",
            "5s",
        ]
        if what == "server":
            words = ["prefect", "server", "start", "--no-ui", "--port", str(self.port)]
        out = self.log if what == "serve" else subprocess.DEVNULL
        command = [sys.executable, "-m", *words]
        self.running[what] = psutil.Popen(
            command, cwd=self.folder, env=self.environment, stdout=out, stderr=out
        )

    def stop(self, what, with_children=True):
        process = self.running[what]
        _kill(process, *process.children(recursive=True) * with_children)
        process.wait()

    def count(self, *states):
        query = {"flow_runs": {"state": {"type": {"any_": states}}}}
        return self.api.post("/flow_runs/count", json=query).raise_for_status().json()

    def fires(self, times):
        done = []
        return _until(lambda: done.append(self.count("COMPLETED")) or done[-1] >= done[0] + times)


def _soak(site, inbox):
    chance, victims = random.Random(0), Counter()
    for number in range(KILLS):
        _table(inbox, number)
        victims[victim := chance.choice(["run", "serve", "server", "both"])] += 1
        if number % 2:  # otherwise the kills would mostly hit processes that are still starting
            _until(lambda: site.count("RUNNING"), 60)
        time.sleep(chance.uniform(0, 3 if number % 2 else 15))
        if victim == "run":
            _until(site.running["serve"].children, 60)
            _kill(*site.running["serve"].children())
            continue
        targets = ("server", "serve") if victim == "both" else (victim,)
        for what in targets:
            site.stop(what, what == "server" or chance.random() < 0.5)
        time.sleep(chance.uniform(0, 5))
        for what in targets:
            site.start(what)
    if OUTAGE:
        _until(lambda: site.count("RUNNING"))
        site.stop("server")
        time.sleep(OUTAGE)
        site.start("server")
    return victims


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (inbox := folder / "inbox").mkdir()
        x, y = blobs(600, classes=3, columns=4, seed=99)
        ClassMap("qda").fit(pl.DataFrame(x), y).save(folder / "model")
        site, database = Site(folder), folder / "home" / "prefect.db"
        try:
            site.start("server"), site.start("serve"), site.fires(1)
            victims = _soak(site, inbox)
            _table(inbox, KILLS)
            firing = site.fires(3) and _until(lambda: site.count("RUNNING", "PENDING") < 2)
            before, done = _used_bytes(database), site.count("COMPLETED", "CANCELLED")
            site.fires(10)
            grown, passes = (
                _used_bytes(database) - before,
                site.count("COMPLETED", "CANCELLED") - done,
            )
            crashed = site.count("CRASHED")
        finally:
            for what in site.running:
                site.stop(what)
        history = pl.read_parquet(folder / "reports" / "inbox-history" / "history.parquet")
        once = history.group_by("file").len().filter(len=3).height
        head("Kills", "Tables in the history exactly once", "Runs marked Crashed", "Still firing")
        row(dict(victims), f"{once} of {KILLS + 1}", crashed, firing)
        events = sum(size for table, size in grown.items() if table.startswith("event"))
        cached = sum(
            p.stat().st_size for p in (folder / "data" / "cache").rglob("*") if p.is_file()
        )
        print()
        head("An idle pass adds: events", "Other rows", "The cache at the end")
        row(
            *(
                f"{size / 1e3:.1f} kB"
                for size in (events / passes, (grown.total() - events) / passes, cached)
            )
        )
        log = (folder / "serve.log").read_text()
        assert firing and once == KILLS + 1 and "Traceback" not in log, log
