"""A workspace's deployments on a server that other workspaces may share."""

import hashlib
import os
import re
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
from classmaps._commands.parameters import COMMANDS
from classmaps.flows._serving.schedules import Scheduled

_TAG = re.compile("classmaps-[0-9a-f]{8}")


def tag_of(workspace: Path) -> str:
    return f"classmaps-{hashlib.sha256(os.fsencode(workspace)).hexdigest()[:8]}"


def lock_of(workspace: Path) -> Path:
    """Held by the workspace's `serve`."""
    return workspace / "data" / "cache" / "serve.lock"


def _owner(deployment: Any) -> str | None:
    """The tag of the workspace whose `serve` made a deployment. None for anyone else's.

    No release of `serve` gives a work pool or pull steps. With those it is a team's own, even if
    it began as a copy of ours.
    """
    entrypoints = [f"classmaps.flows.{flow}" for flow in COMMANDS]
    if deployment.work_pool_name or deployment.pull_steps:
        return None
    if deployment.entrypoint not in entrypoints:
        return None
    return next(filter(_TAG.fullmatch, deployment.tags), None)


async def made_by(client: PrefectClient, tag: str) -> list[Any]:
    """The deployments of one workspace, which are the only ones that its `serve` may change."""
    tagged = DeploymentFilter.model_validate({"tags": {"all_": [tag]}})
    found = await client.read_deployments(deployment_filter=tagged)
    return [deployment for deployment in found if _owner(deployment) == tag]


def _is_abandoned(deployment: Any) -> bool:
    """A workspace made it, does not serve it, and has no schedule in it to come back to."""
    workspace = Path(str(deployment.parameters.get("workspace", "")))
    if _owner(deployment) != tag_of(workspace):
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


async def _named(client: PrefectClient, flow: str, name: str) -> Any:
    try:
        return await client.read_deployment_by_name(f"{flow}/{name}")
    except ObjectNotFound:
        return None


async def _free_name(client: PrefectClient, flow: str, name: str, tag: str) -> str:
    """`name`, unless another has it: then with this workspace's mark behind it."""
    holder = await _named(client, flow, name)
    if holder and _owner(holder) == tag:
        return name
    marked = f"{name}-{tag.removeprefix('classmaps-')}"
    spare = marked
    number = 1
    while other := await _named(client, flow, spare):
        if _owner(other) == tag:  # it keeps the name under which its past runs are
            return spare
        number += 1
        spare = f"{marked}-{number}"
    return spare if holder and not _is_abandoned(holder) else name


async def _renaming(client: PrefectClient, flow: str, name: str, new: str) -> str:
    holder = await _named(client, flow, name)
    if not holder:
        return f"The name {name} was once taken, so here it is {new}"
    who = "Another workspace" if _owner(holder) else "Someone's own deployment"
    return f"{who} has the name {name}, so here it is {new}"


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
) -> list[str]:
    """Deploy the flows and the schedules. Gives a line for each name that had to change."""
    tag = tag_of(workspace)
    current = []
    renamings = []
    wanted: list[tuple[str, str, dict[str, Any]]] = [
        (flow, "classmaps", {"parameters": {"workspace": str(workspace)}}) for flow in COMMANDS
    ]
    wanted += [(s.flow, s.name, {"parameters": s.parameters, **_timing(s)}) for s in schedules]
    for flow, name, settings in wanted:
        free = await _free_name(client, flow, name, tag)
        if free != name:
            renamings.append(await _renaming(client, flow, name, free))
        deployment = await getattr(flows, flow).ato_deployment(
            free, tags=[tag], entrypoint_type=EntrypointType.MODULE_PATH, **settings
        )
        deployment.entrypoint = f"classmaps.flows.{flow}"  # the public name, which will not move
        current.append(await runner.aadd_deployment(deployment))
    for deployment in await made_by(client, tag):
        if deployment.id not in current:  # no longer declared; its past runs stay
            for schedule in deployment.schedules:
                await client.delete_deployment_schedule(deployment.id, schedule.id)
    return list(dict.fromkeys(renamings))
