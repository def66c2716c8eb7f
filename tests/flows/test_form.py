"""The flows' forms, and what a run's page says in their words."""

import logging
from dataclasses import asdict

import pytest
from helpers import IRIS, log_of
from prefect.utilities.callables import parameter_schema
from prefect.utilities.names import generate_slug
from prefect.utilities.schema_tools.validation import is_valid

from classmaps import InputError, flows
from classmaps._commands.parameters import COMMANDS, checked
from classmaps.flows import _form, _run_names

NEEDED = {
    "analyze": {"table": "t.csv", "label": "y"},
    "score": {"model": "m", "table": "t.csv"},
    "watch": {"model": "m", "folder": "inbox"},
    "reproduce": {},
}


def form_of(command):
    return _form.plain(parameter_schema(getattr(flows, command)).model_dump_for_openapi())


@pytest.mark.parametrize("command", COMMANDS)
def test_a_form_takes_every_default_as_released_forms_sent_it(command):
    form = form_of(command)
    assert is_valid(NEEDED[command], form)
    assert is_valid(asdict(checked(command, NEEDED[command])), form)
    assert not is_valid(NEEDED[command] | {"workspace": 1}, form)


def test_the_usual_fields_come_first_and_a_misspelt_option_is_refused():
    form = form_of("analyze")
    fields = sorted(form["properties"].values(), key=lambda field: field["position"])
    assert [(each["title"], each["type"]) for each in fields[:3]] == [
        (name, "string") for name in ("table", "label", "id")
    ]
    assert not any("--" in each["description"] for each in fields)
    assert is_valid({"table": "t", "method": {"folds": 5}}, form)
    assert not is_valid({"table": "t", "method": {"fold": 5}}, form)


def test_prefects_own_names_are_told_from_typed_ones():
    assert all(_run_names._is_invented(generate_slug(2)) for _ in range(2000))
    assert not any(map(_run_names._is_invented, ["june-check", "otter", "Wild otter", "v2-rerun"]))


def test_a_failed_runs_state_says_why_and_the_caller_gets_the_error(server, tmp_path):
    asked = {"method": {"folds": 1}, "workspace": tmp_path}
    state = flows.analyze(IRIS, "label", **asked, return_state=True)
    assert state.is_failed()
    assert state.message == "`method.folds` must be a whole number of at least 2; got 1."
    with pytest.raises(InputError, match="--folds must be"):
        flows.analyze(IRIS, "label", **asked)


def test_a_tasks_refusal_is_logged_once_and_in_the_forms_words(server, tmp_path):
    state = flows.analyze(IRIS, "lable", workspace=tmp_path, return_state=True)
    log = log_of(server, state.state_details.flow_run_id)
    errors = [each["message"] for each in log if each["level"] >= logging.ERROR]
    assert errors == [state.message] and "Give `label` one of" in state.message
