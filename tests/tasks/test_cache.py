"""What is recomputed, and what is not."""

import os
import shutil
import time

import polars as pl
import pytest
from helpers import IRIS, finish, installed_copy, is_whole, launch

from classmaps._core.files import checksums
from classmaps.tasks._cache import Cache
from classmaps.tasks._runner import CachedRunner

EVERY = ["load", "screen", "reduce", "classify", "measure", "farness", "review", "overlaps"]
EVERY += ["profile", "subgroups", "tabulate", "report"]


@pytest.fixture
def ran(cli, server, monkeypatch, no_figures, tmp_path):
    """Runs `analyze`, and gives the stages that Prefect did not report as Cached."""
    shutil.copy(IRIS, tmp_path / "iris.csv")
    stages, result = [], CachedRunner._result

    def noting(self, state):
        ref = result(self, state)
        stages.extend([ref["artifact"].split("-")[0]] * (state.name != "Cached"))
        return ref

    def run(*words):
        stages.clear()
        cli("analyze", "iris.csv", "--label", "label", "--classifier", "svm", *words)
        return list(dict.fromkeys(stages))

    monkeypatch.setattr(CachedRunner, "_result", noting)
    assert run() == EVERY
    return run


def test_a_change_reruns_just_what_depends_on_it(ran, tmp_path):
    assert ran() == []
    assert ran("--cutoff", "0.9") == ["report"]
    after_farness = ["overlaps", "tabulate", "report"]
    assert ran("--calibration", "article") == ["farness", *after_farness]
    assert ran("--distance", "neighbours") == ["measure", "farness", *after_farness]
    assert ran("--pca", "2") == [stage for stage in EVERY[2:] if stage != "profile"]
    assert "tune" in ran("--tune") and ran("--tune") == []
    (tmp_path / "iris.csv").write_text(IRIS.read_text() + "\n\n")
    assert ran() == ["load", "report"]
    (tmp_path / "iris.csv").write_text(IRIS.read_text().replace("5.1,", "5.2,"))
    assert ran() == EVERY


def test_artifacts_are_parquet_and_damage_is_repaired(ran, tmp_path):
    cache, report = tmp_path / "data" / "cache", tmp_path / "reports" / "iris"
    good = checksums(report)
    for stage in EVERY:
        assert all(
            pl.read_parquet(path).width
            for path in [*cache.glob(f"artifacts/{stage}-*/content/*.parquet")] or [None]
        )
    next(cache.glob("artifacts/classify-*/content/*.parquet")).write_bytes(b"PAR1")
    shutil.rmtree(next(cache.glob("artifacts/reduce-*")))
    next(cache.glob("artifacts/farness-*/artifact.json")).write_text("{")
    next(cache.glob("records/load-*")).write_text("")
    assert ran() == ["load", "reduce", "classify", "farness"]
    for damage in (
        lambda: (report / "report.html").write_text(""),
        (report / "manifest.json").unlink,
        lambda: shutil.rmtree(report),
    ):
        damage()
        assert ran() == [] and checksums(report) == good


def test_an_edit_to_the_code_reruns_just_what_uses_it(server, tmp_path):
    package, environment = installed_copy(tmp_path)
    cache = Cache.of(tmp_path)

    def after_editing(file, old, new):
        (package / file).write_text((package / file).read_text().replace(old, new))
        before = {entry.name for entry in cache.entries()}
        finish(
            launch(
                "analyze",
                IRIS,
                "--label",
                "label",
                "--classifier",
                "lda",
                cwd=tmp_path,
                env=environment,
            )
        )
        return {entry.name.split("-")[0] for entry in cache.entries() if entry.name not in before}

    assert after_editing("plots/_colours.py", "", "") == set(EVERY)
    assert after_editing("plots/_colours.py", "#0072b2", "#0072b3") == {"report"}
    assert after_editing("_report/templates/style.css", "--ink:", "--ink: ") == {"report"}
    reader = "_inputs/files/delimited.py"
    assert after_editing(reader, "\n\n\ndef ", "\n\n\nid(0)\ndef ") == {
        "load",
        "report",  # which reads the table again to correct it
    }
    assert after_editing("_calibrations/yeo_johnson.py", "0.7784655", "0.7") == {
        "farness",
        "overlaps",
        "tabulate",
        "report",
    }


def test_pruning_by_age_and_size(ran, cli, tmp_path):
    assert f"{len(EVERY)} artifacts" in cli("cache").out
    old = next((tmp_path / "data" / "cache").glob("artifacts/measure-*/artifact.json"))
    os.utime(old, (time.time() - 3 * 86400,) * 2)
    assert "Removed 0 " in cli("cache", "prune", "--older-than", "4d").out
    assert "Removed 1 " in cli("cache", "prune", "--older-than", "2d").out
    assert ran() == ["measure"]
    assert f"Removed {len(EVERY)} " in cli("cache", "prune", "--max-size", "0").out
    assert ran() == EVERY


def test_pruning_spares_what_a_run_is_using(server, tmp_path):
    words = ["analyze", IRIS, "--label", "label", "--classifier", "lda", "--out", "out"]
    run = launch(*words, cwd=tmp_path)
    while run.poll() is None:
        Cache.of(tmp_path).prune(0, 0)
        time.sleep(0.02)
    finish(run)
    assert is_whole(tmp_path / "out")
