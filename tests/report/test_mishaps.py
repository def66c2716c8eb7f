"""Two runs into one folder, a full disk, and a killed run's temporary files."""

import errno
import os
import shutil

import pytest
from helpers import IRIS, IRIS_TEST, KILL, finish, is_whole, launch, scores_in

from classmaps._commands import chains
from classmaps._commands.parameters import checked
from classmaps._core.scratch import scratch_folder

FIT = ["--label", "label", "--classifier", "lda", "--direct", "--out", "out"]


@pytest.fixture
def meanwhile(monkeypatch):
    """Has another run on a table start and end just before the next one publishes."""

    def arrange(table):
        publish = chains.publish

        def overtaken(*arguments):
            monkeypatch.setattr(chains, "publish", publish)
            asked = {"table": str(table), "label": "label", "method": {"classifier": "lda"}}
            chains.directly(checked("analyze", asked | {"out": "out"}))
            publish(*arguments)

        monkeypatch.setattr(chains, "publish", overtaken)

    return arrange


def test_a_run_keeps_the_report_that_another_wrote_meanwhile(cli, tmp_path, meanwhile, no_figures):
    meanwhile(IRIS_TEST)
    assert "Another run wrote a different report" in cli("analyze", IRIS, *FIT, status=2).err
    assert scores_in(tmp_path / "out").height == len(IRIS_TEST.read_text().splitlines()) - 1
    meanwhile(IRIS)
    cli("analyze", IRIS, *FIT)
    assert is_whole(tmp_path / "out")


def test_a_full_disk_gives_one_short_line(cli, monkeypatch, no_figures):
    def full(source, target):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(source), None, str(target))

    monkeypatch.setattr(shutil, "copyfile", full)
    said = cli("analyze", IRIS, *FIT, status=1).err
    assert said.count("No space left") == 1 and len(said) < 400


@pytest.mark.posix
@pytest.mark.slow
def test_the_next_run_removes_what_a_killed_one_left(tmp_path):
    (temporary := tmp_path / "tmp").mkdir()
    options = {"cwd": tmp_path, "env": os.environ | {"TMPDIR": str(temporary)}}
    trap = "from classmaps._commands import chains; chains.publish = die"
    finish(launch("analyze", IRIS, *FIT, prelude=KILL + trap, **options), -9)
    assert list(temporary.rglob("report.html"))
    with scratch_folder(temporary) as live:
        finish(launch("analyze", IRIS, *FIT, **options))
        assert set(temporary.iterdir()) == {live, live.with_suffix(".lock")}
    assert not list(temporary.iterdir())
