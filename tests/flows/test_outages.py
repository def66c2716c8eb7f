"""Schedules come back after the server or `serve` has died, and workspaces share a server."""

import os
import subprocess
import sys
from contextlib import suppress

import httpx
import psutil
import pytest
from helpers import IRIS, eventually, launch

from classmaps.flows._serving.server import free_port

RUN = f"analyze {IRIS} --label label --classifier lda"
SCHEDULE = ("--schedule", RUN, "--interval", "3s")


def kill(process):
    with suppress(psutil.Error):
        for each in [parent := psutil.Process(process.pid), *parent.children(recursive=True)]:
            with suppress(psutil.Error):
                each.kill()
    process.wait()


class Machine:
    """Prefect's own server, and the processes of `serve` that join it."""

    def __init__(self, environment, folder):
        self.port, self.folder, self.processes = free_port(), folder, []
        url = f"http://127.0.0.1:{self.port}/api"
        self.environment = environment | {
            "PREFECT_API_URL": url,
            "PREFECT_RUNNER_POLL_FREQUENCY": "1",
        }
        self.api = httpx.Client(base_url=url, timeout=60)

    def server(self):
        command = [
            sys.executable,
            "-m",
            "prefect",
            "server",
            "start",
            "--no-ui",
            "--port",
            str(self.port),
        ]
        self.processes.append(
            subprocess.Popen(command, env=self.environment, stdout=subprocess.DEVNULL)
        )
        return self.processes[-1]

    def serve(self, *words):
        self.processes.append(launch("serve", *words, cwd=self.folder, env=self.environment))
        return self.processes[-1]

    def runs(self, state):
        query = {"flow_runs": {"state": {"type": {"any_": [state]}}}}
        return {run["id"] for run in self.api.post("/flow_runs/filter", json=query).json()}


def says(process, words):
    lines = []
    while words not in (line := process.stdout.readline()):
        assert line and "Traceback" not in line, lines
        lines.append(line)
    return "".join([*lines, line])


@pytest.fixture
def machine(no_server, tmp_path):
    yield (machine := Machine(no_server, tmp_path))
    for process in machine.processes:
        kill(process)


def assert_an_outage_is_survived(machine, server, serve):
    (cut_off,) = eventually(lambda: machine.runs("RUNNING"), pause=0.2)
    kill(server)
    for child in psutil.Process(serve.pid).children():
        child.kill()
    says(serve, "Waiting for it")
    machine.server()
    says(serve, "The server is back")
    eventually(lambda: cut_off not in machine.runs("RUNNING"))
    done = machine.runs("COMPLETED")
    eventually(lambda: machine.runs("COMPLETED") - done)


def test_after_an_outage_the_schedule_goes_on(machine):
    serve = machine.serve(*SCHEDULE)  # before its server, as may happen at boot
    says(serve, "Waiting for it")
    server = machine.server()
    says(serve, "Ctrl-C")
    assert_an_outage_is_survived(machine, server, serve)


@pytest.mark.long
def test_after_a_power_cut_and_after_an_outage_the_schedule_goes_on(machine):
    server, serve = machine.server(), machine.serve(*SCHEDULE)
    says(serve, "Ctrl-C")
    (dead,) = eventually(lambda: machine.runs("RUNNING"), pause=0.2)
    kill(server), kill(serve)

    serve = machine.serve()
    says(serve, "Waiting for it")
    server = machine.server()
    assert "marked as Crashed" in says(serve, "Ctrl-C")
    assert dead in machine.runs("CRASHED")
    eventually(lambda: machine.runs("COMPLETED"))
    assert_an_outage_is_survived(machine, server, serve)


def test_two_workspaces_both_live(borrowed_server, machine, tmp_path):
    def owners():
        found = borrowed_server.post("/deployments/filter").json()
        return {
            d["name"]: d["parameters"]["workspace"] for d in found if "reproduce" in d["entrypoint"]
        }

    machine.environment["PREFECT_API_URL"] = os.environ["PREFECT_API_URL"]
    yearly = ("--schedule", "reproduce", "--cron", "0 6 1 7 *", "--name", "yearly")
    says(machine.serve(*yearly, "--workspace", "a"), "Ctrl-C")
    first = owners()
    assert first == dict.fromkeys(["classmaps", "yearly"], str(tmp_path / "a"))
    assert "Another workspace has the name yearly" in says(
        machine.serve(*yearly, "--workspace", "b"), "Ctrl-C"
    )
    assert (
        first.items() < owners().items() and list(owners().values()).count(str(tmp_path / "b")) == 2
    )
