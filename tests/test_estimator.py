"""`ClassMap` as a notebook uses it."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import NAMES, assert_finite, assert_same, blobs, is_whole, small, texts
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.exceptions import NotFittedError
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.svm import LinearSVC

from classmaps import ClassMap, InputError, Notice


def mixed(rows=90):
    x, y = blobs(rows)
    colour = np.array(["red", "green", "blue"])[(y + (np.arange(rows) % 7 == 0)) % 3]
    return pl.DataFrame({"a": x[:, 0], "colour": colour, "b": x[:, 1], "flag": x[:, 2] > 0}), y


def test_the_scores_table():
    scores = ClassMap("qda").fit(*blobs(classes=2), ids=range(120)).scores_
    text, number = pl.String, pl.Float64
    assert list(scores.schema.items()) == [
        ("split", text),
        ("row", pl.Int64),
        ("id", text),
        ("given", text),
        ("predicted", text),
        ("alternative", text),
        ("pac", number),
        ("farness", number),
        ("overall_farness", number),
        ("outlier", pl.Boolean),
        ("farness_0", number),
        ("farness_1", number),
        ("suspicion", number),
        ("subgroup", pl.Int64),
        ("candidate", pl.Int64),
        ("strangeness", number),
        ("probability_0", number),
        ("probability_1", number),
    ]
    assert scores["suspicion"].null_count() == 120


def test_scikit_learns_conventions():
    model = ClassMap(LogisticRegression(), k=7).set_params(classifier__C=3)
    copy = clone(model.fit(*blobs()))
    assert (copy.get_params()["classifier__C"], copy.k, hasattr(copy, "scores_")) == (3, 7, False)
    assert (model.n_features_in_, list(model.classes_)) == (4, ["0", "1", "2"])
    assert repr(ClassMap("lda")) == "ClassMap(classifier='lda')"
    assert_same(
        pickle.loads(pickle.dumps(model)).score_objects(*blobs()), model.score_objects(*blobs())
    )
    with pytest.raises(NotFittedError):
        copy.score_objects(blobs()[0])


def test_the_library_never_imports_prefect(tmp_path):
    code = (
        "import sys, numpy as np; from classmaps import ClassMap, plots;"
        f"ClassMap('lda').fit(np.random.rand(40, 2), [0, 1] * 20).report({str(tmp_path)!r});"
        "assert 'prefect' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
    assert is_whole(tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classifier": "qdaa"}, "one of 'auto', 'qda'.*got 'qdaa'"),
        ({"cutoff": 99}, "`cutoff` must be a number between 0 and 1"),
        ({"k": 2.5}, "whole number of at least 1"),
        ({"folds": 1}, "at least 2"),
        ({"cost": 0}, "above 0"),
        ({"ignore": "x1"}, "a list of names"),
        ({"classifier": "knn", "k": 500}, "below the 120 labelled rows"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        ClassMap(**options).fit(*blobs())


def test_an_option_without_effect_is_named():
    with pytest.warns(Notice, match="No effect.*`gamma`"):
        ClassMap("lda", gamma=2).fit(*blobs(apart=1))


def test_every_container_gives_the_same_scores():
    x, y = small("iris")
    expected = ClassMap("knn").fit(x, y).scores_
    frame = x.to_pandas().set_axis(range(500, 500 - len(y), -1))
    for features, labels in [
        (x.to_numpy(), y.to_numpy()),
        (x.rows(), y.to_list()),
        (frame, y.to_pandas().astype("category")),
        (x.lazy(), y.cast(pl.Categorical).to_frame()),
        (x.to_arrow(), y.to_pandas().to_frame()),
        (sparse.csr_array(x.to_numpy()), y),
    ]:
        assert_same(ClassMap("knn").fit(features, labels).scores_, expected)


@pytest.mark.parametrize("classifier", ["auto", "lda", "knn", "svm", "logistic", "tree", "forest"])
def test_mixed_columns(classifier):
    x, y = mixed()
    fit = ClassMap(classifier).fit(x.to_pandas(), y)
    assert_finite(fit.scores_)
    with pytest.warns(Notice, match="'purple', unseen in training"):
        assert_finite(fit.score_objects(x.with_columns(colour=pl.lit("purple")), y))


@pytest.mark.parametrize("kind", [pl.List(pl.Float64), pl.Array(pl.Float64, 4)])
def test_an_embedding_in_a_list_column(kind):
    x, y = blobs()
    frame = pl.DataFrame({"embedding": x}).cast(kind)
    # The search for groups keeps an embedding's scale, and standardises plain columns.
    assert_same(*(ClassMap("qda").fit(each, y).scores_.drop("candidate") for each in (frame, x)))
    assert_finite(ClassMap().fit(frame.to_pandas(), y).scores_)


def test_a_fitted_estimator_is_used_as_it_is():
    x, y = blobs(apart=1)
    model = LogisticRegression().fit(*blobs(seed=5, apart=1))
    slopes = model.coef_.copy()
    supplied = ClassMap().fit(x, y, probabilities=model.predict_proba(x)).scores_
    assert_same(ClassMap(model).fit(x, y).scores_.drop("suspicion"), supplied.drop("suspicion"))
    assert supplied["suspicion"].null_count() == 0
    assert ClassMap(model, folds=3).fit(x, y).scores_["suspicion"].null_count() == 0
    assert (model.coef_ == slopes).all()


def test_pipelines_see_the_users_own_columns_and_labels():
    x, y = mixed()
    encode = make_column_transformer((OneHotEncoder(), ["colour"]), remainder="passthrough")
    forest = RandomForestClassifier(20, class_weight={10: 1, 11: 2, 12: 1}, random_state=0)
    fit = ClassMap(make_pipeline(encode, forest), folds=3).fit(x.to_pandas(), y + 10)
    assert_finite(fit.scores_)
    assert fit._model.distance.index.gower.weights.sum() == pytest.approx(1)
    assert not hasattr(forest, "classes_")
    words = ClassMap(make_pipeline(TfidfVectorizer(), LinearSVC())).fit(*texts())
    assert words.score_objects(["a dull dreadful book"])["predicted"][0] == "1"


def test_an_estimator_that_takes_gaps_keeps_them():
    x, y = blobs()
    x[::9, 1] = np.nan
    assert_finite(ClassMap(HistGradientBoostingClassifier(max_iter=5)).fit(x, y).scores_)


def test_distances_use_the_embeddings_and_probabilities_can_stand_alone():
    (x, y), embeddings = blobs(), blobs(seed=3, columns=6)[0]
    fit = ClassMap(LogisticRegression()).fit(x, y, embeddings=embeddings)
    assert_same(
        fit.scores_.select("farness"), ClassMap("qda").fit(embeddings, y).scores_.select("farness")
    )
    p = LogisticRegression().fit(x, y).predict_proba(x)
    bare = ClassMap().fit(None, y, probabilities=p)
    assert_finite(pl.concat([bare.scores_, bare.score_objects(None, y, probabilities=p)]))


def saved_cases():
    x, y = blobs()
    yield from ((({"classifier": name}), (x, y)) for name in NAMES)
    yield {}, mixed()
    yield (
        {"classifier": "qda", "pca": 3, "calibration": "conformal", "priors": {0: 1, 1: 2, 2: 1}},
        (x, y),
    )
    yield {"classifier": "svm"}, texts()
    yield {"classifier": "logistic", "folds": 3}, texts()
    yield {"precomputed": "dissimilarity"}, (cdist(x, x), y)


@pytest.mark.parametrize(("options", "data"), list(saved_cases()))
def test_a_saved_fit_scores_the_same(options, data, tmp_path):
    fit = ClassMap(**options).fit(*data)
    fit.save(tmp_path)
    assert {path.suffix for path in tmp_path.iterdir()} == {".json", ".parquet"}
    assert_same(ClassMap.load(tmp_path).score_objects(*data), fit.score_objects(*data), 1e-12)


def test_an_own_estimator_is_saved_without_pickle(tmp_path):
    x, y = blobs()
    model = LogisticRegression().fit(x, y)
    (fit := ClassMap(model).fit(x, y)).save(tmp_path)
    loaded = ClassMap.load(tmp_path)
    assert_same(
        loaded.score_objects(x, y, probabilities=model.predict_proba(x)), fit.score_objects(x, y)
    )
    with pytest.raises(InputError, match="must come with their probabilities"):
        loaded.score_objects(x)


def test_damaged_foreign_and_later_fits_are_refused(tmp_path):
    ClassMap("lda").fit(*blobs()).save(tmp_path)
    header, index = json.loads((tmp_path / "model.json").read_text()), tmp_path / "index.json"
    index.write_text(index.read_text().replace('"LDA"', '"os.system"'))
    for change, message in [
        ({}, "damaged"),
        ({"files": {}}, "damaged"),
        ({"version": 99}, "Upgrade"),
    ]:
        (tmp_path / "model.json").write_text(json.dumps(header | change))
        with pytest.raises(InputError, match=message):
            ClassMap.load(tmp_path)


def test_pandas_labels_with_gaps_stay_integers():
    x, y = blobs()
    scores = ClassMap("lda").fit(x, pd.Series(y).mask(np.arange(120) == 3)).scores_
    assert scores["given"][:5].to_list() == ["0", "1", "2", None, "1"]
