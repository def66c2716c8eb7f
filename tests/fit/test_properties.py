"""What holds for any data."""

import numpy as np
import polars as pl
from helpers import assert_finite, assert_same
from hypothesis import given
from hypothesis import strategies as st

from classmaps import ClassMap

EXACT = st.sampled_from(["qda", "lda", "knn"])
ANY = st.sampled_from(["qda", "lda", "knn", "svm", "logistic", "tree", "forest"])


@st.composite
def tables(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    sizes, columns = (
        draw(st.lists(st.integers(12, 30), min_size=2, max_size=4)),
        draw(st.integers(1, 4)),
    )
    y = np.repeat(np.arange(len(sizes)), sizes)
    x = random.standard_t(draw(st.sampled_from([2, 30])), (len(y), columns)) + y[:, None]
    return x * 10.0 ** draw(st.integers(-3, 3)), y


@given(tables(), ANY, st.sampled_from([None, 3]))
def test_scores_lie_between_0_and_1(table, classifier, folds):
    scores = ClassMap(classifier, folds=folds).fit(*table).scores_
    assert_finite(scores)
    assert scores["suspicion"].is_between(0, 1).all()
    assert (scores["overall_farness"] <= scores["farness"]).all()
    assert (
        (
            scores.filter(pl.col("pac") > 0.5 + 1e-9).select(
                pl.col("predicted") == pl.col("alternative")
            )
        )
        .to_series()
        .all()
    )


@given(tables(), EXACT, st.sampled_from([None, 3]), st.randoms())
def test_row_order_and_class_names_do_not_matter(table, classifier, folds, random):
    x, y = table
    order, names = (
        np.array(random.sample(range(len(y)), len(y))),
        np.array(random.sample("zéAb", 4)),
    )
    plain = ClassMap(classifier, folds=folds, review=False).fit(x, y).scores_[order]
    mixed = ClassMap(classifier, folds=folds, review=False).fit(x[order], names[y[order]]).scores_
    shown = (
        "pac",
        "farness",
        "overall_farness",
        pl.col("predicted", "alternative").replace(list("0123"), list(names)),
    )
    assert_same(plain.select(shown), mixed.select(shown), 1e-6)


@given(tables(), ANY, st.sampled_from(["pooled", "per-class", "conformal"]), st.integers(0, 5))
def test_a_row_alone_scores_as_in_a_batch(table, classifier, calibration, row):
    x, y = table
    fit = ClassMap(classifier, calibration=calibration).fit(x[6:], y[6:])
    alone = fit.score_objects(x[row : row + 1], y[row : row + 1])
    assert_same(alone.drop("row"), fit.score_objects(x, y)[row].drop("row"))
