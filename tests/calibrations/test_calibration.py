"""What farness means under each calibration."""

import numpy as np
import polars as pl
import pytest
from helpers import blobs
from stages import training_set

from classmaps import ClassMap
from classmaps._calibrations.conformal import smallest_class
from classmaps._core.plan import DistancePlan
from classmaps._core.points import take
from classmaps._distances.mahalanobis import Mahalanobis


def heavy_tailed(rows, seed):
    x, y = blobs(rows, seed=seed, apart=0)
    return x / np.sqrt(np.random.default_rng(seed + 10).chisquare(2, (rows, 1))) + y[:, None], y


@pytest.mark.parametrize("distance", ["mahalanobis", "neighbours", "subspace"])
def test_one_new_row_in_a_hundred_passes_the_conformal_cutoff(distance):
    fit = ClassMap("qda", distance=distance, calibration="conformal", review=False)
    scores = fit.fit(*heavy_tailed(9000, 1)).score_objects(*heavy_tailed(30_000, 2))
    shares = scores.group_by("given").agg(far=(pl.col("farness") > 0.99).mean())["far"]
    assert shares.is_between(0.004, 0.016).all()  # three standard errors


@pytest.mark.parametrize("covariance", ["per-class", "pooled"])
def test_held_out_mahalanobis_distances_are_those_of_a_refit(covariance):
    train = training_set(*blobs(60), "qda")
    plan = DistancePlan("", {"covariance": covariance, "robust": False})
    whole = Mahalanobis.fit(train, plan)
    found = whole.held_out(train, plan, whole.measure(train.X)[np.arange(60), train.y])
    for i in range(5):
        refit = Mahalanobis.fit(train.subset(np.delete(np.arange(60), i))[0], plan)
        assert found[i] == pytest.approx(refit.measure(take(train.X, [i]))[0, train.y[i]])


def test_a_class_too_small_for_the_cutoff_is_named():
    x, _ = blobs(199)
    fit = ClassMap("lda", calibration="conformal").fit(x, ["big"] * 100 + ["small"] * 99)
    assert any("Too small to reach it: 'small'." in notice for notice in fit.notices_)
    far = fit.score_objects(x[:1] + 100)
    assert far["farness_big"][0] > 0.99 >= far["farness_small"][0]
    assert [smallest_class(cutoff) for cutoff in (0.5, 0.95, 0.99)] == [2, 20, 100]


def test_the_articles_calibration_centres_on_the_median():
    pooled, article = (
        ClassMap("qda", calibration=name).fit(*blobs(303)).scores_["farness"]
        for name in ("pooled", "article")
    )
    assert article.median() == pytest.approx(0.5)
    assert 0 < (pooled - article).abs().max() < 0.1
    assert pooled.arg_sort().equals(article.arg_sort())
