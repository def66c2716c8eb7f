"""`classmaps serve`: the server, the deployments and their schedules."""

import argparse
import asyncio
import hashlib
import json
import os
import signal
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import psutil
from filelock import FileLock, Timeout

from classmaps._core.files import replacing
from classmaps._errors import InputError
from classmaps.flows._commands.parameters import COMMANDS
from classmaps.flows._serving import schedules, server
from classmaps.flows._serving.schedules import Scheduled


def _deployments(declared: list[Scheduled], workspace: Path, tag: str) -> list[Any]:
    from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
    from prefect.schedules import Cron, Interval
    from prefect.types.entrypoint import EntrypointType

    from classmaps import flows

    def deployed(flow: str, name: str, parameters: dict[str, Any], **more: Any) -> Any:
        deployment = getattr(flows, flow).to_deployment(
            name,
            parameters=parameters,
            tags=[tag],
            entrypoint_type=EntrypointType.MODULE_PATH,
            **more,
        )
        deployment.entrypoint = f"classmaps.flows.{flow}"  # the public name, which will not move
        return deployment

    found = [deployed(flow, "classmaps", {"workspace": str(workspace)}) for flow in COMMANDS]
    # A run that is due while the last one still goes is cancelled, so that none pile up.
    single = ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW)
    for each in declared:
        if each.cron:
            when = Cron(each.cron, timezone=each.timezone)
        else:  # a fixed anchor keeps the rhythm across restarts
            anchor = datetime(2020, 1, 1, tzinfo=ZoneInfo(each.timezone))
            when = Interval(
                timedelta(seconds=each.interval or 0), anchor_date=anchor, timezone=each.timezone
            )
        found.append(
            deployed(each.flow, each.name, each.parameters, schedule=when, concurrency_limit=single)
        )
    return found


async def _tidy(tag: str, current: list[Any], own_server: bool) -> None:
    """Clear what an earlier `serve` of this workspace left behind."""
    from prefect import get_client
    from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
    from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter

    async with get_client() as client:
        ours = DeploymentFilter.model_validate({"tags": {"all_": [tag]}})
        for deployment in await client.read_deployments(deployment_filter=ours):
            if deployment.id not in current:  # no longer declared; its past runs stay
                for schedule in deployment.schedules:
                    await client.delete_deployment_schedule(deployment.id, schedule.id)
            if own_server and (limit := deployment.global_concurrency_limit) and limit.active_slots:
                await client.update_global_concurrency_limit(
                    limit.name, GlobalConcurrencyLimitUpdate(active_slots=0)
                )
        missed = FlowRunFilter.model_validate(
            {
                "tags": {"all_": [tag, "auto-scheduled"]},
                "state": {"type": {"any_": ["SCHEDULED"]}},
                "expected_start_time": {"before_": datetime.now(UTC)},
            }
        )
        while runs := await client.read_flow_runs(flow_run_filter=missed):
            for run in runs:
                await client.delete_flow_run(run.id)


async def _run(deployments: list[Any], tag: str, own_server: bool, greeting: str) -> None:
    from prefect.runner import Runner

    runner = Runner("classmaps", pause_on_shutdown=False, prefetch_seconds=0)
    current = [await runner.aadd_deployment(each) for each in deployments]
    await _tidy(tag, current, own_server)
    print(greeting, flush=True)
    await runner.start()


def _stop_children(spared: int | None) -> None:
    children = [child for child in psutil.Process().children(recursive=True) if child.pid != spared]
    for send in (psutil.Process.terminate, psutil.Process.kill):
        for child in children:
            with suppress(psutil.Error):
                send(child)
        children = psutil.wait_procs(children, timeout=3)[1]


def _own_server(port: int, stack: ExitStack) -> server.Server:
    try:
        own = server.Server(server.free_port(port), temporary=False)
    except (OSError, OverflowError):
        raise InputError(
            f"Port {port} is in use or not allowed. Choose another with --port, or join the "
            "server there by setting PREFECT_API_URL."
        ) from None
    stack.callback(own.stop)
    own.start()
    own.wait()
    note = {
        "version": 1,
        "url": own.url,
        "pid": os.getpid(),
        "started": psutil.Process().create_time(),
    }
    with replacing(server.address_file()) as temporary:
        temporary.write_text(json.dumps(note), encoding="utf-8")
    stack.callback(server.address_file().unlink, missing_ok=True)
    return own


def serve(arguments: argparse.Namespace) -> None:
    workspace = Path(arguments.workspace).expanduser().resolve()
    declared, flagged = schedules.collect(arguments, workspace)
    (workspace / "data" / "cache").mkdir(parents=True, exist_ok=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's `&` would ignore it
    server.quieten()
    with suppress(KeyboardInterrupt, asyncio.CancelledError), ExitStack() as stack:
        try:
            stack.enter_context(FileLock(workspace / "data" / "cache" / "serve.lock", timeout=0))
        except Timeout:
            raise InputError(
                f"`classmaps serve` already runs in {workspace}. Stop it first."
            ) from None
        if arguments.schedule or arguments.unschedule:
            schedules.remember(flagged, workspace)
        url = server.configured_url() or server.served_url()
        own = None if url else _own_server(arguments.port, stack)
        url = url or (own.url if own else "")
        stack.callback(_stop_children, own.process.pid if own else None)
        stack.enter_context(server.using(url))
        server.require_answer(url)

        os.chdir(workspace)  # where relative paths in the UI's forms start
        tag = f"classmaps-{hashlib.sha256(os.fsencode(workspace)).hexdigest()[:8]}"
        lines = [
            f"Prefect UI: {url.removesuffix('/api')}",
            f"Serving {', '.join(COMMANDS)} in {workspace}",
        ]
        lines += [
            f"Schedule {s.name}: {s.flow}, {s.cron or f'every {s.interval:g} s'} ({s.timezone})"
            for s in declared
        ]
        greeting = "\n".join([*lines, "Press Ctrl-C to stop."])
        asyncio.run(_run(_deployments(declared, workspace, tag), tag, own is not None, greeting))
