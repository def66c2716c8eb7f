"""Bounding what idle passes of `watch` leave in Prefect's database."""

from contextlib import suppress

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort
from prefect.context import FlowRunContext
from prefect.exceptions import ObjectNotFound

TAG = "classmaps-idle"
KEPT = 100


def mark_idle() -> None:
    """Tag this run as one that found nothing new, and delete the oldest of its kind."""
    context = FlowRunContext.get()
    assert context and context.flow_run
    run = context.flow_run
    alike = {"tags": {"all_": [*run.tags, TAG]}, "name": {"any_": [run.name]}}
    with get_client(sync_client=True) as client:
        client.update_flow_run(run.id, tags=[*run.tags, TAG])
        for old in client.read_flow_runs(
            flow_run_filter=FlowRunFilter.model_validate(alike),
            sort=FlowRunSort.START_TIME_DESC,
            offset=KEPT,
        ):
            with suppress(ObjectNotFound):
                client.delete_flow_run(old.id)
