"""Which deployments are a workspace's, on a server that other workspaces may share."""

import hashlib
import os
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from prefect.client.orchestration import PrefectClient
from prefect.client.schemas.filters import DeploymentFilter
from prefect.exceptions import ObjectNotFound

from classmaps._commands.parameters import COMMANDS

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


async def ours(client: PrefectClient, flow: str, name: str, tag: str) -> Any:
    """The deployment of that name, if it is this workspace's."""
    found = await _named(client, flow, name)
    return found if found and _owner(found) == tag else None


async def free_name(client: PrefectClient, flow: str, name: str, tag: str) -> str:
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


async def renaming(client: PrefectClient, flow: str, name: str, new: str) -> str:
    holder = await _named(client, flow, name)
    if not holder:
        return f"The name {name} was once taken, so here it is {new}"
    who = "Another workspace" if _owner(holder) else "Someone's own deployment"
    return f"{who} has the name {name}, so here it is {new}"
