"""`classmaps serve`, with its real server."""

import signal
from datetime import UTC, datetime

import httpx
import pytest
from helpers import IRIS, eventually, finish, launch, serving

from classmaps.flows._serving.server import free_port


def listed(api, kind, **query):
    return api.post(f"/{kind}/filter", json=query).json()


@pytest.mark.parametrize("restart", [False, pytest.param(True, marks=pytest.mark.long)])
@pytest.mark.posix
def test_a_schedule_fires_is_cached_and_survives_a_restart(restart, no_server, proxied, tmp_path):
    port = free_port()
    environment = proxied(no_server) | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    options = {"cwd": tmp_path, "env": environment}
    (tmp_path / "classmaps.toml").write_text(
        '[schedules.yearly]\nrun = "reproduce spam"\ncron = "0 6 1 7 *"\ntimezone = '
        '"Europe/Brussels"\n'
    )
    command = f"analyze {IRIS} --label label --classifier lda"
    completed = {"state": {"type": {"any_": ["COMPLETED"]}}, "tags": {"all_": ["auto-scheduled"]}}
    with serving(
        port, "--schedule", command, "--interval", "4s", "--name", "often", **options
    ) as api:
        deployed = {(d["entrypoint"], d["name"]): d for d in listed(api, "deployments")}
        assert {name for _, name in deployed} == {"classmaps", "often", "yearly"} and len(
            deployed
        ) == 6
        assert (
            deployed["classmaps.flows.reproduce", "yearly"]["schedules"][0]["schedule"]["timezone"]
            == "Europe/Brussels"
        )
        first, second = eventually(
            lambda: (
                len(runs := listed(api, "flow_runs", flow_runs=completed, sort="START_TIME_ASC"))
                > 1
                and runs
            ),
            240,
        )[:2]
        assert (
            first["name"] == "analyze iris_train.csv" and first["end_time"] <= second["start_time"]
        )
        assert listed(api, "flow_runs", flow_runs={"state": {"type": {"any_": ["CANCELLED"]}}})
        that_run = {"id": {"any_": [second["id"]]}}
        eventually(  # the tasks' records come over a WebSocket
            lambda: (
                [task["state_name"] for task in listed(api, "task_runs", flow_runs=that_run)]
                == ["Cached"] * 12
            )
        )
        (artifact,) = listed(api, "artifacts", flow_runs=that_run)
        for part in (
            "data:image/png;base64,",
            "Confusion matrix",
            "Top suspects",
            str(tmp_path / "reports"),
        ):
            assert part in artifact["data"].replace("\\", "")
        assert httpx.get(f"http://127.0.0.1:{port}/", follow_redirects=True).status_code == 200

        # Another command finds this server.
        finish(launch(*command.split(), **options))
        assert any(
            run["deployment_id"] is None
            for run in listed(api, "flow_runs", flow_runs={"state": completed["state"]})
        )

    assert "often" in (tmp_path / "data" / "schedules.json").read_text()
    if not restart:
        return
    stopped = datetime.now(UTC).isoformat()
    (tmp_path / "classmaps.toml").unlink()
    with serving(port, stop=signal.SIGTERM, **options) as api:
        restarted = datetime.now(UTC)
        later = completed | {"expected_start_time": {"after_": stopped}}
        (run, *_) = eventually(
            lambda: listed(api, "flow_runs", flow_runs=later, sort="START_TIME_ASC"), 240
        )
        assert (
            restarted - datetime.fromisoformat(run["expected_start_time"])
        ).total_seconds() < 4  # not a missed one
        assert [d["name"] for d in listed(api, "deployments") if d["schedules"]] == ["often"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--cron", "* * * * *"], "--schedule"),
        (["--schedule", "reproduce"], "either a cron expression or an interval"),
        (["--schedule", "reproduce", "--cron", "daily"], "no cron expression"),
        (["--schedule", "reproduce", "--interval", "soon"], "like 30s"),
        (["--schedule", "reproduce", "--interval", "1h", "--timezone", "Mars"], "time zone 'Mars'"),
        (["--schedule", "analyze t.csv", "--interval", "1h"], "--label is required"),
        (["--schedule", "serve", "--interval", "1h"], "must be one of"),
        (["--config", "absent.toml"], "cannot be read"),
        (["--unschedule", "nightly"], "No flag made"),
    ],
)
def test_a_bad_schedule_is_refused_before_anything_starts(words, message, cli, tmp_path):
    assert message in cli("serve", *words, status=2).err
    assert not list(tmp_path.iterdir())
