"""A workspace's deployments on a server that other workspaces may share."""

import hashlib
import os
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from filelock import FileLock, Timeout
from prefect.client.orchestration import PrefectClient
from prefect.client.schemas.filters import DeploymentFilter
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron, Interval
from prefect.types.entrypoint import EntrypointType

from classmaps import flows
from classmaps.flows._commands.parameters import COMMANDS
from classmaps.flows._serving.schedules import Scheduled


def tag_of(workspace: Path) -> str:
    return f"classmaps-{hashlib.sha256(os.fsencode(workspace)).hexdigest()[:8]}"


def lock_of(workspace: Path) -> Path:
    """Held by the workspace's `serve`."""
    return workspace / "data" / "cache" / "serve.lock"


async def tagged(client: PrefectClient, tag: str) -> list[Any]:
    ours = DeploymentFilter.model_validate({"tags": {"all_": [tag]}})
    return list(await client.read_deployments(deployment_filter=ours))


def _is_abandoned(deployment: Any) -> bool:
    """Nobody serves it, and it has no schedule that its workspace could come back to."""
    workspace = Path(str(deployment.parameters.get("workspace", "")))
    if not workspace.is_absolute():  # someone's own deployment
        return False
    if not os.path.exists(workspace):  # noqa: PTH110 (another user's folder must not raise)
        polled = deployment.last_polled or deployment.updated
        return bool(
            datetime.now(UTC) - polled > timedelta(days=1 if deployment.schedules else 0, minutes=1)
        )
    try:
        with FileLock(lock_of(workspace), timeout=0):
            return not deployment.schedules
    except (Timeout, OSError):
        return False


async def _free_name(client: PrefectClient, flow: str, name: str, tag: str) -> str:
    """`name`, unless another workspace has it: then with this workspace's mark behind it."""
    marked = f"{name}-{tag.removeprefix('classmaps-')}"
    found = {}
    for each in (name, marked):
        try:
            found[each] = await client.read_deployment_by_name(f"{flow}/{each}")
        except ObjectNotFound:
            continue
    if name in found and tag in found[name].tags:
        return name
    taken = name in found and not _is_abandoned(found[name])
    return marked if marked in found or taken else name


def _timing(schedule: Scheduled) -> dict[str, Any]:
    if schedule.cron:
        when = Cron(schedule.cron, timezone=schedule.timezone)
    else:  # a fixed anchor keeps the rhythm across restarts
        anchor = datetime(2020, 1, 1, tzinfo=ZoneInfo(schedule.timezone))
        interval = timedelta(seconds=schedule.interval or 0)
        when = Interval(interval, anchor_date=anchor, timezone=schedule.timezone)
    # A run that is due while the last one still goes is cancelled, so that none pile up.
    single = ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW)
    return {"schedule": when, "concurrency_limit": single}


async def deploy(
    client: PrefectClient, runner: Runner, schedules: list[Scheduled], workspace: Path
) -> dict[str, str]:
    """Deploy the flows and the schedules. Gives the new names of those that had to change."""
    tag, current, renamed = tag_of(workspace), [], {}
    wanted: list[tuple[str, str, dict[str, Any]]] = [
        (flow, "classmaps", {"parameters": {"workspace": str(workspace)}}) for flow in COMMANDS
    ]
    wanted += [(s.flow, s.name, {"parameters": s.parameters, **_timing(s)}) for s in schedules]
    for flow, name, settings in wanted:
        if (free := await _free_name(client, flow, name, tag)) != name:
            renamed[name] = free
        deployment = await getattr(flows, flow).ato_deployment(
            free, tags=[tag], entrypoint_type=EntrypointType.MODULE_PATH, **settings
        )
        deployment.entrypoint = f"classmaps.flows.{flow}"  # the public name, which will not move
        current.append(await runner.aadd_deployment(deployment))
    for deployment in await tagged(client, tag):
        if deployment.id not in current:  # no longer declared; its past runs stay
            for schedule in deployment.schedules:
                await client.delete_deployment_schedule(deployment.id, schedule.id)
    return renamed
