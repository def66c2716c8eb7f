"""Posteriors, against scikit-learn and against known answers."""

import numpy as np
import polars as pl
import pytest
from helpers import NAMES, assert_finite, assert_same, blobs, small, texts
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC, LinearSVC
from stages import stages_of

from classmaps import ClassMap, InputError, PairwiseCoupling
from classmaps._classifiers.coupling import couple, fit_sigmoid
from classmaps._classifiers.forest import Forest
from classmaps._spaces.spectrum import Spectrum


@pytest.mark.parametrize("classes", [2, 3, 7])
def test_coupling_recovers_posteriors_from_their_ratios(classes):
    p = np.random.default_rng(0).dirichlet(np.ones(classes), 50)
    first, second = np.triu_indices(classes, 1)
    np.testing.assert_allclose(
        couple(p[:, first] / (p[:, first] + p[:, second]), classes), p, atol=1e-10
    )


def test_platts_sigmoid_recovers_a_known_one():
    random = np.random.default_rng(0)
    decisions = random.normal(size=50_000)
    first = random.random(50_000) < 1 / (1 + np.exp(-(2 * decisions - 1)))
    assert fit_sigmoid(decisions, first) == pytest.approx([2, -1], abs=0.06)


@pytest.mark.parametrize("estimator", [LinearSVC(), LogisticRegression()])
def test_coupling_over_any_two_class_classifier(estimator):
    x, y = blobs(classes=4)
    model = PairwiseCoupling(estimator).fit(x, np.array(list("abcd"))[y])
    np.testing.assert_allclose(model.predict_proba(x).sum(axis=1), 1)
    assert model.score(x, np.array(list("abcd"))[y]) > 0.95


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize("kernel", ["linear", "poly", "rbf", "sigmoid"])
def test_svm_decisions_are_libsvms(kernel, classes):
    x, y = blobs(classes=classes, apart=0.8)
    options = {"kernel": kernel, "gamma": 0.05, "degree": 2, "coef0": 0.5}
    stages = stages_of(x, y, "svm", standardise=False, cost=2, **options)
    ours = stages.fitted.model.classifier.machines.decisions(stages.inputs.reduced.train.X)
    theirs = SVC(C=2, decision_function_shape="ovo", **options).fit(x, y).decision_function(x)
    np.testing.assert_allclose(ours, theirs if classes > 2 else -theirs[:, None], atol=0.01)
    assert_finite(stages.fitted.scores)


def test_the_seed_decides_the_svms_posteriors():
    a, b, c = (ClassMap("svm", seed=seed).fit(*small("iris")).scores_ for seed in (1, 1, 2))
    assert a.equals(b) and not a.equals(c)


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {"C": np.inf}),
        ({"cost": 0.1}, {"C": 0.1}),
        ({"penalty": "lasso", "cost": 0.1}, {"C": 0.1, "l1_ratio": 1, "solver": "saga"}),
    ],
)
def test_logistic_regression(ours, theirs, classes):
    x, y = blobs(300, classes, apart=0.6)
    fit = ClassMap("logistic", standardise=False, **ours).fit(x, y)
    expected = ClassMap(LogisticRegression(tol=1e-9, max_iter=5000, **theirs)).fit(x, y)
    np.testing.assert_allclose(fit.scores_["pac"], expected.scores_["pac"], atol=2e-3)


def test_logistic_distance_depends_on_the_dimension():
    low = ClassMap("logistic", covariance="pooled").fit(*blobs())
    assert_same(
        low.scores_.select("^farness.*$"),
        ClassMap("lda").fit(*blobs()).scores_.select("^farness.*$"),
    )
    assert (
        ClassMap("logistic", penalty="lasso").fit(*blobs(60, columns=200))._model.plan.distance.name
        == "subspace"
    )


def test_the_stored_forest_predicts_what_its_trees_do(monkeypatch):
    x, y = blobs(200, apart=1)
    x[::7, 0] = np.nan
    grow, seen = Forest._grow, {}
    monkeypatch.setattr(
        Forest,
        "_grow",
        staticmethod(lambda x, y, plan: seen.setdefault("it", (x, grow(x, y, plan)))[1]),
    )
    stages = stages_of(x, y, "forest")
    points, trees = seen["it"]
    expected = np.mean([tree.predict_proba(points) for tree in trees], axis=0)
    in_order = stages.inputs.reduced.train.shuffled(0)
    found = np.exp(stages.inputs.classified[0].posteriors.log[in_order])
    np.testing.assert_allclose(found, expected)
    assert "in-sample" in [notice.code for notice in stages.fitted.notices]


def test_trees_weigh_gower_by_importance():
    x, y = blobs(columns=1, classes=2, apart=30)
    noisy = np.column_stack([x, np.random.default_rng(1).normal(size=(len(x), 3))])
    assert_same(*(ClassMap("tree", review=False).fit(each, y).scores_ for each in (noisy, x)))


def test_priors():
    x, y = blobs(apart=0.7, classes=2)
    odds = [
        (pac := ClassMap("lda", priors=priors).fit(x, y).scores_.filter(given="0")["pac"])
        / (1 - pac)
        for priors in ("equal", {0: 1, 1: 3})
    ]
    np.testing.assert_allclose(odds[1] / odds[0], 3)
    with pytest.raises(InputError, match="weight above 0 for '1'"):
        ClassMap("lda", priors={0: 1}).fit(x, y)


def test_a_robust_covariance_unmasks_a_cluster_of_outliers():
    x, y = blobs(400, classes=2)
    x[:80:2] += 25
    plain, robust = (
        ClassMap("qda", robust=choice).fit(x, y).scores_[:80:2] for choice in (False, True)
    )
    assert robust["outlier"].all() and not plain["outlier"].any()


@pytest.mark.parametrize("distance", ["mahalanobis", "neighbours", "subspace"])
@pytest.mark.parametrize("classifier", NAMES)
@pytest.mark.slow
def test_any_pairing_works(classifier, distance):
    for calibration in ("pooled", "per-class", "article", "conformal"):
        fit = ClassMap(classifier, distance=distance, calibration=calibration, review=False).fit(
            *blobs(60)
        )
        assert_finite(pl.concat([fit.scores_, fit.score_objects(*blobs(9, seed=1))]))


@pytest.mark.parametrize("classifier", NAMES)
def test_folds_keep_a_wrong_label_from_its_own_fit(classifier):
    x, y = blobs()
    y[0] = 1
    scores = ClassMap(classifier, folds=5).fit(x, y).scores_
    assert scores["pac"][0] > 0.7
    assert scores["suspicion"].arg_max() == 0


@pytest.mark.parametrize("classifier", ["auto", "svm", "logistic", "knn"])
def test_texts_including_short_and_empty_ones(classifier):
    x, y = texts()
    x[:3] = ["ok", "", "é"]
    fit = ClassMap(classifier).fit(x, y)
    assert_finite(
        pl.concat([fit.scores_, fit.score_objects(["", "hm", "never seen before"], [0, 1, 0])])
    )
    assert (fit.scores_["given"] == fit.scores_["predicted"]).mean() > 0.9


def test_long_substrings_count_bytes():
    assert Spectrum(["ééééa", "éééébc"], 8)(["ééééa"])[0, 1] == pytest.approx(1 / np.sqrt(3 * 4))
    assert Spectrum(["aéééé", "béééé"], 9)(["aéééé"])[0] == pytest.approx([1, 0.5])


def test_the_number_of_components_is_selectable():
    x, y = blobs(columns=30)
    farness = [
        ClassMap("svm", kernel="linear", components=n).fit(x, y).scores_["farness"]
        for n in (20, 30, "all")
    ]
    assert not farness[0].equals(farness[1]) and farness[1].equals(farness[2])


def test_tuning_chooses_by_cross_validation():
    x, y = blobs(300, classes=2, apart=0.6)
    assert ClassMap("knn", tune=True).fit(x, y)._model.plan.classifier.params["k"] > 3
    fit = ClassMap("svm", tune=True, cost=2).fit(*texts())
    assert any("chose length" in notice for notice in fit.notices_)
    assert fit._model.plan.classifier.params["cost"] == 2
    with pytest.raises(InputError, match="nothing to choose"):
        ClassMap("qda", tune=True).fit(x, y)
