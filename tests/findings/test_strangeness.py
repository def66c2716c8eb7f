"""Objects of no class."""

import numpy as np
import polars as pl
import pytest
from helpers import assert_same, blobs
from sklearn.metrics import roc_auc_score

from classmaps import ClassMap
from classmaps._core import sizes

pytestmark = pytest.mark.filterwarnings("ignore::classmaps.Notice")


def with_strangers():
    """Eight classes. Row 0 is equally near to all of them, and row 1 lies between two."""
    y = np.arange(480) % 8
    x = np.random.default_rng(0).standard_normal((480, 8)) + 4 * np.eye(8)[y]
    x[0] = 0
    x[1] = x[y == 1].mean(axis=0) * 0.5 + x[y == 2].mean(axis=0) * 0.5
    return x, y


def supplied(x):
    p = np.exp(3 * x)
    return p / p.sum(axis=1, keepdims=True)


def test_an_object_of_no_class_is_told_from_one_between_two():
    x, y = with_strangers()
    fit = ClassMap(label_kind="judged").fit(x, y, probabilities=supplied(x))
    assert fit.scores_["strangeness"].arg_max() == 0
    assert fit.scores_["strangeness"][0] == pytest.approx(0.75, abs=0.01)
    assert fit.scores_["strangeness"][1] < 0.05
    assert fit.review_list().filter(row=0).select("given", "suggested").row(0) == ("0", "0")


def test_an_unlabelled_object_of_no_class_gets_no_suggestion():
    x, y = with_strangers()
    labels = [None, None, *y[2:].tolist()]
    listed = ClassMap().fit(x, labels, probabilities=supplied(x)).review_list().sort("row")
    assert listed["suggested"][0] is None and listed["suggested"][1] in ("1", "2")


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize("classifier", ["auto", "lda", "knn", "forest"])
def test_remote_objects_are_strangest_whatever_their_labels(classifier, classes):
    x, y = blobs(300, classes)
    fit = ClassMap(classifier).fit(x, y)
    new, labels = blobs(100, classes, seed=1)
    new[:5] += 30
    scores = fit.score_objects(new)["strangeness"]
    assert roc_auc_score(np.arange(100) < 5, scores) > 0.99
    assert 0 <= scores.min() <= scores.max() <= 1
    assert scores.equals(fit.score_objects(new, labels[::-1])["strangeness"])


def topics(count, random, unknown=0):
    """Each topic has its own words, and the first has many more than the others."""
    y = np.arange(count) % 3
    own = [[f"t{c}w{random.integers(15 if c else 150)}" for _ in range(8 - unknown)] for c in y]
    new = [[f"x{random.integers(10**6)}" for _ in range(unknown)] for _ in y]
    return pl.DataFrame(
        {"text": [" ".join(["the", *a, *b]) for a, b in zip(own, new, strict=True)]}
    ), y


def test_texts_of_unknown_words_are_far_also_for_a_saved_fit(tmp_path):
    random = np.random.default_rng(0)
    fit = ClassMap().fit(*topics(300, random))
    new = pl.concat([topics(60, random, unknown=7)[0], topics(60, random)[0]])
    scores = fit.score_objects(new)
    assert roc_auc_score(np.arange(120) < 60, scores["overall_farness"]) > 0.95
    fit.save(tmp_path / "fit")
    assert_same(ClassMap.load(tmp_path / "fit").score_objects(new), scores)
    assert fit.score_objects(pl.DataFrame({"text": ["", "?"]}))["overall_farness"].min() > 0.9


def test_texts_that_share_no_word_are_compared_by_their_pieces():
    random = np.random.default_rng(0)
    y = np.arange(120) % 2
    names = ["".join(random.choice(list(["abcd", "efgh"][c]), 12)) for c in y]
    fit = ClassMap(text=["name"]).fit(pl.DataFrame({"name": names}), y)
    scores = fit.score_objects(pl.DataFrame({"name": ["abcdabcdabca", "xyzxyzxyzxyz"]}))
    assert scores["outlier"].to_list() == [False, True]


@pytest.mark.parametrize("shown", [100_000, 300])
def test_the_page_ranks_the_strangest_and_gives_no_all_clear(
    shown, open_page, tmp_path, no_figures
):
    x, y = blobs(1200, classes=4, apart=2)
    fit = ClassMap("lda", folds=5, cutoff=0.999999).fit(x, y)
    with sizes.using(shown=shown):
        page = open_page(fit.report(tmp_path / "report"))
    assert "no object is far" not in page.inner_text("#findings")
    page.click("#findings [data-kind=outliers]")
    titles = [card.get_attribute("title") for card in page.locator("#strangest .card").all()]
    strangest = fit.scores_.sort("strangeness", descending=True)["row"][:20]
    assert titles == [f"row {row}" for row in strangest]
