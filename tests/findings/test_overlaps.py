"""Classes that cannot be told apart, and labels that swallow others."""

import numpy as np
import polars as pl
import pytest
from helpers import blobs, table_of
from playwright.sync_api import expect
from sklearn.metrics import roc_auc_score

from classmaps import ClassMap
from classmaps._findings.overlaps.pairs import auc, may_be_the_same

X, Y = blobs(rows=900, classes=5, columns=6)
COIN = np.random.default_rng(1).random(900)
SPLIT = np.where((Y == 0) & (COIN < 0.5), 9, Y)
LDA = ["--classifier", "lda", "--folds", 5]


def test_the_auc_counts_ties_as_half():
    scores = np.random.default_rng(0).integers(5, size=80)
    assert auc(scores[:30], scores[30:]) == pytest.approx(roc_auc_score(np.arange(80) < 30, scores))


@pytest.mark.parametrize("share", [0.5, 0.2])
def test_a_split_class_is_one_finding_and_fills_no_list(analyze, tmp_path, share):
    y = np.where((Y == 0) & (share > COIN), 9, Y)
    wrong = [0, 5, 1, 2]  # into and out of the pair
    y[wrong] = [3, 4, 9, 0]
    _, said = analyze(table_of(X, y), *LDA, "--label-kind", "judged")
    assert "1 pair of classes cannot be told apart: '0' and '9'" in said
    pairs = pl.read_csv(tmp_path / "out/overlaps.csv")
    assert pairs.filter("indistinguishable").select("first", "second").rows() == [(0, 9)]
    assert pairs["indistinguishable"][0]
    listed = pl.read_csv(tmp_path / "out/review.csv")
    assert set(listed["row"][:4]) == set(wrong)
    assert (listed["verdict"] == "likely mislabelled").sum() < 10


@pytest.mark.parametrize("seed", range(3))
def test_two_names_make_a_class_no_more_doubtful_or_strange_than_one(seed):
    random = np.random.default_rng(seed)
    truth = random.integers(4, size=3000)
    x = random.normal(size=(3000, 6)) + 2.2 * np.eye(6)[truth]
    y = np.where(random.random(3000) < 0.08, random.integers(4, size=3000), truth)
    split = np.where((y == 0) & (random.random(3000) < 0.4), 9, y)
    fits = [ClassMap("lda", folds=5, label_kind="judged").fit(x, each) for each in (y, split)]
    whole, parted = ((fit.scores_["suspicion"].to_numpy()[y == 0] > 0.5).sum() for fit in fits)
    assert parted == pytest.approx(whole, rel=0.25)
    whole, parted = (fit.scores_["strangeness"].to_numpy()[y == 0].mean() for fit in fits)
    assert parted == pytest.approx(whole, rel=0.25)
    moved = fits[1].review_list().filter(pl.col("suggested") != pl.col("given"))
    assert set(moved["suggested"]) == {"0", "1", "2", "3"}


def test_a_saved_fit_does_not_doubt_new_rows_of_the_pair(tmp_path):
    ClassMap("lda", folds=5, label_kind="judged").fit(X[:600], SPLIT[:600]).save(tmp_path)
    scores = ClassMap.load(tmp_path).score_objects(X[600:], SPLIT[600:])
    assert (scores["pac"] > 0.5).sum() > 20 and (scores["suspicion"] > 0.5).sum() < 3


def test_a_catch_all(analyze, tmp_path):
    y = np.where(np.isin(Y, [1, 2, 3]) & (COIN < 0.3), 0, Y)
    assert "1 label swallows others: '0' takes in" in analyze(table_of(X, y), *LDA)[1]
    taken = pl.read_csv(tmp_path / "out/overlaps.csv").filter(swallows=0)
    assert set(taken["second"]) == {1, 2, 3}


def test_overlap_and_random_mistakes_are_neither(analyze):
    x, y = blobs(rows=900, classes=5, columns=6, apart=0.9)
    y = np.where(COIN < 0.15, np.random.default_rng(2).integers(5, size=900), y)
    assert "no two classes look the same" in analyze(table_of(x, y), *LDA)[1]


def test_classes_with_too_few_rows_to_tell_are_not_cleared(analyze):
    rows = np.append(np.flatnonzero(Y > 0), np.flatnonzero(Y == 0)[:12])
    y = np.append(Y[Y > 0], [0, 9] * 6)
    x = X[rows]
    x[-12:] = x[-12:].mean(axis=0) + 0.1 * (x[-12:] - x[-12:].mean(axis=0))
    said = analyze(table_of(x, y), *LDA)[1]
    assert "'0' and '9'" in said and "look the same" not in said
    assert "large enough to tell" in analyze(table_of(x[:-9], Y[rows][:-9]), *LDA)[1]


def test_the_fewer_the_rows_the_higher_the_auc_that_clears_a_pair():
    pairs = pl.DataFrame({"auc": [0.62, 0.62, 0.58], "first_size": [35, 900, 9000]})
    doubtful = may_be_the_same(pairs.with_columns(second_size="first_size"))
    assert doubtful["first_size"].to_list() == [35, 9000]


def test_a_fit_that_knows_nothing_neither_merges_nor_clears(analyze):
    said = analyze(table_of(X, np.random.default_rng(3).permutation(Y)), *LDA)[1]
    assert "told apart" not in said and "no two classes" not in said


def test_the_page_has_examples_and_merges(analyze, open_page, tmp_path):
    analyze(table_of(X, SPLIT), *LDA)
    page = open_page(tmp_path / "out/report.html")
    page.click('#findings [data-kind="overlaps"]')
    assert page.locator("[data-twins] .card").count() == 4
    assert "→" not in page.inner_text("[data-twins] .halves")
    page.click("text=Merge 9 into 0…")
    page.click("[data-twins] .merge-offer button")
    assert page.inner_text("#decided") == f"{(SPLIT == 9).sum()} decided"


def test_a_merge_is_asked_in_view_and_tells_of_the_doubts_it_ends(analyze, open_page, tmp_path):
    y = SPLIT.copy()
    y[np.flatnonzero(Y == 2)[:3]] = 9
    analyze(table_of(X, y), *LDA)
    page = open_page(tmp_path / "out/report.html")
    page.click('#findings [data-kind="overlaps"]')
    offer = page.locator("text=Merge 9 into 0…").bounding_box()
    page.set_viewport_size({"width": 1200, "height": int(offer["y"] + offer["height"]) + 2})
    page.click("text=Merge 9 into 0…")
    assert "first review the 3 for which" in page.inner_text("[data-twins] .merge-offer")
    confirming = page.locator("[data-twins] .merge-offer button").first
    expect(confirming).to_be_in_viewport(ratio=0.9)
    confirming.click()
    expect(page.locator("#bar")).to_be_visible()
    page.click("nav a[href='#/review']")
    expect(page.locator("#bar")).to_be_hidden()  # it would lie on the queue's buttons
