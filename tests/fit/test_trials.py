"""`auto` saves work in its trials and folds, and gives the posteriors that it would without."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import blobs
from stages import stages_of, training_set

from classmaps._classifiers import kernel_ridge
from classmaps._core import folds
from classmaps._core.plan import ClassifierPlan
from classmaps._fit import selection, trials
from classmaps._fit.classify import HeadStart, Started, classify, join_posteriors, predict_held_out


@pytest.fixture(scope="module")
def run():
    x, y = blobs(120, apart=0.7)
    y[0] = 3  # absent from its own fold's fit
    return stages_of(x, y, review=False).inputs


@pytest.mark.parametrize("count", [5, 3])
def test_only_the_same_folds_are_kept_from_the_trials(run, count):
    plan = replace(run.plan.classifier, folds=count)
    members = [ClassifierPlan(name, params) for name, params in plan.params["members"]]
    tried = [trials.trial(run.reduced, 0, member) for member in members]
    kept = trials.head_start(run.reduced, plan, tried)
    nothing = HeadStart([Started(None, [])] * len(members))

    def posteriors(start):
        parts = [classify(run.reduced, plan, i + 1, count + 1, start=start) for i in range(count)]
        return join_posteriors(parts).log

    np.testing.assert_allclose(posteriors(kept), posteriors(nothing), atol=1e-9)
    assert posteriors(kept)[0, 3] == -np.inf


def test_a_hopeless_candidate_gets_no_further_folds(run, monkeypatch):
    monkeypatch.setattr(trials, "_FIRST_ROWS", 70)
    plan = ClassifierPlan("lda", {"priors": "shares", "robust": False})
    good = trials.trial(run.reduced, 0, plan)
    blind = replace(good, folds=[replace(f, log=np.zeros_like(f.log)) for f in good.folds])
    assert selection.shortlist([blind, good]).places == [1]
    further = trials.retrial(run.reduced, good)
    assert (len(good.folds), len(further.folds)) == (3, 5)
    assert further.is_complete and not good.is_complete


def test_kernel_folds_that_share_their_sums_agree_with_separate_fits(monkeypatch):
    monkeypatch.setattr(kernel_ridge, "_EXACT", 50)
    monkeypatch.setattr(kernel_ridge, "_FEWEST_LANDMARKS", 80)
    # Among many columns, a held-out row that served as a landmark would be predicted badly.
    x, y = blobs(300, columns=100, apart=0.3)
    train = training_set(x, y, "knn")
    settings = {"gamma": 0.01, "cost": 1000.0, "metric": "euclidean", "slope": 3.0}
    plan = ClassifierPlan("kernel-ridge", settings)
    fold = folds.assign(train, 5, 0)
    shared = kernel_ridge.KernelRidge.fit_with_folds(train, plan, fold)[1].log
    for number in range(5):
        part = folds.Fold.of(train, fold == number)
        alone = predict_held_out(part, 3, plan).log
        assert np.abs(np.exp(shared[part.index]) - np.exp(alone)).mean() < 0.05

    relabelled = replace(train, y=np.where(fold == 0, (train.y + 1) % 3, train.y))
    again = kernel_ridge.KernelRidge.fit_with_folds(relabelled, plan, fold)[1].log
    assert np.array_equal(again[fold == 0], shared[fold == 0])
    assert not np.array_equal(again, shared)
