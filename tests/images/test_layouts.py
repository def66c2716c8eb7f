"""Folders of images as data sets are published: with splits, metadata, or a table of names."""

import shutil

import numpy as np
import polars as pl
import pytest
from helpers import scores_in
from pictures import SHAPES, class_folders, drawn
from PIL import Image
from stand_in import QUICK

from classmaps import ClassMap

pytestmark = pytest.mark.usefixtures("encoded")


def loose(folder, first_seed=0, each=5):
    """Images that are numbered from 000, and a table of their names and shapes."""
    folder.mkdir(parents=True)
    shapes = list(SHAPES) * each
    for number, shape in enumerate(shapes):
        drawn(shape, first_seed + number).save(folder / f"{number:03}.png")
    return pl.DataFrame({"file_name": [f"{n:03}.png" for n in range(len(shapes))], "label": shapes})


@pytest.fixture
def analyzed(cli, tmp_path):
    def run(*words):
        said = cli("analyze", *words, *QUICK, "--out", "out").out
        return scores_in(tmp_path / "out"), said

    return run


@pytest.mark.parametrize("place", ["top", "each split"])
def test_metadata_has_the_labels(analyzed, cli, tmp_path, place):
    tables = {"test": loose(tmp_path / "set/test", 100), "train": loose(tmp_path / "set/train")}
    if place == "top":
        named = (t.with_columns(file_name=f"{s}/" + pl.col("file_name")) for s, t in tables.items())
        pl.concat(named).write_csv("set/metadata.csv")
    else:
        tables["train"].write_csv("set/train/metadata.csv")
        tables["test"].write_ndjson("set/test/metadata.jsonl")
    scores, _ = analyzed("set")
    assert scores["split"].to_list() == ["train"] * 15 + ["test"] * 15
    assert scores["given"].to_list() == list(SHAPES) * 10
    cli("score", "out", "set", "--direct", "--out", "new")
    assert scores_in(tmp_path / "new")["given"].to_list() == list(SHAPES) * 10


def test_metadata_under_other_names_and_after_an_edit(analyzed, cli, tmp_path, server):
    table = loose(tmp_path / "set").rename({"label": "shape"}).with_columns(note=pl.lit("x"))
    table.write_csv("set/metadata.csv")
    assert "Give --label one of 'shape', 'note'" in cli("analyze", "set", *QUICK, status=2).err
    for first in ("disc", "square"):
        table.with_columns(table["shape"].scatter(0, first)).write_csv("set/metadata.csv")
        said = cli("analyze", "set", "--label", "shape", *QUICK[1:]).out
        assert scores_in(tmp_path / "reports/set")["given"][0] == first
    assert "'note' are not used" in said
    pl.concat([table, table.with_columns(shape=pl.lit("disc"))]).write_csv("set/metadata.csv")
    assert "disagree" in cli("analyze", "set", "--label", "shape", *QUICK, status=2).err


def test_splits_without_classes_have_no_labels(cli, tmp_path):
    loose(tmp_path / "set/train")
    loose(tmp_path / "set/test", 100)
    assert "have no labels" in cli("analyze", "set", *QUICK, status=2).err


@pytest.mark.parametrize("names", [("train", "bus", "car"), ("toy_train", "test_tube", "val")])
def test_a_class_may_be_named_like_a_split(analyzed, tmp_path, names):
    class_folders(tmp_path / "set", 5, wrong=False)
    for shape, name in zip(SHAPES, names, strict=True):
        (tmp_path / "set" / shape).rename(tmp_path / "set" / name)
    assert set(analyzed("set")[0]["given"]) == set(names)


@pytest.mark.parametrize(
    ("train", "test"),
    [("seg_train", "seg_test"), ("Train2017", "Val2017"), ("a_train/a_train", "a_test/a_test")],
)
def test_splits_with_a_prefix(analyzed, tmp_path, train, test):
    class_folders(tmp_path / "set" / train, 5, wrong=False)
    class_folders(tmp_path / "set" / test, 2, 100, wrong=False)
    scores, _ = analyzed("set")
    assert set(scores["given"]) == set(SHAPES)
    assert scores["split"].to_list() == ["train"] * 15 + ["test"] * 6


def test_a_refusal_names_the_folder_to_give(cli, tmp_path):
    for name in ("set/train", "set/test", "set/extra", "archive/inner"):
        class_folders(tmp_path / name, 2, wrong=False)
    assert str(tmp_path / "set/train") in cli("analyze", "set", *QUICK, status=2).err
    assert str(tmp_path / "archive/inner") in cli("analyze", "archive", *QUICK, status=2).err


def test_one_parquet_file_beside_the_classes(analyzed, tmp_path):
    class_folders(tmp_path / "set", 5, wrong=False)
    table = pl.DataFrame({"x": np.arange(20) % 2 + np.sin(np.arange(20)), "kind": ["a", "b"] * 10})
    table.write_parquet("set/other.parquet")
    scores, said = analyzed("set")
    assert set(scores["given"]) == set(SHAPES) and "'other.parquet'" in said
    assert set(analyzed("set", "--label", "kind")[0]["given"]) == {"a", "b"}


@pytest.mark.parametrize(
    "words", [(), ("--image", "file_name"), ("--id", "file_name", "--image", "file_name")]
)
def test_names_and_ids_are_found_beside_their_table(analyzed, cli, tmp_path, words):
    def written(table):
        return table.with_columns(pl.col("file_name").str.strip_suffix(".png" * bool(words)))

    written(loose(tmp_path / "set/train_images")).write_csv("set/train.csv")
    written(loose(tmp_path / "set/test_images", 100, each=2)).write_csv("set/test.csv")
    scores, said = analyzed("set/train.csv", "--label", "label", *words)
    assert scores.height == 15 and "by their names, in 'train_images'" in said
    said = cli("score", "out", "set/test.csv", "--direct", "--out", "new").out
    assert scores_in(tmp_path / "new").height == 6 and "in 'test_images'" in said


def test_a_name_that_several_files_fit_is_not_guessed(analyzed, tmp_path):
    loose(tmp_path / "set/a").write_csv("set/labels.csv")
    loose(tmp_path / "set/b", 100, each=1)
    scores, said = analyzed("set/labels.csv", "--label", "label")
    assert scores["row"].to_list() == list(range(3, 15))
    assert "ambiguous, since several files have that name (3)" in said


def test_a_deleted_image_is_not_replaced_by_a_namesake(analyzed, tmp_path):
    loose(tmp_path / "set").write_csv("set/labels.csv")
    (tmp_path / "set/old").mkdir()
    shutil.move("set/000.png", "set/old")
    assert "missing (1)" in analyzed("set/labels.csv", "--label", "label")[1]


def test_a_cached_run_finds_images_that_came_later(cli, tmp_path, server):
    table = loose(tmp_path / "away")
    (tmp_path / "set").mkdir()
    table.write_csv("set/labels.csv")
    words = "analyze", "set/labels.csv", "--label", "label", *QUICK[1:]
    assert "missing (15)" in cli(*words, status=2).err
    shutil.move("away", "set/train")
    assert "by their names" in cli(*words).out


def test_ids_alone_are_not_fitted_on_in_silence(analyzed, tmp_path):
    ids = [f"a{number}f" for number in range(30)]
    pl.DataFrame({"id": ids, "label": list(SHAPES) * 10}).write_csv("labels.csv")
    assert "give it to --image" in analyzed("labels.csv", "--label", "label")[1]


def test_brightness_can_be_the_class():
    random = np.random.default_rng(0)
    levels = np.tile([300, 1500, 3500], 8)
    images = [
        Image.fromarray(random.normal(level, 20, (16, 16)).astype(np.uint16)) for level in levels
    ]
    fit = ClassMap("knn", k=3, review=False).fit(images[:18], levels[:18])
    assert fit.score_objects(images[18:19])["predicted"].to_list() == ["300"]
    assert fit.score_objects(images[18:])["predicted"].to_list() == list(map(str, levels[18:]))
