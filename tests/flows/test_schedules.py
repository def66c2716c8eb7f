"""A schedule's command means what its author meant, now and after a restart."""

import json
import shlex

import pytest
from hypothesis import given
from hypothesis import strategies as st

from classmaps import InputError
from classmaps._commands import arguments
from classmaps.flows._serving import schedules
from classmaps.flows._serving.words import split


def collected(workspace, *flags):
    return schedules.collect(arguments.parser().parse_args(["serve", *flags]), workspace)


@pytest.mark.parametrize(
    "path",
    [r"C:\fits\model", "C:\\fits\\", r"C:\.fits", r"\\host\share\fit", r"..\fits\_old", r"fits\1"],
)
def test_a_windows_path_keeps_its_backslashes(path):
    assert split(f"watch {path} --out={path} x") == ["watch", path, f"--out={path}", "x"]


@pytest.mark.parametrize("path", ["C:\\my fits\\", r"\\host\my share", r"my fits\model"])
def test_in_quotes_too(path):
    assert split(f"\"{path}\" '{path}'") == [path, path]


@pytest.mark.parametrize(
    "command",
    [
        r"my\ file\(1\).csv --separator \; it\'s ''",
        r'C:\\fits\\model "C:\\fits" \\\\host\\share',
        r"""--separator '\t' "a \"b\" c\d" my\ file""",
    ],
)
def test_a_shells_escapes_keep_their_meaning(command):
    assert split(command) == shlex.split(command)


@given(st.lists(st.text("C:\\a '\"\t=-")))
def test_quoted_words_come_back(words):
    assert split(shlex.join(words)) == words


def test_a_flags_path_survives_a_restart(tmp_path):
    flags = ["--schedule", r"watch C:\fits\model my\ inbox", "--interval", "1h"]
    (first,), flagged = collected(tmp_path, *flags)
    assert first.parameters["model"].endswith(r"C:\fits\model")
    assert first.parameters["folder"].endswith("my inbox")
    assert first.warning is None
    schedules.remember(flagged, tmp_path)
    assert collected(tmp_path)[0] == [first]


def test_what_a_release_remembered_keeps_its_meaning(tmp_path):
    entry = {"run": r"watch my\ fit inbox --out old\history", "interval": "1h"}
    stored = {"version": 1, "schedules": {"old": {"entry": entry, "folder": str(tmp_path)}}}
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "schedules.json").write_text(json.dumps(stored))
    (found,), _ = collected(tmp_path)
    assert found.parameters["model"] == str(tmp_path / "my fit")
    assert found.parameters["out"] == str(tmp_path / "oldhistory")
    assert "without its backslashes" in found.warning


def scheduled(workspace, command, *flags):
    """Each schedule's warning by its name, after one more start."""
    found, flagged = collected(workspace, "--schedule", command, "--interval", "1h", *flags)
    schedules.remember(flagged, workspace)
    return {each.name: each.warning for each in found}


def test_another_table_gets_its_own_schedule_and_the_same_one_does_not(tmp_path):
    scheduled(tmp_path, "analyze a.csv --label y")
    both = {"scheduled-analyze": None, "scheduled-analyze-2": None}
    for table in ("b.csv", "b.csv", "a.csv"):
        assert scheduled(tmp_path, f"analyze {table} --label y") == both
    revised = scheduled(tmp_path, "analyze b.csv --label z")
    assert revised.keys() == both.keys()
    assert "replaces `analyze b.csv --label y` (every 1h" in revised["scheduled-analyze-2"]
    assert len(scheduled(tmp_path, "analyze b.csv --label y --out other")) == 3


def test_no_schedule_gives_way_without_a_word(tmp_path):
    scheduled(tmp_path, "reproduce spam", "--name", "mine")
    assert "replaces `reproduce spam`" in scheduled(tmp_path, "reproduce", "--name", "mine")["mine"]
    (tmp_path / "classmaps.toml").write_text('[schedules.mine]\nrun = "reproduce"\ninterval = "2h"')
    assert "classmaps.toml has this name too, and wins" in collected(tmp_path)[0][0].warning


def test_backslashes_in_the_file(tmp_path):
    def write(run):
        (tmp_path / "classmaps.toml").write_text(f'[schedules.a]\ninterval = "1h"\nrun = {run}\n')

    write(r"'watch C:\fits\model inbox'")
    assert collected(tmp_path)[0][0].parameters["model"].endswith(r"C:\fits\model")
    for path in (r"C:\fits\model", r"C:\new", r"data\fits"):
        write(f'"watch {path} inbox"')
        with pytest.raises(InputError, match="in single quotes"):
            collected(tmp_path)
