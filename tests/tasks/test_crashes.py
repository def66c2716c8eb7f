"""Killed runs, simultaneous runs and failed writes lose nothing."""

import errno
import json
import shutil
import signal

import pytest
from helpers import IRIS, KILL, finish, is_whole, launch

from classmaps._core.files import checksums

RUN = ("analyze", IRIS, "--label", "label", "--classifier", "lda", "--out", "out")
# Dies when the stage has written its files and has not yet sealed them.
IN_STAGE = """
from classmaps.tasks._cache import Cache
store = Cache.store
def trapped(self, name, write):
    return store(self, name, (lambda f: die(write(f))) if name.startswith({!r}) else write)
Cache.store = trapped
"""
STAGES = ["load", "reduce", "classify", "measure", "farness", "review", "tabulate", "report"]
IN_PUBLISHING = "from classmaps._folders import publish; publish._exchange = die"
# These tell of the report that was replaced, and an undisturbed run in an empty folder has none.
OF_THE_PAST = (
    *("manifest.json", "report.html", "findings.json"),
    *("history/runs.json", "history/earlier-rows.parquet", "figures/history."),
)


def some_or_all(name, some, every):
    """Runs the test with a few values, and among the long tests with them all."""
    cases = [pytest.param(some, id="some"), pytest.param(every, id="all", marks=pytest.mark.long)]
    return pytest.mark.parametrize(name, cases)


def assert_second_run(folder, good):
    """It has the results of a `good` one, and the runs that failed are not in its history."""

    def results(files):
        return {name: each for name, each in files.items() if not name.startswith(OF_THE_PAST)}

    assert results(checksums(folder)) == results(good) and is_whole(folder)
    assert len(json.loads((folder / "history" / "runs.json").read_text())["runs"]) == 2


@pytest.fixture(scope="module")
def good(server, tmp_path_factory):
    """The checksums of an undisturbed run's report."""
    folder = tmp_path_factory.mktemp("good")
    finish(launch(*RUN, cwd=folder))
    return checksums(folder / "out")


@pytest.fixture(scope="module")
def other_report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("other") / "out"
    words = ["analyze", IRIS, "--label", "label", "--classifier", "knn", "--direct"]
    finish(launch(*words, "--out", folder))
    return folder


@pytest.fixture
def earlier(other_report, tmp_path):
    """The checksums of another report, which lies where the run will write."""
    return checksums(shutil.copytree(other_report, tmp_path / "out"))


@some_or_all("stages", ["classify"], STAGES)
@pytest.mark.posix
def test_sigkill_in_a_stage_and_in_publishing(stages, good, earlier, tmp_path):
    for trap in [*map(IN_STAGE.format, stages), IN_PUBLISHING]:
        finish(launch(*RUN, prelude=KILL + trap, cwd=tmp_path), -signal.SIGKILL)
        assert checksums(tmp_path / "out") == earlier
    finish(launch(*RUN, cwd=tmp_path))
    assert_second_run(tmp_path / "out", good)
    assert {path.name for path in tmp_path.iterdir()} == {"data", "out"}
    assert not list(tmp_path.glob("data/cache/building/*")) + list(
        tmp_path.glob("data/cache/runs/*")
    )


@some_or_all("workspaces", ["fresh"], ["fresh", "used"])
def test_two_runs_at_once(workspaces, good, tmp_path):
    for _ in workspaces:
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        for run in [launch(*RUN, cwd=tmp_path) for _ in range(2)]:
            finish(run)
        assert checksums(tmp_path / "out") == good


# An artifact, a figure and the page are larger.
@some_or_all("sizes", [1_500], [1_500, 30_000, 200_000])
@pytest.mark.posix
def test_writes_that_the_system_refuses(sizes, good, earlier, cli, tmp_path):
    for most_bytes in sizes:
        limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({most_bytes},) * 2)"
        assert "File too large" in finish(launch(*RUN, prelude=limit, cwd=tmp_path), 1)
        assert checksums(tmp_path / "out") == earlier
    cli(*RUN)
    assert_second_run(tmp_path / "out", good)


def test_a_full_disk_while_publishing(earlier, cli, tmp_path, monkeypatch):
    copy = shutil.copyfile

    def until_full(source, target):
        if str(target).endswith("report.html"):
            raise OSError(errno.ENOSPC, "No space left on device")
        copy(source, target)

    monkeypatch.setattr(shutil, "copyfile", until_full)
    assert "No space left" in cli(*RUN, "--direct", status=1).err
    assert checksums(tmp_path / "out") == earlier and is_whole(tmp_path / "out")
