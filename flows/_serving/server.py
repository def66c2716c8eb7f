"""Finding a Prefect server for a command, or starting a temporary one."""

import atexit
import json
import os
import re
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from classmaps._commands import imports
from classmaps._commands.terminal import Failure
from classmaps.tasks import _network

# Registering Prefect's block types takes seconds, and the flows use none.
# Nor may Prefect note that they were registered, or the user's own server would skip them.
_TEMPORARY = {
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}
_FULL = {
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_UI_API_URL": "/api",  # the page's own origin, through a tunnel too
}


class Address(NamedTuple):
    url: str
    password: str | None = None  # None for that of the user's settings, if any


class Hosting(NamedTuple):
    workspace: Path
    route: str


def address_file() -> Path:
    """Where `classmaps serve` leaves its address for the other commands."""
    return Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser() / "classmaps-server.json"


def _note() -> dict[str, Any]:
    """What the address file holds. Empty if its `serve` has ended."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        import psutil

        note = json.loads(address_file().read_text(encoding="utf-8"))
        with suppress(psutil.Error):
            owner = psutil.Process(note["pid"])
            if abs(owner.create_time() - note["started"]) < 2 and owner.status() != "zombie":
                return dict(note)
    return {}


def served() -> Address | None:
    note = _note()
    return Address(note["url"], note.get("password")) if "url" in note else None


def hosting(url: str | None) -> Hosting | None:
    """The reports that the server at `url` shows, if `classmaps serve` has started it."""
    note = _note()
    if "workspace" not in note or note["url"] != (url or "").replace("localhost", "127.0.0.1"):
        return None
    return Hosting(Path(note["workspace"]), note["route"])


def route_of_reports() -> str:
    """Beside the UI, which the user's settings may put below a prefix."""
    from prefect.settings import get_current_settings

    return get_current_settings().server.ui.serve_base.rstrip("/") + "/reports/"


def free_port(port: int = 0) -> int:
    """`port` if it is free, or any free one for 0. Otherwise OSError."""
    with socket.create_server(("127.0.0.1", port)) as probe:
        return int(probe.getsockname()[1])


class Server:
    """A server process. It loads at once, and touches nothing before `start`."""

    def __init__(self, port: int, temporary: bool, workspace: Path | None = None) -> None:
        """It also shows the reports of `workspace`."""
        self.url = f"http://127.0.0.1:{port}/api"
        self.password = f"classmaps:{secrets.token_urlsafe()}" if temporary else None
        _network.exempt_loopback()
        settings = (_TEMPORARY if temporary else _FULL) | dict(os.environ)
        settings |= {"PREFECT_SERVER_API_AUTH_STRING": self.password} if self.password else {}
        module, kind = (
            "classmaps.flows._serving.server_process",
            "temporary" if temporary else "full",
        )
        self.log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(port), kind, workspace or ""],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            bufsize=0,
            env=settings | {"PREFECT_API_URL": self.url},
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


def server_password() -> str | None:
    from prefect.settings import get_current_settings

    secret = get_current_settings().server.api.auth_string
    return secret.get_secret_value() if secret else None


def known() -> Address | None:
    """The server of the user's settings, or else that of a running `classmaps serve`."""
    from prefect.settings import get_current_settings

    api, ours = get_current_settings().api, served()
    if not api.url or (ours and ours.url == api.url.replace("localhost", "127.0.0.1")):
        return ours
    local = re.match(r"http://(127\.0\.0\.1|localhost)[:/]", api.url)
    return Address(api.url, server_password() if local and not api.auth_string else None)


@contextmanager
def using(address: Address) -> Iterator[None]:
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

    password: dict[Any, str] = (
        {PREFECT_API_AUTH_STRING: address.password} if address.password else {}
    )
    with (
        _network.reaching(address.url),
        temporary_settings({PREFECT_API_URL: address.url, **password}),
    ):
        yield


def silence() -> tuple[str, bool] | None:
    """Why the server in use cannot be used, and whether it has refused us; None if it answers."""
    import httpx
    from prefect import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

    try:
        with (
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
            get_client(sync_client=True, httpx_settings={"timeout": 10}) as client,
        ):
            client.hello()
    except (httpx.HTTPError, RuntimeError) as error:
        cause = brief(error)
        return cause, bool(re.search(r"\b40[13]\b", cause))
    except (ImportError, ValueError, httpx.InvalidURL) as error:  # a proxy that httpx cannot use
        return brief(error), True
    return None


def brief(error: Exception) -> str:
    return _network.without_credentials(str(error).partition("\n")[0]) or type(error).__name__


def unusable(url: str, cause: str) -> Failure:
    return Failure(
        f"Prefect's server at {_network.without_credentials(url)} cannot be used ({cause}). "
        "Start it, check its credentials, or unset PREFECT_API_URL to use a temporary server."
    )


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
    # Started on a guess, so that it loads while this process does.
    server = None if os.environ.get("PREFECT_API_URL") or served() else Server(free_port(), True)
    try:
        with imports.quickly():
            address = known()
            if server and address:
                server.stop()
            elif server:
                server.start()
            flow = getattr(import_module("classmaps.flows"), name)
        if not (server and server.started):
            with using(address) if address else nullcontext():
                if address and (trouble := silence()):
                    raise unusable(address.url, trouble[0])
                return flow(**parameters)
        server.wait()
        with using(Address(server.url, server.password)), _recorded():
            return flow(**parameters)
    finally:
        if server:
            server.stop()


@cache
def _temporary() -> Address:
    server = Server(free_port(), temporary=True)
    atexit.register(server.stop)
    server.start()
    server.wait()
    return Address(server.url, server.password)


@contextmanager
def for_this_process() -> Iterator[None]:
    """For a flow that Python calls: the server that a command would use."""
    address = known()
    with using(address or _temporary()), nullcontext() if address else _recorded():
        yield
