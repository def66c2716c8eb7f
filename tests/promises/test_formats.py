"""What earlier releases stored still opens. `formats/1.tar.xz` must never be written anew."""

import shutil
import tarfile

import polars as pl
import pytest
from helpers import ROOT, assert_same, scores_in

from classmaps import ClassMap
from classmaps.flows._commands import arguments
from classmaps.flows._serving import schedules

FITS = ["qda", "lda", "knn", "svm", "spectrum", "logistic", "forest", "tree-reviewed", "supplied"]


@pytest.fixture(autouse=True)
def version_1(tmp_path, no_figures):
    with tarfile.open(ROOT / "tests" / "formats" / "1.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)


@pytest.mark.parametrize("name", FITS)
def test_a_saved_fit_gives_the_scores_that_it_gave(name, cli, tmp_path):
    cli("score", f"fits/{name}/model", "new.csv", "--direct", "--out", "out")
    assert_same(
        scores_in(tmp_path / "out"), scores_in(tmp_path / "fits" / name).filter(split="test"), 1e-6
    )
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
