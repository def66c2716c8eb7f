"""Agreement with R on the small tables."""

import json

import numpy as np
import polars as pl
import pytest
from helpers import REFERENCE, assert_like_r, assert_same, scores_in, small
from scipy.spatial.distance import cdist

from classmaps import ClassMap
from classmaps._calibrations import yeo_johnson
from classmaps._core.plan import SpacePlan
from classmaps._fit.reduce import reduce
from classmaps._geometry.search.gower import Gower
from classmaps._inputs import building, dataset
from classmaps._options import Columns
from classmaps._spaces.spectrum import Spectrum

SETS = ["iris", "wine", "cancer"]
MODELS = {
    "qda": ["qda"],
    "lda": ["lda"],
    "knn5": ["knn"],
    "svm_linear": ["svm", "--kernel", "linear"],
    "svm_rbf": ["svm", "--kernel", "rbf"],
}


def cases(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", SETS)
def test_analyze_reproduces_r_with_and_without_prefect(name, model, analyze, cli, server, tmp_path):
    table = REFERENCE / f"{name}_train.csv"
    options = ["--test", REFERENCE / f"{name}_test.csv", "--classifier", *MODELS[model]]
    direct, _ = analyze(table, *options)
    assert_like_r(direct, pl.read_parquet(REFERENCE / f"{name}_{model}.parquet"), "svm" in model)
    cli("analyze", table, "--label", "label", *options)
    assert_same(scores_in(tmp_path / "reports" / f"{name}_train"), direct, 1e-12)


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
@pytest.mark.parametrize("name", SETS)
def test_given_rs_posteriors_everything_agrees(name, kernel):
    reference = pl.read_parquet(REFERENCE / f"{name}_svm_{kernel}.parquet")

    def posteriors(split):
        return reference.filter(split=split).select("^p_.*$").rename(lambda name: name[2:])

    fit = ClassMap(distance="subspace", kernel=kernel, review=False)
    fit.fit(*small(name), probabilities=posteriors("train"))
    new = fit.score_objects(*small(name, "test"), probabilities=posteriors("test"))
    assert_like_r(pl.concat([fit.scores_, new]), reference)


@pytest.mark.parametrize("factor", [0, 0.5, 1.5])
@pytest.mark.parametrize("kernel", ["linear", "rbf"])
@pytest.mark.parametrize("name", SETS)
def test_the_comparison_of_svms_refuses_a_wrong_pac(name, kernel, factor):
    reference = pl.read_parquet(REFERENCE / f"{name}_svm_{kernel}.parquet")
    with pytest.raises(AssertionError):
        assert_like_r(reference.with_columns(pl.col("pac") * factor), reference, own_svm=True)


def standardised(name):
    (x, y), (x_new, y_new) = small(name), small(name, "test")
    x, x_new = x.to_numpy(), x_new.to_numpy()
    centre, scale = x.mean(axis=0), x.std(axis=0, ddof=1)
    return (x - centre) / scale, y, (x_new - centre) / scale, y_new


@pytest.mark.parametrize("name", SETS)
def test_precomputed_matrices_agree_too(name):
    x, y, x_new, y_new = standardised(name)
    for model, options, matrix in [
        ("knn5", {"classifier": "knn", "precomputed": "dissimilarity"}, lambda a: cdist(a, x)),
        (
            "svm_rbf",
            {"classifier": "svm", "precomputed": "kernel"},
            lambda a: np.exp(-cdist(a, x, "sqeuclidean") / x.shape[1]),
        ),
    ]:
        fit = ClassMap(**options).fit(matrix(x), y)
        scores = pl.concat([fit.scores_, fit.score_objects(matrix(x_new), y_new)])
        assert_like_r(
            scores, pl.read_parquet(REFERENCE / f"{name}_{model}.parquet"), "svm" in model
        )


@pytest.mark.parametrize("case", cases("robust_yeo_johnson"))
def test_robust_yeo_johnson(case):
    r = cases("robust_yeo_johnson")[case]
    assert yeo_johnson.fit(np.array(r["x"])) == pytest.approx(
        [r["lambda"], r["mean"], r["sd"]], abs=1e-6
    )


def test_spectrum_kernel():
    r = cases("spectrum_kernel")
    for length, expected in r["kernel_by_length"].items():
        kernel = Spectrum(r["texts"], int(length))
        np.testing.assert_allclose(kernel(r["texts"]), expected, atol=1e-10)
        np.testing.assert_allclose(kernel(r["texts"][2:4]), expected[2:4], atol=1e-10)


def test_gower_with_five_kinds_of_column_and_gaps():
    r = cases("gower")
    options = Columns(
        ordinal={"grade": ["low", "mid", "high"]},
        categorical=["smoker"],
        asymmetric=["rare"],
        weights=dict(zip(r["kinds"], r["weights"], strict=True)),
    )
    data = building.build(dataset.RawData(pl.DataFrame(r["rows"]), [0, 1] * 20), None, options)
    train = reduce(data, SpacePlan(False, "keep", None, True, None, True, 0)).train
    table, layout = train.X.table, train.layout
    found = Gower.fit(table, layout.kinds, layout.weights)(table, table)
    np.testing.assert_allclose(found, r["dissimilarity"], atol=1e-10)
