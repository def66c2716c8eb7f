"""`classmaps correct`, and the counts that are compared after corrections."""

import json
import shutil
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from helpers import blobs, summary_in, table_of

from classmaps import ClassMap

WORDS = ["--classifier", "lda", "--folds", "5"]


@pytest.fixture
def reviewed(analyze, tmp_path):
    """A report in out/ whose review.csv is filled in. Gives the table with those decisions."""
    x, y = blobs(90)
    wrong = y.copy()
    wrong[:2] = 2
    analyze(table_of(x, wrong), *WORDS)
    review = pl.read_csv("out/review.csv")
    decisions = pl.col("row").replace_strict({0: "relabel", 1: "drop"}, default=None)
    review.with_columns(decision=decisions, new_label="suggested").head(2).write_csv(
        "out/review.csv"
    )
    return table_of(x, y).filter(pl.int_range(pl.len()) != 1)


def test_it_writes_what_a_refit_would_and_touches_nothing_else(reviewed, cli, analyze, tmp_path):
    out = tmp_path / "out"
    before = {path: path.read_bytes() for path in out.rglob("*.*") if path.name != "manifest.json"}
    said = cli("correct", "out", "out/review.csv").out
    assert "1 relabelled, 1 dropped" in said and str(out / "corrected.csv") in said
    assert (out / "corrected.csv").read_text() == reviewed.write_csv()
    assert {path: path.read_bytes() for path in before} == before
    assert {path.name for path in set(out.rglob("*.*")) - set(before)} == {
        "manifest.json",
        "corrected.csv",
        "corrected.parquet",
    }
    written = (out / "corrected.parquet").read_bytes()
    shutil.copy(out / "review.csv", "d.csv")
    analyze(tmp_path / "table.csv", *WORDS, "--corrections", "d.csv")
    assert (out / "corrected.parquet").read_bytes() == written
    cli("correct", "out/report.html", "d.csv")
    assert (out / "corrected.parquet").read_bytes() == written


def test_it_loads_no_classifier_and_no_plots(reviewed):
    code = (
        "import sys; from classmaps._cli import main;"
        "assert not main(['correct', 'out', 'out/review.csv']);"
        "assert not {'sklearn', 'matplotlib', 'prefect'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_table_that_has_moved_or_changed(reviewed, cli, tmp_path):
    table = (tmp_path / "table.csv").rename(tmp_path / "other.csv")
    assert "Give it with --table" in cli("correct", "out", "out/review.csv", status=2).err
    pl.read_csv(table).reverse().write_csv("table.csv")
    assert "is not as it was" in cli("correct", "out", "out/review.csv", status=2).err
    assert not (tmp_path / "out" / "corrected.csv").exists()
    cli("correct", "out", "out/review.csv", "--table", table)
    assert (tmp_path / "out" / "corrected.csv").read_text() == reviewed.write_csv()


def test_the_users_files_are_kept(reviewed, cli, tmp_path):
    corrected = tmp_path / "out" / "corrected.csv"
    corrected.write_text("mine")
    assert "did not write" in cli("correct", "out", "out/review.csv", status=2).err
    corrected.unlink()
    cli("correct", "out", "out/review.csv")
    corrected.write_text("edited")
    cli("correct", "out", "out/review.csv")
    assert [path.read_text() for path in corrected.parent.glob("corrected-edited-*")] == ["edited"]


def test_a_manifest_that_names_no_sources(reviewed, cli, tmp_path):
    path = tmp_path / "out" / "manifest.json"
    manifest = json.loads(path.read_text())
    del manifest["summary"]["sources"]
    path.write_text(json.dumps(manifest))
    cli("correct", "out", "out/review.csv")
    assert (tmp_path / "out" / "corrected.csv").read_text() == reviewed.write_csv()


def test_other_folders_are_refused(cli, tmp_path, no_figures):
    (tmp_path / "d.csv").write_text("row,decision\n0,drop\n")
    assert "holds no report" in cli("correct", ".", "d.csv", status=2).err
    ClassMap("lda").fit(*blobs()).report("python")
    assert "corrected_labels" in cli("correct", "python", "d.csv", status=2).err


def test_python_corrects_without_a_refit():
    x, y = blobs()
    fit = ClassMap("lda").fit(x, y)
    decisions = (
        fit.review_list()
        .filter(row=0)
        .with_columns(decision=pl.lit("relabel"), new_label=pl.lit("2"))
    )
    assert fit.corrected_labels(decisions).tolist() == [2, *y[1:]]
    assert fit.corrected_labels().tolist() == y.tolist()
    fit.fit(x, y, corrections=decisions)
    assert fit.corrected_labels(decisions.with_columns(new_label=pl.lit("1")))[0] == 1


def test_correcting_does_not_look_harmful(tmp_path, no_figures):
    """People's mistakes look like overlap, until spot checks show how many there are."""
    x, truth = blobs(1500, classes=2, apart=1)
    seen = x + np.random.default_rng(1).normal(0, 2, x.shape)
    centres = np.array([x[truth == g].mean(axis=0) for g in (0, 1)])
    y = np.linalg.norm(seen[:, None] - centres, axis=2).argmin(axis=1)
    fit = ClassMap("lda", folds=5).fit(x, y)
    review = fit.review_list()
    first = (review["verdict"] == "likely mislabelled").sum()
    checked = review.filter((pl.col("rank") <= 50) | pl.col("spot_check"))
    decisions = checked.with_columns(decision=pl.lit("relabel"), new_label=truth[checked["row"]])
    fit.fit(x, y, corrections=decisions).report(tmp_path)
    summary = summary_in(tmp_path)
    now = summary["totals"][0]["mislabelled"]
    assert first < now < summary["before"][0]["mislabelled"]
    assert f"The first report called {first} likely mislabelled" in summary["change"]


def test_a_test_table_features_and_decisions_by_row_number(analyze, cli, tmp_path):
    x, y = blobs(60)
    np.save("x.npy", x)
    pl.DataFrame({"label": y}).write_csv("new.csv")
    files = "--test new.csv --features x.npy --test-features x.npy"
    analyze(pl.DataFrame({"label": y}), "--classifier", "lda", *files.split())
    (tmp_path / "d.csv").write_text("split,row,decision\ntrain,0,drop\ntest,1,drop\n")
    said = cli("correct", "out", "d.csv").out
    assert "go by row number" in said and ".npy files are not corrected" in said
    assert pl.read_csv("out/corrected.csv")["label"].to_list() == y[1:].tolist()
    assert pl.read_csv("out/corrected-test.csv")["label"].to_list() == np.delete(y, 1).tolist()
