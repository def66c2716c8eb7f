"""Suspicion and verdicts."""

import numpy as np
import polars as pl
import pytest
from helpers import blobs, table_of
from sklearn.datasets import load_breast_cancer, load_digits
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score, f1_score
from sklearn.model_selection import cross_val_predict

from classmaps import ClassMap
from classmaps._findings.labels import neighbourhood
from classmaps._review.verdicts import verdict


@pytest.mark.parametrize("reference_rows", [50_000, 800])
def test_suspicion_finds_wrong_labels_better_than_the_margin(reference_rows, monkeypatch):
    monkeypatch.setattr(neighbourhood, "REFERENCE_ROWS", reference_rows)
    x, y = load_digits(return_X_y=True)
    wrong = np.random.default_rng(0).random(len(y)) < 0.1
    labels = np.where(wrong, (y + 1) % 10, y)
    p = cross_val_predict(LogisticRegression(max_iter=500), x / 16, labels, method="predict_proba")
    margin = (
        np.where(np.eye(10, dtype=bool)[labels], 0, p).max(axis=1) - p[np.arange(len(y)), labels]
    )
    review = ClassMap().fit(x, labels, probabilities=p).review_list().sort("row")
    assert (
        average_precision_score(wrong, review["suspicion"])
        > average_precision_score(wrong, margin) + 0.08
    )
    assert (review["suggested"].cast(int).to_numpy() == y)[wrong].mean() > 0.85


def test_clean_labels_raise_no_suspicion():
    fit = ClassMap().fit(*blobs(300))
    assert fit.scores_["suspicion"].max() < 0.5
    assert fit.notices_[-1].startswith("0 labels are worth checking. Wrong labels: about 0 (0.0%)")


@pytest.mark.parametrize("seed", range(3))
def test_a_plain_mistake_in_a_small_table_is_called_one(seed):
    x, y = blobs(45, seed=seed)
    x[0], y[0] = x[y == 0].mean(axis=0), 1  # the centre of class 0, labelled 1
    review = ClassMap().fit(x, y).review_list()
    assert review.filter(pl.col("suspicion") > 0.5)["row"].to_list() == [0]


def test_overlap_among_many_classes_is_not_taken_for_wrong_labels():
    scores = ClassMap("lda", folds=5).fit(*blobs(1500, 100, columns=8, apart=1.2)).scores_
    assert (scores["pac"] > 0.5).mean() > 0.3 and (scores["suspicion"] > 0.5).mean() < 0.01


def test_test_rows_have_suspicion_after_an_in_sample_fit():
    x, y = blobs(30, seed=1)
    y[5] = 0
    assert ClassMap("forest").fit(*blobs()).score_objects(x, y)["suspicion"].arg_max() == 5
    assert ClassMap("lda", review=False).fit(*blobs()).score_objects(x, y)["suspicion"].count() == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_copy_of_a_training_row_is_not_doubted_for_sharing_its_label(seed):
    x, y = blobs(300, columns=100, apart=0, seed=seed)
    assert ClassMap("lda", folds=5).fit(x, y).score_objects(x, y)["suspicion"].max() < 0.5


@pytest.mark.parametrize("seed", range(3))
def test_the_flags_of_a_small_table_find_its_flipped_labels(seed):
    x, y = load_breast_cancer(return_X_y=True)
    random = np.random.default_rng(seed)
    rows = random.permutation(len(y))[:300]
    wrong = random.permutation(300) < 21
    scores = ClassMap().fit(x[rows], y[rows] ^ wrong).scores_
    assert f1_score(wrong, scores["suspicion"] > 0.5) >= 0.65


@pytest.mark.parametrize("label_kind", [None, "judged"])
def test_a_fit_no_better_than_the_commonest_class_says_so_and_condemns_nothing(label_kind):
    x, y = blobs(300, apart=0)
    fit = ClassMap(label_kind=label_kind).fit(pl.DataFrame(x, ["a", "b", "c", "d"]), y)
    assert fit.notices_[0].startswith("The fit is no better than the commonest class")
    assert "'a', 'b', 'c', 'd'" in fit.notices_[0]
    listed = fit.review_list()
    assert not {"likely mislabelled", "worth checking"} & set(listed["verdict"])
    assert listed["suggested"].equals(listed["given"])
    assert listed["suspicion"].max() <= 0.5
    assert fit.score_objects(x + 1, y)["suspicion"].max() <= 0.5
    assert "Wrong labels" not in str(fit.notices_)


@pytest.mark.parametrize("subjects", [300, 30, 6])
def test_a_good_fit_of_a_rare_class_or_of_few_subjects_beats_the_commonest_class(subjects):
    groups = np.arange(300) * subjects // 300
    y = groups < max(2, subjects // 50)
    x = np.random.default_rng(0).normal(size=(300, 4)) + 7 * y[:, None]
    assert "commonest" not in str(ClassMap("lda", folds=5).fit(x, y, groups=groups).notices_)


def test_random_labels_of_a_few_subjects_do_not_beat_the_commonest_class():
    random = np.random.default_rng(0)
    groups = np.repeat(np.arange(16), 25)
    told = 0
    for _ in range(12):
        y = random.permutation(np.arange(16) % 2)[groups]
        x = random.normal(size=(16, 3))[groups] + 0.3 * random.normal(size=(400, 3))
        fit = ClassMap("lda", folds=5, review=False).fit(x, y, groups=groups)
        told += "commonest" in fit.notices_[0]
    assert told >= 11


def test_verdicts():
    rows = [
        (0.9, 0.9, 0.995, 0.3, "likely mislabelled"),
        (None, 0.9, 0.995, 0.3, "far and disputed"),
        (None, 0.9, 0.5, 0.3, "in an overlap"),
        (0.2, 0.9, 0.995, 0.3, "in an overlap"),
        (0.1, 0.1, 0.995, 0.9, "far but rightly labelled"),
        (0.9, 0.9, 0.999, 0.995, "far from every class"),
        (0.1, 0.1, 0.5, 0.5, "fits"),
        (None, None, None, 0.5, "unlabelled"),
    ]
    table = pl.DataFrame(
        rows, ["suspicion", "pac", "farness", "overall_farness", "expected"], orient="row"
    )
    table = table.with_columns(group_kind=pl.lit(None, pl.String), measured=False, if_judged=0.4)
    table = table.with_columns(is_settled=False, is_exception=False, is_excused=False)
    table = table.with_columns(informative=True, is_unclaimed=False)
    assert table.select(verdict(0.99)).to_series().to_list() == table["expected"].to_list()
    judged = table.with_columns(if_judged=0.6).select(verdict(0.99)).to_series()
    assert judged[[0, 3, 5]].to_list() == [
        "likely mislabelled",
        "worth checking",
        "far from every class",
    ]


def test_without_suspicion_the_suggestion_is_the_predicted_class(analyze, tmp_path):
    x, y = blobs(150)
    y[[1, 2]] = [2, 1]
    analyze(table_of(x, y), "--classifier", "lda")
    review = pl.read_csv(tmp_path / "out" / "review.csv").head(2).sort("row")
    assert review.select("row", "suggested").rows() == [(1, 1), (2, 2)]
