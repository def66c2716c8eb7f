"""A workspace of release 1.2.0 carries on. Its pages and figures were left out, for their size.

`reports/train` is from `ANALYZE`. Its page kept `local-storage.json` and gave `exported.csv`, and
its review.csv became `filled-in.csv`. `review.parquet` has the decided rows of a sampled run on
`large.parquet`. `then/` has what that release made of these.
"""

import json
import shlex
import shutil
from pathlib import Path

import polars as pl
import pytest
from helpers import assert_same, is_whole, scores_in, unpack

from classmaps import ClassMap

ANALYZE = "analyze train.csv --label label --id key --classifier lda --folds 5 --test new.csv"
ANALYZE += " --direct"
REPORT = Path("reports/train")
CORRECTED = ["corrected.csv", "corrected-test.csv"]


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch, no_figures):
    unpack("release-1.2.0", tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(cli):
    return lambda command: cli(*shlex.split(command))


def assert_as_then(now, then):
    assert_same(now.select(then.columns), then, 1e-6)


def assert_corrected_as(folder):
    for name in CORRECTED:
        assert (REPORT / name).read_bytes() == Path(folder, name).read_bytes()


@pytest.mark.parametrize(
    ("fit", "table"),
    [
        ("reports/train", "new.csv"),
        ("fits/spot-checked", "new.csv"),
        # These hold notices: of very small classes, a redundant column, and no convergence.
        *((f"fits/{name}", "odd-new.csv") for name in ("qda", "robust", "logistic", "svm", "text")),
    ],
)
def test_a_fit_gives_the_scores_that_it_gave(fit, table, run):
    run(f"score {fit}/model {table} --direct --out out")
    assert_as_then(scores_in(Path("out")), scores_in(Path(fit)).filter(split="test"))


def test_a_fit_that_python_saved_gives_them_too():
    new = pl.read_csv("new.csv")
    fit = ClassMap.load("saved")
    assert (fit.classifier, fit.k, fit.cutoff) == ("knn", 3, 0.9)
    scores = fit.score_objects(new.select("x", "y", "z"), new["label"])
    assert_as_then(scores, pl.read_parquet("then/saved.parquet"))


@pytest.mark.parametrize(
    ("decisions", "then"), [("exported.csv", "then"), ("filled-in.csv", "fits/spot-checked")]
)
def test_a_report_is_corrected(decisions, then, run):
    for name in CORRECTED:
        (REPORT / name).unlink()
    before = (REPORT / "scores.parquet").read_bytes()
    run(f"correct {REPORT} {decisions}")
    assert_corrected_as(then)
    assert (REPORT / "scores.parquet").read_bytes() == before


def test_a_rerun_replaces_the_report(run):
    before = pl.read_csv(REPORT / "review.csv").sort("split", "row")
    (REPORT / "notes.txt").write_text("mine")
    said = run(f"{ANALYZE} --corrections filled-in.csv")
    assert "95% interval" in said.out  # the spot checks are still the same rows
    assert_corrected_as("fits/spot-checked")
    after = pl.read_csv(REPORT / "review.csv").sort("split", "row")
    assert after["checksum"].equals(before["checksum"])
    assert not list(REPORT.rglob("*-edited-*"))
    (REPORT / "notes.txt").unlink()
    assert is_whole(REPORT)


def test_decisions_on_a_sampled_run_apply(run):
    command = "analyze large.parquet --label label --classifier lda --sample 120 --direct --out out"
    run(f"{command} --corrections review.parquet")
    assert_same(pl.read_parquet("out/corrected.parquet"), pl.read_parquet("then/large.parquet"))


@pytest.mark.parametrize("source", ["browser", "file"])
def test_a_new_page_has_the_decisions(source, run, open_page, tmp_path):
    run(ANALYZE)
    page = open_page(tmp_path / REPORT / "report.html")
    if source == "browser":
        kept = json.loads(Path("local-storage.json").read_text())
        page.evaluate("kept => { Object.assign(localStorage, kept); }", kept)
        page.reload()
        page.wait_for_selector("body[data-ready]")
    else:
        page.set_input_files("#import", "exported.csv")
    page.locator("#decided", has_text="8 decided").wait_for(state="attached")
    page.keyboard.press("r")
    with page.expect_download() as download:
        page.keyboard.press("e")
    then = pl.read_csv("exported.csv").drop("format")
    assert_as_then(pl.read_csv(download.value.path()), then)


def test_a_history_goes_on(run, server):
    folder = Path("reports/inbox-history")
    before = pl.read_parquet(folder / "history.parquet")
    shutil.copy("train.csv", "inbox")
    run(f"watch {REPORT}/model inbox --max-pac 0.2")
    after = pl.read_parquet(folder / "history.parquet")
    assert after[:3].select(before.columns).equals(before)
    assert after["file"][3:].to_list() == ["train.csv"] * 3
    assert pl.read_parquet(folder / after["scores"][0]).height == 12
