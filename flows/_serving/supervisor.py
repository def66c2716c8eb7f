"""Executing a workspace's runs for as long as `serve` lives, whatever the server does."""

import asyncio
import signal
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import psutil
from prefect import get_client
from prefect.client.orchestration import PrefectClient
from prefect.runner import Runner
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings

from classmaps._commands.terminal import Failure, printable
from classmaps.flows._serving import deploying, deployments, recovery, server
from classmaps.flows._serving.schedules import Scheduled

_RETRIES = 2  # a busy SQLite answers 503 for a moment. More would delay the news of an outage.


def say(text: str) -> None:
    print(printable(f"{datetime.now():%Y-%m-%d %H:%M:%S} {text}"), flush=True)


class Supervisor:
    """Prefect's runner gives up on a server that stays away, so each outage gets a new one."""

    def __init__(
        self,
        url: str,
        workspace: Path,
        schedules: list[Scheduled],
        revive: Callable[[], None] | None,
    ) -> None:
        """`revive` starts the server again, if it is ours and has died."""
        self.url, self.workspace, self.schedules, self.revive = url, workspace, schedules, revive
        self.tag = deployments.tag_of(workspace)
        self.polling: asyncio.Task[None] | None = None
        self.suspects: set[str] | None = None
        self.greeting: list[str] = []
        self.listing: list[str] = []
        self.remarks: list[str] = []
        self.troubled = self.stale = False

    async def _deploy(self, client: PrefectClient, runner: Runner) -> None:
        """After an outage, only what is new is said."""
        async for line in deploying.deploy(client, runner, self.schedules, self.workspace):
            if line in self.remarks:
                continue
            self.remarks.append(line)
            if not self.greeting:
                say(line)
        self.listing = await deploying.listing(client, self.workspace)

    async def _tend(self) -> None:
        """While the server answers."""
        idle = not recovery.live_runs(psutil.Process().children(recursive=True))
        if self.polling and (self.polling.done() or (self.stale and idle)):
            self.polling.cancel()
            self.polling = None
        with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: _RETRIES}):
            async with get_client() as client:
                runner = (
                    None
                    if self.polling
                    else Runner("classmaps", pause_on_shutdown=False, prefetch_seconds=0)
                )
                if runner:
                    await self._deploy(client, runner)
                if runner or self.troubled:
                    await recovery.drop_missed(client, self.tag)
                self.suspects, ended = await recovery.clear_dead(client, self.tag, self.suspects)
        for name in ended:
            say(f"The run {name!r} had died, and is now marked as Crashed.")
        if runner:
            self.polling, self.stale = asyncio.create_task(runner.start()), False
            self.polling.add_done_callback(lambda task: task.cancelled() or task.exception())
            # A runner takes SIGTERM as it starts, and would stop only itself. Make it Ctrl-C.
            await asyncio.sleep(0)
            signal.signal(signal.SIGTERM, signal.getsignal(signal.SIGINT))

    async def _round(self) -> str | None:
        """What is wrong, if anything."""
        if self.revive and self.troubled:
            with suppress(Failure):
                await asyncio.to_thread(self.revive)
        if trouble := await asyncio.to_thread(server.silence):
            if trouble[1] and self.greeting:  # refused from the start: waiting will not help
                raise server.unusable(self.url, trouble[0])
            return trouble[0]
        try:
            await self._tend()
        except Exception as error:  # the client has many ways to say that the server went away
            return server.brief(error)
        return None

    async def run(self, greeting: list[str]) -> None:
        self.greeting = greeting
        while True:
            cause = await self._round()
            if cause and not self.troubled:
                say(f"Prefect's server at {self.url} cannot be used ({cause}). Waiting for it.")
            elif self.troubled and not cause:
                say("The server is back, and the schedules go on.")
            self.troubled, self.stale = bool(cause), self.stale or bool(cause)
            if self.greeting and not cause:
                lines = [*self.greeting, *self.listing, *self.remarks, "Press Ctrl-C to stop."]
                print(printable("\n".join(lines)), flush=True)
                self.greeting = []
            await asyncio.sleep(min(10, 2 * get_current_settings().runner.poll_frequency))
