"""What people do to schedules on the server lasts, until the declaration changes."""

import asyncio
import json
import shutil

import pytest
from helpers import ROOT
from prefect import get_client
from prefect.runner import Runner

from classmaps._commands import arguments
from classmaps.flows._serving import deploying, record, schedules

JULY, AUGUST, MAY = "0 6 1 7 *", "0 6 1 8 *", "0 6 1 5 *"


class Workspace:
    def __init__(self, folder, api):
        self.folder, self.api = folder, api

    def declare(self, **crons):
        entries = [
            f'[schedules.{n}]\nrun = "reproduce spam"\ncron = "{c}"' for n, c in crons.items()
        ]
        (self.folder / "classmaps.toml").write_text("\n".join(entries))

    def start(self):
        """What `serve` does and says as it starts, and again after an outage."""
        declared, _ = schedules.collect(arguments.parser().parse_args(["serve"]), self.folder)

        async def deploy():
            async with get_client() as client:
                lines = deploying.deploy(client, Runner(), declared, self.folder)
                return [line async for line in lines] + await deploying.listing(client, self.folder)

        return "\n".join(asyncio.run(deploy()))

    def deployment(self, name):
        return self.api.get(f"/deployments/name/reproduce/{name}").json()

    def address(self, name):
        return f"/deployments/{self.deployment(name)['id']}"

    def first_schedule(self, name):
        return f"{self.address(name)}/schedules/{self.deployment(name)['schedules'][0]['id']}"

    def crons(self, name):
        found = self.deployment(name).get("schedules", [])
        return {each["schedule"]["cron"]: each["active"] for each in found}

    def add(self, name, cron):
        added = [{"schedule": {"cron": cron}, "parameters": {"cutoff": 0.9}}]
        self.api.post(f"{self.address(name)}/schedules", json=added).raise_for_status()


@pytest.fixture
def workspace(borrowed_server, tmp_path):
    return Workspace(tmp_path, borrowed_server)


def test_the_later_change_wins_and_is_named(workspace, server):
    names = ("edited", "deleted", "gone", "paused", "added", "dropped")
    workspace.declare(**dict.fromkeys(names, JULY))
    assert "wins" not in workspace.start()
    server.patch(workspace.first_schedule("edited"), json={"schedule": {"cron": MAY}})
    parameters = {"workspace": str(workspace.folder), "studies": ["sweets"]}
    for name in ("edited", "classmaps"):
        server.patch(workspace.address(name), json={"parameters": parameters})
    server.delete(workspace.first_schedule("deleted"))
    server.delete(workspace.address("gone"))
    server.patch(workspace.first_schedule("paused"), json={"active": False})
    server.post(f"{workspace.address('dropped')}/pause_deployment")
    for name in ("added", "classmaps"):
        workspace.add(name, MAY)

    said = workspace.start()
    assert [workspace.crons(name) for name in (*names[:5], "classmaps")] == [
        {MAY: True},
        {},
        {},
        {JULY: False},
        {JULY: True, MAY: True},
        {MAY: True},
    ]
    assert workspace.deployment("dropped")["paused"]
    assert workspace.deployment("added")["global_concurrency_limit"]["limit"] == 1
    assert workspace.deployment("classmaps")["schedules"][0]["parameters"] == {"cutoff": 0.9}
    for name in ("edited", "classmaps"):
        assert workspace.deployment(name)["parameters"] == parameters
    assert said.count("The UI wins, since that is the later change. To go back to classmaps") == 3
    assert f"edited: In the UI it was set to {MAY} (UTC) and its parameters were edited" in said
    assert f"Schedule paused: reproduce, {JULY} (UTC), paused in the UI" in said
    assert f"Schedule classmaps: reproduce, {MAY} (UTC), added in the UI" in said

    workspace.declare(**dict.fromkeys(names[:5], AUGUST))
    said = workspace.start()
    assert [workspace.crons(name) for name in names] == [
        *[{AUGUST: True}] * 3,
        {AUGUST: False},
        {AUGUST: True, MAY: True},
        {},
    ]
    assert workspace.deployment("edited")["parameters"]["studies"] == ["spam"]
    assert said.count("classmaps.toml wins, since it has changed after that") == 3
    assert f"Removed the schedule dropped, {JULY} (UTC)" in said

    workspace.add("dropped", MAY)
    assert "wins" not in workspace.start()
    assert workspace.crons("dropped") == {MAY: True}


def test_withdrawing_a_schedule_makes_the_same_declaration_count_again(workspace, server):
    workspace.declare(yearly=JULY)
    workspace.start()
    server.delete(workspace.first_schedule("yearly"))
    record.withdraw(["yearly"], workspace.folder)
    workspace.start()
    assert workspace.crons("yearly") == {JULY: True}


def test_the_stored_record_counts_only_on_its_own_server(workspace, server):
    """It has the schedule `yearly`, whose deployment this server lacks."""
    path = workspace.folder / "data" / "deployed.json"
    path.parent.mkdir()
    shutil.copy(ROOT / "tests" / "formats" / "deployed-1" / "deployed.json", path)
    stored = json.loads(path.read_text().replace("/srv/classmaps", workspace.folder.as_posix()))
    workspace.declare(yearly=JULY)
    flow = server.post("/flows/", json={"name": "reproduce"}).json()["id"]
    for flows, expected in (([flow], {}), (stored["flows"], {JULY: True})):
        path.write_text(json.dumps(stored | {"flows": flows}))
        workspace.start()
        assert workspace.crons("yearly") == expected


@pytest.mark.parametrize(("text", "remedy"), [("{", "Delete it"), ('{"version": 2}', "Upgrade")])
def test_an_unreadable_record_is_refused_and_kept(text, remedy, cli, tmp_path):
    path = tmp_path / "data" / "deployed.json"
    path.parent.mkdir()
    path.write_text(text)
    assert remedy in cli("serve", status=2).err
    assert path.read_text() == text
