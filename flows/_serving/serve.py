"""`classmaps serve`: the server, the deployments and their schedules."""

import argparse
import asyncio
import json
import os
import signal
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from classmaps._commands.parameters import COMMANDS
from classmaps._commands.terminal import printable
from classmaps._core.files import replacing
from classmaps._errors import InputError
from classmaps.flows._serving import record, schedules, server
from classmaps.tasks._network import without_credentials


def _stop_children(spared: int | None) -> None:
    children = [child for child in psutil.Process().children(recursive=True) if child.pid != spared]
    for send in (psutil.Process.terminate, psutil.Process.kill):
        for child in children:
            with suppress(psutil.Error):
                send(child)
        children = psutil.wait_procs(children, timeout=3)[1]


class _OwnServer:
    def __init__(self, port: int, workspace: Path) -> None:
        # The server of a `serve` that was just killed takes some seconds to let go of the port.
        patience = time.monotonic() + 20 * server.address_file().exists()
        while not self._is_free(port):
            if time.monotonic() > patience:
                raise InputError(
                    f"Port {port} is in use or not allowed. Choose another with --port, or join "
                    "the server there by setting PREFECT_API_URL."
                )
            time.sleep(0.2)
        self.workspace = workspace
        self.port = server.free_port(port)
        self.running = server.Server(self.port, temporary=False, workspace=self.workspace)
        self.address = server.Address(self.running.url, server.server_password())

    @staticmethod
    def _is_free(port: int) -> bool:
        try:
            return bool(server.free_port(port))
        except (OSError, OverflowError):
            return False

    def start(self) -> None:
        self.running.start()
        self.running.wait()
        note = {"version": 1, "pid": os.getpid(), "started": psutil.Process().create_time()}
        note |= {"workspace": str(self.workspace), "route": server.route_of_reports()}
        with replacing(server.address_file()) as temporary:
            temporary.touch(0o600)  # it may hold the password
            temporary.write_text(json.dumps(note | self.address._asdict()), encoding="utf-8")

    def revive(self) -> None:
        if self.running.process.poll() is not None:
            self.running.stop()
            self.running = server.Server(self.port, temporary=False, workspace=self.workspace)
            self.start()

    def stop(self) -> None:
        self.running.stop()
        if server.served() == self.address:
            server.address_file().unlink(missing_ok=True)


def serve(arguments: argparse.Namespace) -> None:
    workspace = Path(arguments.workspace).expanduser().resolve()
    declared, flagged = schedules.collect(arguments, workspace)
    record.read(workspace)  # refuses a damaged one before anything starts
    (workspace / "data" / "cache").mkdir(parents=True, exist_ok=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's `&` would ignore it
    server.quieten()
    from classmaps.flows._serving.deployments import lock_of
    from classmaps.flows._serving.supervisor import Supervisor

    with suppress(KeyboardInterrupt, asyncio.CancelledError), ExitStack() as stack:
        try:
            stack.enter_context(FileLock(lock_of(workspace), timeout=1))
        except Timeout:
            raise InputError(
                f"`classmaps serve` already runs in {workspace}. Stop it first."
            ) from None
        record.withdraw(arguments.unschedule, workspace)
        for each in declared:
            if each.warning:
                print(printable(f"Schedule {each.name}: {each.warning}"), flush=True)
        if arguments.schedule or arguments.unschedule:
            schedules.remember(flagged, workspace)
        address = server.known()
        own = None if address else _OwnServer(arguments.port, workspace)
        if own:
            stack.callback(own.stop)
            own.start()
            address = own.address
        assert address is not None
        stack.callback(lambda: _stop_children(own.running.process.pid if own else None))
        stack.enter_context(server.using(address))

        os.chdir(workspace)  # where relative paths in the UI's forms start
        shown_url = without_credentials(address.url)
        lines = [
            f"Prefect UI: {shown_url.removesuffix('/api')}",
            f"Serving {', '.join(COMMANDS)} in {workspace}",
        ]
        if not own:
            lines.append("That server was running already, so a run gives no link to its report.")
        supervisor = Supervisor(shown_url, workspace, declared, own.revive if own else None)
        asyncio.run(supervisor.run(lines))
