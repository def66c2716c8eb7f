"""What earlier releases stored still opens. No file in `formats/` may be written anew."""

import shutil
from itertools import product

import polars as pl
import pytest
from helpers import assert_same, scores_in, unpack

from classmaps import ClassMap
from classmaps._commands import arguments
from classmaps.flows._serving import schedules

FITS = ["qda", "lda", "knn", "svm", "spectrum", "logistic", "forest", "tree-reviewed", "supplied"]


def assert_as_then(now, then):
    """Suspicion comes from a migrated model with fewer kinds of evidence. The rest is the same."""
    assert_same(now.select(then.columns).drop("suspicion"), then.drop("suspicion"), 1e-6)
    assert now["suspicion"].is_null().equals(then["suspicion"].is_null())
    assert (now["suspicion"] > 0.5).equals(then["suspicion"] > 0.5)
    assert ((now["suspicion"] - then["suspicion"]).abs() < 0.15).all()


@pytest.fixture(autouse=True)
def version_1(tmp_path, no_figures):
    unpack(1, tmp_path)


@pytest.mark.parametrize("name", ["auto-corrected", "boosting", "extra-trees", "sparse"])
def test_a_fit_of_version_2_gives_the_scores_that_it_gave(name, cli, tmp_path):
    unpack(2, folder := tmp_path / "2")
    cli("score", folder / name / "model", folder / "new.csv", "--direct", "--out", "out")
    assert_as_then(scores_in(tmp_path / "out"), scores_in(folder / name).filter(split="test"))


@pytest.mark.parametrize(
    ("version", "name"),
    [*product([3, 4, 5], ["auto-corrected", "in-sample", "votes"]), (5, "texts")],
)
def test_a_later_fit_gives_exactly_the_scores_that_it_gave(version, name, cli, tmp_path):
    unpack(version, folder := tmp_path / str(version))
    cli("score", folder / name / "model", folder / "new.csv", "--direct", "--out", "out")
    then = scores_in(folder / name).filter(split="test")
    assert_same(scores_in(tmp_path / "out")[:, : then.width], then, 1e-6)


@pytest.mark.parametrize("name", FITS)
def test_a_saved_fit_gives_the_scores_that_it_gave(name, cli, tmp_path):
    cli("score", f"fits/{name}/model", "new.csv", "--direct", "--out", "out")
    then = scores_in(tmp_path / "fits" / name).filter(split="test")
    assert_as_then(scores_in(tmp_path / "out"), then)
    assert list(ClassMap.load(tmp_path / "fits" / name / "model").classes_) == ["007", "=c", "a"]


def test_decisions_apply(analyze):
    scores, _ = analyze("train.csv", "--corrections", "decisions.csv")
    assert scores["given"][:2].to_list() == ["=c", None]


def test_a_history_goes_on(cli, server, tmp_path):
    before = pl.read_parquet(tmp_path / "history" / "history.parquet")
    shutil.copy(tmp_path / "train.csv", tmp_path / "inbox")
    cli("watch", "fits/lda/model", "inbox", "--out", "history")
    after = pl.read_parquet(tmp_path / "history" / "history.parquet")
    assert after[:3].equals(before) and after["file"][3:].to_list() == ["train.csv"] * 3


def test_remembered_schedules_load(tmp_path):
    flags = arguments.parser().parse_args(["serve"])
    (found,) = schedules.collect(flags, tmp_path)[0]
    assert (found.name, found.flow, found.interval) == ("hourly", "reproduce", 3600)


def test_the_schedules_of_release_1_2_load(tmp_path):
    unpack("release-1.2.0", workspace := tmp_path / "1.2")
    flags = arguments.parser().parse_args(["serve"])
    flagged, written = schedules.collect(flags, workspace)[0]
    assert (flagged.name, flagged.flow, flagged.cron) == ("votes", "analyze", "0 6 1 8 *")
    assert flagged.parameters["table"].endswith("my votes.csv")
    assert flagged.parameters["votes"] == "by_"
    assert (written.name, written.flow, written.timezone) == ("inbox", "watch", "Europe/Brussels")
    assert written.parameters["folder"] == str(workspace / "inbox")
    assert written.parameters["min_rows"] == 3
