"""Finding a Prefect server for a command, or starting a temporary one."""

import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from classmaps.flows._commands import imports
from classmaps.flows._commands.terminal import Failure

# Registering Prefect's block types takes seconds, and the flows use none.
# Nor may Prefect note that they were registered, or the user's own server would skip them.
_TEMPORARY = {
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}
_FULL = {"PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false"}


def address_file() -> Path:
    """Where `classmaps serve` leaves its address for the other commands."""
    return Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser() / "classmaps-server.json"


def served_url() -> str | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        import psutil

        note = json.loads(address_file().read_text(encoding="utf-8"))
        with suppress(psutil.Error):
            if abs(psutil.Process(note["pid"]).create_time() - note["started"]) < 2:
                return str(note["url"])
    return None


def free_port(port: int = 0) -> int:
    """`port` if it is free, or any free one for 0. Otherwise OSError."""
    with socket.create_server(("127.0.0.1", port)) as probe:
        return int(probe.getsockname()[1])


class Server:
    """A server process. It loads at once, and touches nothing before `start`."""

    def __init__(self, port: int, temporary: bool) -> None:
        self.url = f"http://127.0.0.1:{port}/api"
        settings = _TEMPORARY if temporary else _FULL | {"PREFECT_SERVER_UI_API_URL": self.url}
        module, kind = (
            "classmaps.flows._serving.server_process",
            "temporary" if temporary else "full",
        )
        self.log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(port), kind],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            bufsize=0,
            env={**settings, **os.environ, "PREFECT_API_URL": self.url},
            start_new_session=True,  # Ctrl-C must not stop it before the run's last records arrive
        )
        self.started = False

    def start(self) -> None:
        assert self.process.stdin
        self.started = True
        with suppress(OSError):
            self.process.stdin.write(b"start\n")

    def wait(self) -> None:
        assert self.process.stdout
        if not self.process.stdout.readline():
            self.log.seek(0)
            causes = re.findall(".*Error.*", self.log.read().decode(errors="replace"))
            raise Failure(
                f"Prefect's server did not start ({(causes or ['no message'])[-1][:300]}). Check "
                "Prefect's settings and database, or set PREFECT_HOME to an empty folder."
            )

    def stop(self) -> None:
        assert self.process.stdin
        self.process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(60 if self.started else 0)
        self.process.kill()
        self.process.wait()
        self.log.close()


def configured_url() -> str | None:
    """The user's own server, from the environment, a profile or a settings file."""
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


@contextmanager
def using(url: str) -> Iterator[None]:
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: url}):
        yield


def require_answer(url: str) -> None:
    import httpx
    from prefect import get_client

    try:
        with get_client(sync_client=True, httpx_settings={"timeout": 10}) as client:
            client.hello()
    except (httpx.HTTPError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise Failure(
            f"Prefect's server at {url} cannot be used ({cause}). Start it, check its credentials, "
            "or unset PREFECT_API_URL to use a temporary server."
        ) from None


def quieten() -> None:
    """Keep Prefect's logs off the terminal unless the user asks for them. The server gets them."""
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


@contextmanager
def _recorded() -> Iterator[None]:
    """On the way out, wait until the server has stored the end of every task run."""
    from prefect import get_client
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    from classmaps.tasks._runner import ENDED

    try:
        yield
    finally:
        EventsWorker.drain_all(timeout=20)
        APILogWorker.drain_all(timeout=20)
        final = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}
        last = [str(each) for each in ENDED]
        query = {"task_runs": {"id": {"any_": last}, "state": final}}
        deadline = time.monotonic() + 20
        with get_client(sync_client=True) as client:
            while last and time.monotonic() < deadline:
                if client.request("POST", "/task_runs/count", json=query).json() == len(last):
                    break
                time.sleep(0.03)


def run_flow(name: str, parameters: dict[str, Any]) -> Any:
    """Run a flow on the user's server, on that of `classmaps serve`, or on a temporary one."""
    quieten()
    known = os.environ.get("PREFECT_API_URL") or served_url()
    # Started on a guess, so that it loads while this process does.
    server = None if known else Server(free_port(), temporary=True)
    try:
        with imports.quickly():
            url = configured_url() or known
            if server and url:
                server.stop()
            elif server:
                server.start()
            flow = getattr(import_module("classmaps.flows"), name)
        if url:
            with using(url):
                require_answer(url)
                return flow(**parameters)
        assert server is not None
        server.wait()
        with using(server.url), _recorded():
            return flow(**parameters)
    finally:
        if server:
            server.stop()
