"""`serve` changes only the deployments that it made, and a work pool needs only the package."""

import asyncio
import re
import shlex
import shutil
import subprocess
import sys
import uuid

import pytest
from helpers import IRIS, ROOT, installed_copy, is_whole
from prefect import get_client
from prefect.runner import Runner

from classmaps.flows._serving import deploying, deployments, recovery
from classmaps.flows._serving.schedules import Scheduled

YEARLY = "0 6 1 7 *"
LATE = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2020-01-01T00:00:00Z"}}
PULL = [{"prefect.deployments.steps.set_working_directory": {"directory": "/team"}}]


@pytest.fixture
def name():
    return f"weekly-{uuid.uuid4()}"


@pytest.fixture
def make(server, borrowed_server, tmp_path):
    """Makes a deployment of `reproduce` as releases 1.0.0 and 1.1.0 did, but for `changes`."""
    flow = server.post("/flows/", json={"name": "reproduce"}).json()
    server.post("/work_pools/", json={"name": "team", "type": "process"})

    def made(name, **changes):
        settings = {
            "name": name,
            "flow_id": flow["id"],
            "entrypoint": "classmaps.flows.reproduce",
            "tags": [deployments.tag_of(tmp_path)],
            "parameters": {"workspace": str(tmp_path)},
            "schedules": [{"schedule": {"cron": YEARLY}}],
        }
        answer = server.post("/deployments/", json=settings | changes)
        answer.raise_for_status()
        return server.get(f"/deployments/{answer.json()['id']}").json()

    return made


def start_serving(workspace, *names):
    """What `serve` does to the server as it starts. Gives what it says of names."""
    parameters = {"workspace": str(workspace), "studies": ["spam"]}
    wanted = [Scheduled(name, "reproduce", parameters, YEARLY, None, "UTC", None) for name in names]

    async def start():
        async with get_client() as client:
            runner = Runner(pause_on_shutdown=False)
            said = [line async for line in deploying.deploy(client, runner, wanted, workspace)]
            await recovery.drop_missed(client, deployments.tag_of(workspace))
            await recovery.clear_dead(client, deployments.tag_of(workspace), None)
            return said

    return asyncio.run(start())


@pytest.mark.parametrize(
    "theirs",
    [
        {"tags": ["team"], "schedules": []},
        {"tags": [], "schedules": [], "work_pool_name": "team", "pull_steps": PULL},
        {"work_pool_name": "team"},
        {"entrypoint": "team.py:reproduce"},
    ],
    ids=["served by hand", "on a pool", "ours, moved to a pool", "another flow with our tag"],
)
def test_a_teams_deployment_and_its_runs_are_left_alone(theirs, make, name, server, tmp_path):
    (tmp_path / "data" / "cache").mkdir(parents=True)
    before = make(name, **theirs)
    runs = [
        server.post(
            f"/deployments/{before['id']}/create_flow_run",
            json={"state": state, "tags": ["auto-scheduled"]},
        ).json()
        for state in (LATE, {"type": "RUNNING"})
    ]
    marked = name + deployments.tag_of(tmp_path).removeprefix("classmaps")
    said = f"Someone's own deployment has the name {name}, so here it is {marked}"
    for _ in ("the first start", "a restart"):
        assert start_serving(tmp_path, name) == [said]
    assert server.get(f"/deployments/name/reproduce/{marked}").json()["schedules"]
    assert server.get(f"/deployments/{before['id']}").json() == before
    states = [server.get(f"/flow_runs/{run['id']}").json()["state_type"] for run in runs]
    assert states == ["SCHEDULED", "RUNNING"]


def test_the_marked_name_may_be_taken_too(make, name, tmp_path):
    marked = name + deployments.tag_of(tmp_path).removeprefix("classmaps")
    make(name, tags=[])
    make(marked, tags=[])
    assert start_serving(tmp_path, name)[0].endswith(f"{marked}-2")


def test_what_a_release_deployed_is_still_ours(make, name, server, tmp_path):
    kept = make(name)["id"]
    dropped = make(f"{name}-dropped")["id"]
    overruled, removed = start_serving(tmp_path, name)
    assert "--schedule wins over the server" in overruled
    assert removed.startswith(f"Removed the schedule {name}-dropped, {YEARLY}")
    assert len(server.get(f"/deployments/{kept}").json()["schedules"]) == 1
    assert server.get(f"/deployments/{kept}").json()["parameters"]["studies"] == ["spam"]
    assert server.get(f"/deployments/{dropped}").json()["schedules"] == []


def test_a_restart_ends_our_dead_runs_and_drops_missed_ones(make, name, server, tmp_path):
    address = f"/deployments/{make(name)['id']}/create_flow_run"
    dead, missed = (
        server.post(address, json={"state": state, "tags": ["auto-scheduled"]}).json()
        for state in ({"type": "RUNNING"}, LATE)
    )
    start_serving(tmp_path, name)
    assert server.get(f"/flow_runs/{dead['id']}").json()["state_type"] == "CRASHED"
    assert server.get(f"/flow_runs/{missed['id']}").status_code == 404


def test_an_abandoned_name_passes_to_another_workspace(make, name, tmp_path):
    (tmp_path / "data" / "cache").mkdir(parents=True)
    make(name, schedules=[])
    assert start_serving(tmp_path / "later", name) == []


def test_the_work_pool_recipe_needs_only_the_package(make, tmp_path):
    page = (ROOT / "docs" / "operations.md").read_text(encoding="utf-8")
    recipe = page.partition("## A work pool")[2].replace("/srv/", f"{tmp_path}/srv/")
    settings, commands = re.findall(r"```\w+\n(.*?)```", recipe, re.DOTALL)[:2]
    *deploying, working = commands.splitlines()
    _, environment = installed_copy(tmp_path)
    for folder in ("deployer", "worker", "srv"):
        (tmp_path / folder).mkdir()
    (tmp_path / "deployer" / "prefect.yaml").write_text(settings)
    (tmp_path / "srv" / "wine.csv").write_text(IRIS.read_text().replace("label", "grape"))

    def run(command, folder):
        words = [sys.executable, "-m", *shlex.split(command)]
        subprocess.run(words, cwd=tmp_path / folder, env=environment, check=True, timeout=300)

    for command in deploying:
        run(command, "deployer")
    shutil.rmtree(tmp_path / "deployer")
    run(f"{working} --run-once", "worker")
    assert is_whole(tmp_path / "srv" / "classmaps" / "reports" / "wine")
