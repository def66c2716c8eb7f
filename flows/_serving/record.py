"""data/deployed.json: what each schedule was declared to be when `serve` last deployed it.

Only with this can `serve` tell a change in the UI from a change in the declaration.
"""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from classmaps._core.files import replacing
from classmaps._errors import InputError
from classmaps.flows._serving.schedules import Scheduled

FORMAT = 1


def declaration(schedule: Scheduled) -> dict[str, Any]:
    """Without empty groups of options, which a later release may add to the same command."""
    return {
        "parameters": without_empty_groups(json.loads(json.dumps(schedule.parameters))),
        "cron": schedule.cron,
        "interval": schedule.interval,
        "timezone": schedule.timezone,
    }


def without_empty_groups(parameters: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in parameters.items() if value != {}}


@dataclass
class Deployed:
    declared: dict[str, Any]
    deployment: str  # its id on the server
    schedule: str  # likewise
    is_withdrawn: bool = False  # by --unschedule, so the same declaration is a new one


@dataclass
class Record:
    flows: list[str] = field(default_factory=list)  # their ids, which tell the server's database
    schedules: dict[str, Deployed] = field(default_factory=dict)  # by "flow/name"


def _path(workspace: Path) -> Path:
    return workspace / "data" / "deployed.json"


def read(workspace: Path) -> Record:
    path = _path(workspace)
    if not path.exists():
        return Record()
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        if content["version"] <= FORMAT:
            entries = {key: Deployed(**entry) for key, entry in content["schedules"].items()}
            return Record(list(content["flows"]), entries)
    except (OSError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(
            f"{path} cannot be read ({error}). Delete it. The declared schedules then win over "
            "what was changed in the UI."
        ) from None
    raise InputError(f"{path} has a later format than this classmaps reads. Upgrade classmaps.")


def write(record: Record, workspace: Path) -> None:
    with replacing(_path(workspace)) as temporary:
        text = json.dumps({"version": FORMAT, **asdict(record)}, indent=1)
        temporary.write_text(text, encoding="utf-8")


def withdraw(names: list[str], workspace: Path) -> None:
    record = read(workspace)
    for key, deployed in record.schedules.items():
        if key.partition("/")[2] in names:
            deployed.is_withdrawn = True
            write(record, workspace)
