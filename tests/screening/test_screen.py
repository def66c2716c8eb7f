"""Rows that would vouch for each other, and columns that give the label away."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from helpers import ROOT, blobs
from scipy.spatial.distance import cdist
from sklearn.model_selection import KFold, PredefinedSplit, StratifiedKFold
from stages import data_of

from classmaps import ClassMap
from classmaps._core.runner import Runner
from classmaps._findings.labels import fitting
from classmaps._fit import pipeline
from classmaps._fit.classify import join_posteriors
from classmaps._inputs.splitter import with_folds
from classmaps._options import Method


def flagged(fit):
    return set(fit.review_list().filter(verdict="likely mislabelled")["row"])


@pytest.mark.parametrize(("jitter", "named"), [(0, False), (0.01, False), (0.2, True)])
def test_related_rows_do_not_vouch_for_each_other(jitter, named):
    x, y = blobs(150, columns=8)  # classes far apart, so that the mistakes are plain
    y[:6] = (y[:6] + 1) % 3
    groups = np.repeat(np.arange(150), 4)
    x = x[groups] + np.random.default_rng(0).normal(0, jitter, (600, 8))
    fit = ClassMap("knn", folds=5).fit(x, y[groups], groups=groups if named else None)
    assert set(fit.review_list().head(24)["row"]) == set(range(24))


def test_copies_with_other_labels_and_in_the_test_table_are_listed(analyze, tmp_path):
    x, y = blobs()
    x[1] = x[0]
    table = pl.DataFrame(x).with_columns(label=y)
    table[5:6].write_csv(tmp_path / "test.csv")
    _, said = analyze(table, "--classifier", "lda", "--test", "test.csv")
    assert "rows 0 = 1" in said and "Test rows that copy" in said
    assert pl.read_csv(tmp_path / "out" / "copies.csv").height == 4


def test_a_leak_is_left_out_by_auto_alone_and_can_be_kept():
    x, y = blobs()
    x = pl.DataFrame(x).with_columns(code=10 * y)
    for fit, remedy in (
        (ClassMap(), "It is left out"),
        (ClassMap(numeric=["code"]), "Leave it out"),
        (ClassMap("knn"), "Leave it out"),
    ):
        assert remedy in next(n for n in fit.fit(x, y).notices_ if "'code' recodes" in n)


@pytest.mark.parametrize("classifier", ["logistic", "kernel-ridge", "knn"])
def test_a_rows_evidence_does_not_depend_on_its_label(classifier, monkeypatch):
    seen = []
    held_out = fitting.held_out_nearness

    def watched(*arguments):
        seen.append(held_out(*arguments))
        return seen[-1]

    monkeypatch.setattr(fitting, "held_out_nearness", watched)
    x, y = blobs(150, columns=400, apart=0.1)
    fold = np.arange(150) // 30
    changed = np.where(fold == 0, (y + 1) % 3, y)
    posteriors = []
    for labels in (y, changed):
        data, count = with_folds(data_of(x, labels), PredefinedSplit(fold), None)
        stages = pipeline.fit(Runner(), "", data, Method(classifier=classifier, folds=count))
        posteriors.append(join_posteriors(stages.inputs.classified).log)
    for before, after in (seen, posteriors):
        assert np.array_equal(before[fold == 0], after[fold == 0])
        assert not np.array_equal(before, after)


@pytest.mark.parametrize(
    "folds", [5, StratifiedKFold(5, shuffle=True, random_state=0), KFold(4)], ids=str
)
def test_copies_stay_in_one_fold_with_any_splitter(folds):
    x, y = blobs(150, columns=8)
    y[:6] = (y[:6] + 1) % 3
    fit = ClassMap("knn", folds=folds).fit(np.tile(x, (4, 1)), np.tile(y, 4))
    assert flagged(fit) == {row for row in range(600) if row % 150 < 6}
    assert ("moved to the fold of their group" in str(fit.notices_)) == (folds != 5)


@pytest.mark.parametrize("copies", [21, 60])
def test_many_copies_of_a_mislabelled_row_are_all_flagged(copies):
    x, y = blobs(200)
    x = np.vstack([x, np.tile(x[y == 0].mean(axis=0), (copies, 1))])
    fit = ClassMap().fit(x, np.append(y, [1] * copies))
    assert flagged(fit) == set(range(200, 200 + copies))


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize("classifier", ["auto", "knn"])
def test_rows_that_break_a_nearly_exact_mapping_head_the_list(classes, classifier):
    random = np.random.default_rng(0)
    code = random.integers(60, size=2000)
    y = code % classes
    broken = random.choice(2000, 6, replace=False)
    y[broken] = (y[broken] + 1) % classes
    table = pl.DataFrame({"code": [f"P{c}" for c in code], "size": y + random.normal(size=2000)})
    fit = ClassMap(classifier).fit(table, y)
    head = fit.review_list().head(6).sort("row")
    assert head["row"].to_list() == sorted(broken)
    assert head["suggested"].cast(int).to_list() == (code % classes)[head["row"]].tolist()
    assert "in all but 6 training rows" in str(fit.notices_)


def test_one_hot_copies_of_the_label_are_a_leak(analyze):
    scores, said = analyze(ROOT / "tests" / "review" / "hard" / "one-hot.csv")
    assert "'billing', 'delivery', 'login' recodes the label one-hot" in said
    assert scores.filter(pl.col("suspicion") > 0.5)["row"].to_list() == [4, 31, 62]


@pytest.mark.parametrize(("indicated", "is_leak"), [(1, False), (3, True), (4, True)])
def test_indicators_are_a_leak_only_if_they_tell_every_class(indicated, is_leak):
    x, y = blobs(120, classes=4)
    fit = ClassMap("knn").fit(np.hstack([x, np.eye(4)[y][:, :indicated]]), y)
    assert ("one-hot" in str(fit.notices_)) == is_leak


def test_another_raters_column_is_pointed_out():
    x, y = blobs()
    names = np.array(["oak", "pine", "birch"])
    table = pl.DataFrame(x).with_columns(
        second=names[np.where(np.arange(120) % 7, y, 0)], unrelated=names[np.arange(120) // 40]
    )
    (notice,) = [n for n in ClassMap("knn").fit(table, names[y]).notices_ if "rater" in n]
    assert "'second'" in notice
    assert "'unrelated'" not in notice


@pytest.mark.parametrize("form", ["number", "gaps", "imbalanced"])
def test_a_mapping_is_found_in_other_forms(form):
    random = np.random.default_rng(0)
    code = random.integers(60, size=2000)
    y = (code % (5 if form == "imbalanced" else 2) == 0) ^ (np.arange(2000) < 6)
    cells = pl.Series(code if form == "number" else [f"P{c}" for c in code])
    if form == "gaps":
        cells = cells.scatter(np.arange(100, 200), None)
    table = pl.DataFrame({"code": cells, "size": random.normal(size=2000)})
    assert set(ClassMap("lda", folds=5).fit(table, y).review_list()["row"][:6]) == set(range(6))


def test_a_looser_mapping_is_only_pointed_out_and_a_measurement_is_none():
    age = np.random.default_rng(0).integers(10, 70, size=400)
    y = age >= 40
    table = pl.DataFrame({"age": age, "copy": np.where(y ^ (np.arange(400) < 10), "a", "b")})
    fit = ClassMap("knn").fit(table, y)
    assert "'copy' tells the label in all but 10 rows. If it was derived" in str(fit.notices_)
    assert "'age'" not in str(fit.notices_)


def test_copies_are_found_in_a_precomputed_matrix():
    x, y = blobs(200)
    x = np.vstack([x, np.tile(x[y == 0].mean(axis=0), (21, 1))])
    fit = ClassMap(precomputed="dissimilarity").fit(cdist(x, x), np.append(y, [1] * 21))
    assert set(fit.review_list()["row"][:21]) == set(range(200, 221))


def test_a_splitter_with_an_embargo_is_told_that_it_has_none():
    splits = [(rest[:-10], held) for rest, held in KFold(3).split(np.arange(120))]
    splitter = SimpleNamespace(split=lambda *_: splits)
    assert "out of both sides" in str(ClassMap("lda", folds=splitter).fit(*blobs()).notices_)


def test_a_review_may_settle_every_row():
    x, y = blobs(30)
    made = pl.DataFrame({"row": range(30), "decision": "keep"})
    fit = ClassMap("lda", folds=3).fit(x, y, corrections=made)
    assert fit.scores_["suspicion"].sum() == 0
