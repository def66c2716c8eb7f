"""The neighbour search, against the definition on a whole distance matrix."""

import numpy as np
import pytest
from helpers import assert_same, blobs
from scipy.spatial.distance import cdist

from classmaps import ClassMap
from classmaps._classifiers.knn import KNN
from classmaps._core import threads
from classmaps._core.plan import ClassifierPlan
from classmaps._core.points import Layout, Points, TrainingSet
from classmaps._geometry.pca import Projection

random = np.random.default_rng(0)
DATA = {
    "normal": random.normal(size=(1500, 8)),
    "grid with ties": random.integers(0, 4, (1500, 5)) * 0.1,
    "mostly repeats": random.normal(size=(12, 3))[random.integers(0, 12, 1500)],
    "far clusters": random.normal(size=(1500, 3)) * 1e-3 + random.integers(0, 2, (1500, 1)) * 1e5,
    "heavy tails": random.standard_cauchy((1500, 4)) ** 3,
    "tiny units": random.normal(size=(1500, 2)) * 1e-9,
}


@pytest.mark.parametrize("k", [1, 4, 5])
@pytest.mark.parametrize("name", DATA)
def test_votes_and_distances_are_exact(name, k):
    x, y = DATA[name], np.append(np.arange(1497) % 2, [2, 2, 2])
    rows = Points(x, np.zeros(len(x), np.uint64), np.arange(len(x)))
    train = TrainingSet(rows, y, list("abc"), Layout([], np.ones(0), np.ones(0)))
    found = KNN.fit(train, ClassifierPlan("knn", {"k": k, "metric": "euclidean"})).predict(rows, y)

    d = cdist(x, x)
    np.fill_diagonal(d, np.nan)
    inside = d - np.sort(d, axis=1)[:, k - 1, None] < 1e-12
    np.testing.assert_allclose(
        np.exp(found.log), inside @ np.eye(3)[y] / inside.sum(axis=1, keepdims=True)
    )
    medians = [np.nanmedian(np.sort(d[:, y == g], axis=1)[:, :k], axis=1) for g in range(3)]
    np.testing.assert_allclose(found.distances, np.transpose(medians), rtol=1e-12)


def test_a_tied_vote_goes_to_the_nearer_class_and_the_alternative_is_the_nearest_other():
    x = np.array([1.0, 2, -1.5, -2, 50, 51, 52, 53, 54, -200, -201])[:, None]
    fit = ClassMap("knn", k=4, standardise=False).fit(x, list("bbaazzzzzcc"))
    scores = fit.score_objects([[0.0], [52.0]], ["a", "z"])
    assert scores.select("predicted", "alternative", "pac").rows() == [
        ("b", "b", 0.5),
        ("z", "b", 0),
    ]


def test_one_core_gives_the_same_scores(monkeypatch):
    x, y = blobs(6000, apart=1)
    expected = ClassMap("knn").fit(x, y).scores_
    monkeypatch.setattr(threads, "cores", lambda: 1)
    assert_same(ClassMap("knn").fit(x, y).scores_, expected, 0)


def test_the_approximate_index_says_so_and_is_close():
    pytest.importorskip("faiss", reason="needs the extra `approximate`")
    x, y = blobs(9000, classes=2, columns=6, apart=1)
    exact, rough = (ClassMap("knn", approximate=choice).fit(x, y) for choice in (False, True))
    assert any("approximate" in notice for notice in rough.notices_)
    assert 0 < (exact.scores_["farness"] - rough.scores_["farness"]).abs().mean() < 0.01


@pytest.mark.parametrize("centre", [False, True])
@pytest.mark.parametrize("shape", [(3000, 100), (3000, 20), (40, 100)])
@pytest.mark.parametrize("dtype", [np.uint8, float])
def test_pca_agrees_with_the_svd(dtype, shape, centre):
    random = np.random.default_rng(1)
    x = (
        random.integers(0, 256, shape) * (random.random(shape) < np.geomspace(1, 1e-3, shape[1]))
    ).astype(dtype)
    centred = x - centre * x.mean(axis=0)
    expected = centred @ np.linalg.svd(centred, full_matrices=False)[2][:5].T
    np.testing.assert_allclose(
        abs(Projection.principal(x, 5, centre=centre)(x)), abs(expected), atol=1e-7
    )
