"""Putting the flows and the declared schedules on the server, beside what people did there."""

from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect.client.orchestration import PrefectClient
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType
from prefect.utilities.callables import ParameterSchema, parameter_schema

from classmaps import flows
from classmaps._commands.parameters import COMMANDS
from classmaps.flows import _form
from classmaps.flows._serving import record, timing
from classmaps.flows._serving.deployments import free_name, made_by, ours, renaming, tag_of
from classmaps.flows._serving.precedence import Comparison
from classmaps.flows._serving.record import Deployed, Record
from classmaps.flows._serving.schedules import Scheduled

# What people can edit in the UI. Deploying again leaves it as it is.
_EDITABLE = {"description", "enforce_parameter_schema", "job_variables", "schedules", "tags"}
_LIMITS = {"concurrency_limit", "concurrency_options"}
# A run that is due while the last one still goes is cancelled, so that none pile up.
_ONE_AT_A_TIME = ConcurrencyLimitConfig(
    limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW
)


class _Deployer:
    """Its methods yield what the user is told, since the server may go away at any step."""

    def __init__(self, client: PrefectClient, runner: Runner, workspace: Path) -> None:
        self.client = client
        self.runner = runner
        self.workspace = workspace
        self.tag = tag_of(workspace)
        self.record = record.read(workspace)
        self.served: set[UUID] = set()

    async def _is_deleted(self, deployed: Deployed) -> bool:
        try:
            await self.client.read_deployment(deployed.deployment)
        except ObjectNotFound:
            return True
        return False

    async def _serve(
        self,
        flow: str,
        name: str,
        present: Any,
        parameters: dict[str, Any],
        limit: ConcurrencyLimitConfig | None = None,
    ) -> UUID:
        """`present` is the deployment, if the server has it."""
        deployment = await getattr(flows, flow).ato_deployment(
            name,
            tags=[self.tag],
            parameters=parameters,
            concurrency_limit=limit,
            paused=bool(present and present.paused),
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        deployment.entrypoint = f"classmaps.flows.{flow}"  # the public name, which will not move
        form = _form.plain(parameter_schema(getattr(flows, flow)).model_dump_for_openapi())
        deployment._parameter_openapi_schema = ParameterSchema(**form)  # it has no public setter
        if present:  # Prefect sends only the fields that count as set
            deployment.model_fields_set.difference_update(_EDITABLE, () if limit else _LIMITS)
        served = await self.runner.aadd_deployment(deployment)
        self.served.add(served)
        return served

    async def _flow(self, flow: str) -> AsyncIterator[str]:
        name = await free_name(self.client, flow, "classmaps", self.tag)
        if name != "classmaps":
            yield await renaming(self.client, flow, "classmaps", name)
        present = await ours(self.client, flow, name, self.tag)
        parameters = {"workspace": str(self.workspace)} | (present.parameters if present else {})
        await self._serve(flow, name, present, parameters)

    async def _impose(self, compared: Comparison, name: str) -> Deployed:
        wanted = compared.wanted
        deployment = await self._serve(
            wanted.flow, name, compared.deployment, wanted.parameters, _ONE_AT_A_TIME
        )
        declared = record.declaration(wanted)
        when = timing.of_declared(declared)
        if own := compared.own:
            await self.client.update_deployment_schedule(deployment, own.id, schedule=when)
        else:
            (own,) = await self.client.create_deployment_schedules(deployment, [(when, True)])
        return Deployed(declared, str(deployment), str(own.id))

    async def _schedule(self, wanted: Scheduled) -> AsyncIterator[str]:
        name = await free_name(self.client, wanted.flow, wanted.name, self.tag)
        if name != wanted.name:
            yield await renaming(self.client, wanted.flow, wanted.name, name)
        present = await ours(self.client, wanted.flow, name, self.tag)
        last = self.record.schedules.get(wanted.key)
        if last and not present and not await self._is_deleted(last):
            last = None  # someone has taken it over
        compared = Comparison(wanted, last, present, is_first_start=not self.record.flows)
        if verdict := compared.verdict():
            yield f"Schedule {wanted.name}: {verdict}"
        if compared.is_declared_anew:
            self.record.schedules[wanted.key] = await self._impose(compared, name)
            record.write(self.record, self.workspace)
        elif present:
            await self._serve(wanted.flow, name, present, present.parameters)

    async def _undeclared(self, flow: str, present: Any) -> AsyncIterator[str]:
        """One that is declared no longer, or that was made in the UI. Its past runs stay."""
        was_declared = {each.deployment for each in self.record.schedules.values()}
        if str(present.id) in was_declared or not self.record.flows:
            for each in present.schedules:
                when = timing.in_words(each.schedule)
                yield f"Removed the schedule {present.name}, {when}: it is no longer declared."
                await self.client.delete_deployment_schedule(present.id, each.id)
        await self._serve(flow, present.name, present, present.parameters)

    async def all(self, schedules: list[Scheduled]) -> AsyncIterator[str]:
        names = {str(await self.client.create_flow_from_name(flow)): flow for flow in COMMANDS}
        if names.keys().isdisjoint(self.record.flows):  # another server, or a new database
            self.record = Record()
        for step in [*map(self._flow, COMMANDS), *map(self._schedule, schedules)]:
            async for line in step:
                yield line
        for present in await made_by(self.client, self.tag):
            if present.id not in self.served and str(present.flow_id) in names:
                async for line in self._undeclared(names[str(present.flow_id)], present):
                    yield line
        declared = {each.key: self.record.schedules[each.key] for each in schedules}
        record.write(Record(list(names), declared), self.workspace)


def deploy(
    client: PrefectClient, runner: Runner, schedules: list[Scheduled], workspace: Path
) -> AsyncIterator[str]:
    """Deploy the flows and the schedules. Yields a line for all that is not simply as declared."""
    return _Deployer(client, runner, workspace).all(schedules)


async def listing(client: PrefectClient, workspace: Path) -> list[str]:
    """A line for each schedule that the workspace has on the server."""
    declared = {
        each.deployment: each.schedule for each in record.read(workspace).schedules.values()
    }
    lines = []
    for deployment in await made_by(client, tag_of(workspace)):
        flow = deployment.entrypoint.rpartition(".")[2]
        for each in deployment.schedules:
            origin = "" if declared.get(str(deployment.id)) == str(each.id) else ", added in the UI"
            paused = ", paused in the UI" if deployment.paused or not each.active else ""
            when = timing.in_words(each.schedule)
            lines.append(f"Schedule {deployment.name}: {flow}, {when}{origin}{paused}")
    return sorted(lines)
