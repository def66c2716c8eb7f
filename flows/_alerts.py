"""The thresholds of `analyze` and `score`, as the state of their run and as events."""

from pathlib import Path
from typing import Any

from prefect.events import emit_event
from prefect.states import Completed, State

from classmaps._folders import outcome
from classmaps._wording import FORM

_STATES = {outcome.CROSSED: "ThresholdCrossed", outcome.UNCHECKED: "ThresholdNotChecked"}


def state_of(summary: dict[str, Any], page: Path | str) -> State[Path | str]:
    """The run counts as completed either way, since its report is written."""
    table = summary["title"]
    resource = {"prefect.resource.id": f"classmaps.table.{table}"}
    for check in outcome.checks_in(summary):
        if check["status"] == outcome.CROSSED:
            payload = {name: check[name] for name in ("option", "threshold", "crossings")}
            emit_event("classmaps.threshold-crossed", resource, payload=payload | {"file": table})
    name = _STATES.get(outcome.status_of(summary) or "", "Completed")
    message = " ".join(map(FORM, outcome.said_in(summary, *_STATES)))
    return Completed(name=name, message=message or None, data=page)
