"""The command line."""

import inspect
import json
import sqlite3
import subprocess
import sys
from dataclasses import MISSING, fields

import numpy as np
import polars as pl
import pytest
from helpers import (
    IRIS,
    IRIS_TEST,
    assert_same,
    blobs,
    finish,
    is_whole,
    launch,
    scores_in,
    summary_in,
    table_of,
)

from classmaps import ClassMap, flows
from classmaps._commands.parameters import COMMANDS
from classmaps._core import sizes
from classmaps._core.files import sha256
from classmaps.flows._serving.server import free_port


def test_help_imports_nothing_heavy():
    code = (
        "import atexit, sys; atexit.register(lambda: "
        "print({'prefect', 'sklearn', 'numpy', 'polars'} & set(sys.modules)))"
    )
    for words in (["--help"], ["analyze", "--help"]):
        assert finish(launch(*words, prelude=code)).endswith("set()\n")


@pytest.mark.slow
def test_direct_needs_no_prefect(tmp_path):
    words = "analyze", IRIS, "--label", "label", "--direct"
    finish(launch(*words, prelude="import sys; sys.modules['prefect'] = None", cwd=tmp_path))
    folder = tmp_path / "reports" / "iris_train"
    names = {"report.html", "figures", "scores.parquet", "manifest.json", "model", "review.csv"}
    tables = {"subgroups.csv", "copies.csv", "overlaps.csv", "slices.csv", "findings.json"}
    assert {p.name for p in folder.iterdir()} == names | tables | {"queue", "history"}
    manifest = json.loads((folder / "manifest.json").read_text())
    assert (manifest["inputs"], manifest["seed"]) == ({IRIS.name: sha256(IRIS)}, 0)
    assert manifest["libraries"]["numpy"] == np.__version__


@pytest.mark.slow
def test_importing_the_flows_turns_usage_reports_off():
    code = (
        "from classmaps.flows import analyze; import os; from prefect.settings import "
        "get_current_settings as s;"
        "assert os.environ['DO_NOT_TRACK'] == '1' and not s().server.analytics_enabled"
    )
    assert not subprocess.run([sys.executable, "-c", code], env={"HOME": "/nonexistent"}).returncode


@pytest.mark.parametrize("name", COMMANDS)
def test_a_flow_takes_its_commands_parameters_with_descriptions(name):
    flow, declared = (
        getattr(flows, name),
        {option.name: option for option in fields(COMMANDS[name])},
    )
    parameters = inspect.signature(flow.fn).parameters
    assert set(parameters) == set(declared)
    assert all(
        parameters[n].default == o.default for n, o in declared.items() if o.default is not MISSING
    )
    for form in [flow.parameters.model_dump(), *flow.parameters.definitions.values()]:
        assert all(field.get("description") for field in form["properties"].values())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("analyze absent.csv --label y", "absent.csv does not exist"),
        ("analyze IRIS", "--label is required"),
        ("analyze IRIS --label kind --direct", "no column 'kind'. Give --label one of 'x1'"),
        ("analyze IRIS --label kind", "no column 'kind'"),
        ("analyze IRIS --label label --ignore x9 --direct", "Give --ignore one of"),
        ("analyze IRIS --label label --cutoff 2", "--cutoff must be a number between 0 and 1"),
        ("analyze IRIS --label label --classifier nn", "invalid choice"),
        ("analyze IRIS --label label --weights x1", "invalid weight value"),
        ("analyze IRIS --label label --direct --out IRIS", "is a file"),
        ("analyze IRIS --label label --direct --kernel spectrum", "needs a column of text"),
        ("reproduce iris", "no study 'iris'"),
        ("score . IRIS --direct", "holds no saved fit"),
        ("cache prune", "--older-than"),
        ("cache prune --max-size lots", "like 500MB"),
    ],
)
def test_bad_usage_gets_one_message(words, message, cli, server):
    said = cli(*(IRIS if word == "IRIS" else word for word in words.split()), status=2)
    assert message in said.err and len(said.err.splitlines()) == 1


@pytest.mark.parametrize("direct", [[], ["--direct"]])
@pytest.mark.parametrize("classifier", ["auto", "svm"])
def test_score_gives_the_numbers_of_test(classifier, direct, analyze, cli, server, tmp_path):
    expected = analyze(IRIS, "--test", IRIS_TEST, "--classifier", classifier, "--cutoff", "0.9")[
        0
    ].filter(split="test")
    cli("score", "out/model", IRIS_TEST, *direct)
    assert_same(scores_in(tmp_path / "reports" / "iris_test-scored"), expected, 1e-12)
    pl.read_csv(IRIS_TEST).drop("label").write_parquet(tmp_path / "new.parquet")
    assert "no label column" in cli("score", "out", "new.parquet", "--out", "bare", *direct).out
    assert_same(
        scores_in(tmp_path / "bare").select("predicted", "outlier"),
        expected.select("predicted", "outlier"),
    )
    assert (
        "Choose another --out"
        in cli("score", "out", IRIS_TEST, "--out", "out", *direct, status=2).err
    )


@sizes.using(partition=1000, batch=300)
def test_parquet_is_scored_in_partitions_and_batches(cli, server, tmp_path, no_figures):
    (x, y), table = blobs(), table_of(*blobs(3500, seed=1))
    (fit := ClassMap("qda").fit(pl.DataFrame(x), y)).save(tmp_path / "model")
    table.write_parquet(tmp_path / "new.parquet", row_group_size=700)
    assert "4 tasks" in cli("score", "model", "new.parquet", "--label", "label", "--out", "out").out
    assert_same(scores_in(tmp_path / "out"), fit.score_objects(table, table["label"]))
    table.with_columns(column_1=table["column_1"].scatter(3210, None)).write_parquet(
        tmp_path / "new.parquet", row_group_size=700
    )
    assert "Row 3210" in cli("score", "model", "new.parquet", "--direct", status=2).err


def test_classifiers_side_by_side(cli, server, tmp_path, no_figures):
    said = cli(
        "analyze",
        IRIS,
        "--label",
        "label",
        "--classifier",
        "lda",
        "--classifier",
        "knn",
        "--out",
        "out",
    ).out
    assert "lda train" in said and "knn train" in said
    assert is_whole(tmp_path / "out") and (tmp_path / "out" / "figures" / "comparison.pdf").exists()
    assert summary_in(tmp_path / "out" / "knn")["facts"]["Posteriors"] == "leave-one-out"


def test_a_new_report_removes_only_its_own_old_files(analyze, tmp_path):
    analyze(IRIS, "--classifier", "svm")
    (tmp_path / "out" / "notes.txt").write_text("mine")
    analyze(IRIS, "--classifier", "lda")
    assert (tmp_path / "out" / "notes.txt").read_text() == "mine"
    (tmp_path / "out" / "notes.txt").unlink()
    assert is_whole(tmp_path / "out")
    assert "is an input" in analyze("out/scores.parquet", status=2)
    (tmp_path / "out" / "manifest.json").write_text('{"name": "a web site"}')
    assert "another program's" in analyze(IRIS, status=2)


def test_two_first_runs_on_temporary_servers_lose_no_record(first_run, proxied, tmp_path):
    runs = [launch("reproduce", "spam", cwd=tmp_path, env=proxied(first_run)) for _ in range(2)]
    assert all(len(finish(run).splitlines()) == 3 for run in runs)
    assert is_whole(tmp_path / "reports" / "spam")
    database = sqlite3.connect(tmp_path / "prefect" / "prefect.db")
    states = dict(database.execute("select state_name, count(*) from task_run group by 1"))
    database.close()
    assert states == {"Completed": 11, "Cached": 11}


def test_a_configured_server_that_is_down_is_named(first_run, tmp_path):
    url = f"http://127.0.0.1:{free_port()}/api"
    (tmp_path / "prefect.toml").write_text(f'[api]\nurl = "{url}"\n')
    assert url in finish(launch("reproduce", "spam", cwd=tmp_path, env=first_run), 1)
    assert not (tmp_path / "prefect" / "prefect.db").exists()


def test_unlabelled_rows_get_a_figure(cli, tmp_path):
    pl.read_csv(IRIS_TEST).drop("label").write_csv("new.csv")
    cli("analyze", IRIS, "--label", "label", "--classifier", "lda", "--direct", "--out", "out")
    cli("score", "out/model", "new.csv", "--direct")
    figures = tmp_path / "reports" / "new-scored" / "figures"
    assert {f.name for f in figures.iterdir()} == {"overall-farness.png", "overall-farness.pdf"}
