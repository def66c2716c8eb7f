"""No writer harms a file that is not its own, and no folder leads us elsewhere."""

import json
import os
import shutil

import numpy as np
import pytest
from helpers import IRIS, IRIS_TEST, KILL, blobs, finish, is_whole, launch

from classmaps import ClassMap, InputError
from classmaps._core import store
from classmaps._core.files import checksums
from classmaps._core.runner import Runner

FIT = ("analyze", IRIS, "--label", "label", "--classifier", "lda", "--direct")


def put(path, text="mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


@pytest.fixture
def fit(cli, tmp_path, no_figures):
    cli(*FIT, "--out", "fit")
    (tmp_path / "inbox").mkdir()
    return tmp_path / "fit"


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *((FIT, name) for name in ("scores.parquet", "report.html", "review.csv", "manifest.json")),
        *(
            (FIT, name)
            for name in ("model/model.json", "figures/confusion.png", "model", "knn/report.html")
        ),
        (("score", "fit", IRIS_TEST, "--direct"), "scores.parquet"),
        (("watch", "fit", "inbox"), "report.html"),
        (("watch", "fit", "inbox"), "history.parquet"),
    ],
)
def test_a_users_file_with_our_name_is_refused_before_the_work(
    command, name, fit, cli, server, tmp_path, monkeypatch
):
    put(tmp_path / "out" / name)
    monkeypatch.setattr(Runner, "run_all", lambda *_, **__: pytest.fail("the work began"))
    assert name.split("/")[-1] in cli(*command, "--out", "out", status=2).err
    assert (
        list(checksums(tmp_path / "out")) == [name]
        and (tmp_path / "out" / name).read_text() == "mine"
    )


def test_a_folder_keeps_its_purpose(fit, cli, server, tmp_path):
    cli("watch", "fit", "inbox", "--out", "history")
    before = checksums(fit), checksums(tmp_path / "history")
    for command in (("watch", "fit/model", "inbox"), ("score", "fit", IRIS_TEST, "--direct")):
        assert "--out" in cli(*command, "--out", "fit", status=2).err
    assert "history of a watched folder" in cli(*FIT, "--out", "history", status=2).err
    with pytest.raises(InputError, match="holds an analysis"):
        ClassMap("lda").fit(*blobs()).report(fit)
    assert before == (checksums(fit), checksums(tmp_path / "history"))


def test_the_library_and_the_studies_follow_the_rule(cli, server, tmp_path):
    model = ClassMap("lda").fit(*blobs())
    for write, name in ((model.save, "index.json"), (model.report, "review.csv")):
        put(tmp_path / name)
        with pytest.raises(InputError, match="did not write"):
            write(tmp_path)
    for name in ("index.html", "claims.csv", "spam/claims.csv"):
        put(tmp_path / "reports" / name)
        assert name in cli("reproduce", "spam", status=2).err
        shutil.rmtree(tmp_path / "reports")


def test_a_file_that_was_changed_since_is_kept(fit, cli):
    put(fit / "scores.parquet")
    put(fit / "figures" / "own.png")
    put(fit / "figures" / "class-map_a-edited-0123abcd.png")
    cli(*FIT, "--out", "fit")
    assert [path.read_text() for path in fit.glob("scores-edited-*")] == ["mine"]
    assert (fit / "figures" / "own.png").exists()


def test_a_table_of_the_same_name_is_announced(cli, tmp_path, no_figures):
    for year, table in (("2025", IRIS), ("2026", IRIS_TEST), ("2026", IRIS_TEST)):
        new = not (tmp_path / year).exists() and year == "2026"
        put(tmp_path / year / "data.csv", table.read_text())
        assert ("another table" in cli("analyze", f"{year}/data.csv", *FIT[2:]).out) == new


@pytest.mark.posix
def test_a_kill_among_the_users_files_is_finished_later(fit, cli, tmp_path):
    put(fit / "notes.txt")
    trap = "from pathlib import Path; r = Path.replace\n"
    trap += "Path.replace = lambda a, b: die() if b.name == 'report.html' else r(a, b)"
    finish(launch(*FIT, "--pca", 2, "--out", "fit", prelude=KILL + trap, cwd=tmp_path), -9)
    cli(*FIT, "--out", "fit")
    (fit / "notes.txt").unlink()
    assert is_whole(fit)


def listing(index, name):
    content = json.loads(index.read_text())
    content["files"][name] = "0" * 64
    index.write_text(json.dumps(content))


@pytest.mark.posix
def test_a_manifest_leads_nowhere_else(fit, cli, tmp_path):
    os.mkfifo(tmp_path / "review.csv")
    for path in (tmp_path / "scores.parquet", fit / "notes.txt"):
        put(path)
    for name in ("../review.csv", "../scores.parquet", str(tmp_path / "review.csv"), "notes.txt"):
        listing(fit / "manifest.json", name)
    cli(*FIT, "--pca", 2, "--out", "fit")
    assert (tmp_path / "scores.parquet").read_text() == (fit / "notes.txt").read_text() == "mine"
    shutil.move(fit / "model", tmp_path / "elsewhere")
    (fit / "model").symlink_to(tmp_path / "elsewhere")
    before = checksums(tmp_path / "elsewhere")
    cli(*FIT, "--out", "fit", status=2)
    assert checksums(tmp_path / "elsewhere") == before
    (fit / "manifest.json").unlink()
    os.mkfifo(fit / "manifest.json")
    cli(*FIT, "--out", "fit", status=2)


@pytest.mark.parametrize("trap", ["/dev/zero", "../pipe", "pipe", "link"])
@pytest.mark.posix
def test_a_saved_fit_leads_nowhere_else(trap, fit):
    for path in (fit / "pipe", fit / "model" / "pipe"):
        os.mkfifo(path)
    (fit / "model" / "link").symlink_to("/dev/zero")
    header, index = fit / "model" / "model.json", fit / "model" / "index.json"
    listing(header, trap)
    with pytest.raises(InputError, match="damaged"):
        ClassMap.load(fit)
    header.write_text('{"version": 2, "files": {}}')
    index.write_text(json.dumps({"frame": trap}))
    with pytest.raises(InputError, match="damaged"):
        ClassMap.load(fit)


def test_a_saved_tree_with_a_cycle_is_refused(tmp_path):
    ClassMap("tree").fit(*blobs()).save(tmp_path)
    saved = store.read(tmp_path)
    tree = saved.model.classifier
    object.__setattr__(tree, "children", np.zeros_like(tree.children))
    store.write(saved, tmp_path)
    (tmp_path / "model.json").write_text('{"version": 2, "files": {}}')
    with pytest.raises(InputError, match="damaged"):
        ClassMap.load(tmp_path)


def test_pruning_leaves_what_is_not_ours(cli, tmp_path):
    for name in ("artifacts/mine/a.txt", "building/b/c.txt", "runs/d.lock"):
        put(tmp_path / "data" / "cache" / name)
    cli("cache", "prune", "--max-size", "0")
    assert len([n for n in checksums(tmp_path / "data" / "cache") if "locks/" not in n]) == 3
