"""The scores and the review list of objects with several labels."""

import numpy as np
import polars as pl
import pytest
from helpers import NAMES as CLASSIFIERS
from helpers import assert_same
from sklearn.linear_model import LogisticRegression
from tags import FLIPPED, NAMES, as_lists, joined, present_in, tagged

from classmaps import ClassMap, InputError, plots

pytestmark = pytest.mark.filterwarnings("ignore::classmaps.Notice")
DOUBTED = ["likely mislabelled", "worth checking"]


def fitted(x, y, classifier="lda", folds=5, **more):
    return ClassMap(classifier, folds=folds, multi_label=True).fit(x, y, **more)


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_each_label_has_the_articles_two_class_map(name):
    x, given, _ = tagged(120, apart=2.5)
    new, of_new, _ = tagged(30, seed=1, apart=2.5)
    fit = fitted(x, as_lists(given), name, None)
    scores = pl.concat([fit.scores_, fit.score_objects(new, as_lists(of_new))])
    assert fit.classes_.tolist() == NAMES and scores.height == 150 * 4
    sides = np.array(["absent", "present"])
    alone = ClassMap(name, review=False).fit(x, sides[given[:, 2] * 1])
    expected = pl.concat([alone.scores_, alone.score_objects(new, sides[of_new[:, 2] * 1])])
    same = "^(split|row|given|pac|.*farness.*|outlier|probability_.*)$"
    assert_same(scores.filter(label="fish").select(pl.col(same)), expected.select(pl.col(same)))


@pytest.mark.parametrize("classifier", ["auto", "lda", LogisticRegression()], ids=str)
def test_wrong_and_missing_labels_head_the_list(classifier):
    x, given, truth = tagged()
    fit = fitted(x, as_lists(given), classifier)
    top = fit.review_list().head(FLIPPED).sort("row")
    assert top["row"].to_list() == list(range(FLIPPED))
    assert top["suggested"].to_list() == joined(truth[:FLIPPED])
    assert top["verdict"].is_in(DOUBTED).all()
    suspicion = fit.scores_["suspicion"].to_numpy()
    assert suspicion[(given != truth).ravel()].min() > suspicion[(given == truth).ravel()].max()
    assert plots.class_map(fit.scores_.filter(label="cat"), "present").collections


def test_texts_share_one_space():
    _, given, truth = tagged(240)
    random = np.random.default_rng(0)
    filler = [f"word{number}" for number in range(40)]
    texts = [" ".join([*random.choice(filler, 6), *labels * 2]) for labels in as_lists(truth)]
    listed = fitted(pl.DataFrame({"text": texts}), as_lists(given), "auto").review_list()
    assert set(listed["row"].head(FLIPPED)) == set(range(FLIPPED))


def test_right_labels_are_not_condemned_for_being_rare():
    shares = [0.4, 0.3, *[0.02] * 10]
    x, truth, _ = tagged(2000, shares, apart=2.0, flipped=0)
    listed = fitted(x, truth).review_list().sort("row")
    taken = [
        str(label) not in suggested.split(";")
        for labels, suggested in zip(as_lists(truth, range(12)), listed["suggested"], strict=True)
        for label in labels
        if label >= 2
    ]
    # With equal priors the best rule errs on 16% of these, and with their shares on 82%.
    assert np.mean(taken) < 0.2
    assert (listed["verdict"] == "likely mislabelled").mean() < 0.01


def test_labels_that_cannot_be_checked_are_named_and_never_doubted():
    x, given, _ = tagged()
    more = np.zeros((300, 4), bool)
    more[40:43, 0] = True
    more[:, 1] = np.random.default_rng(5).random(300) < 0.3
    more[:, 2] = True
    names = [*NAMES, "few", "noise", "all", "unused"]
    fit = fitted(x, pl.DataFrame(np.hstack([given, more]), names), "auto")
    said = " ".join(fit.notices_)
    assert "to check them: 'all' (300), 'few' (3), 'unused' (0)" in said
    assert "cannot recognise: 'noise'" in said
    unchecked = fit.scores_.filter(~pl.col("label").is_in(NAMES))
    assert unchecked.height == 4 * 300 and unchecked["suspicion"].is_null().all()
    assert set(fit.review_list()["row"].head(FLIPPED)) == set(range(FLIPPED))


def test_noise_condemns_nothing():
    x, given, _ = tagged(apart=0)
    fit = fitted(x, given)
    assert "condemns none" in " ".join(fit.notices_)
    assert not fit.review_list()["verdict"].is_in(DOUBTED).any()


def test_an_empty_list_is_none_of_the_labels_and_a_gap_is_no_answer():
    x, given, truth = tagged()
    y = as_lists(given)
    y[-20:] = [None] * 20
    fit = fitted(x, y)
    assert fit.scores_["given"].is_null().sum() == 20 * 4
    listed = fit.review_list().sort("row")
    assert listed["given"][:-20].to_list() == joined(given[:-20]) and "[]" in listed["given"]
    assert listed["suggested"][-20:].to_list() == joined(truth[-20:])


def test_supplied_probabilities_follow_the_columns_or_the_sorted_labels():
    x, given, _ = tagged()
    p = 1 / (1 + np.exp(3.5 - x))
    expected = np.where(given, 1 - p, p).ravel()
    backwards = pl.DataFrame(given[:, ::-1], NAMES[::-1])
    for y, supplied in [
        (as_lists(given), p),
        (backwards, p[:, ::-1]),
        (as_lists(given), pl.DataFrame(p[:, ::-1], NAMES[::-1])),
    ]:
        fit = ClassMap(multi_label=True).fit(None, y, probabilities=supplied)
        np.testing.assert_allclose(fit.scores_["pac"], expected, atol=1e-9)
        assert set(fit.review_list()["row"].head(FLIPPED)) == set(range(FLIPPED))
    with pytest.raises(InputError, match="sigmoid"):
        ClassMap(multi_label=True).fit(x, given, probabilities=x)
    echo = ClassMap(multi_label=True).fit(x, given, probabilities=given * 1.0)
    assert "cannot check these labels" in " ".join(echo.notices_)


def test_a_group_does_not_vouch_for_itself():
    """Only the group tells the labels, so nothing can be learnt of another group."""
    random = np.random.default_rng(0)
    groups = np.arange(400) // 5
    x = 5 * random.normal(size=(80, 6))[groups] + random.normal(size=(400, 6))
    y = (random.random((80, 3)) < 0.4)[groups]
    assert (fitted(x, y, "knn").scores_["pac"] > 0.5).mean() < 0.1
    assert (fitted(x, y, "knn", groups=groups).scores_["pac"] > 0.5).mean() > 0.3


def test_a_saved_fit_scores_new_rows_alike(tmp_path):
    x, given, _ = tagged(1200)
    new, of_new, _ = tagged(50, seed=1, flipped=4)
    fit = fitted(x, as_lists(given), "auto")
    fit.save(tmp_path / "fit")
    loaded = ClassMap.load(tmp_path / "fit")
    y = as_lists(of_new)
    y[10].append("yak")
    with pytest.warns(match="never saw the label 'yak'"):
        scores = loaded.score_objects(new, y)
    assert_same(scores, fit.score_objects(new, y))
    assert np.array_equal(present_in(scores), of_new)
    assert scores.filter(pl.col("suspicion") > 0.5)["row"].to_list() == [0, 1, 2, 3]
    assert loaded.score_objects(new)["pac"].is_null().all()


def test_decisions_are_applied_and_teach():
    x, given, truth = tagged()
    fit = fitted(x, as_lists(given))
    typed = [" ; ".join(labels[::-1]) or "[]" for labels in as_lists(truth[:12])]
    decisions = pl.DataFrame({"row": range(12), "decision": "relabel", "new_label": typed})
    assert set(fit.review_list(decisions)["row"].head(4)) == set(range(12, FLIPPED))
    again = fitted(x, as_lists(given), corrections=decisions)
    assert np.array_equal(present_in(again.scores_)[:12], truth[:12])
    assert not again.scores_.filter(pl.col("row") < 12)["suspicion"].sum()
    assert "new class" not in " ".join(again.notices_)


def test_a_batch_that_has_lost_a_label_is_a_subgroup():
    x, truth, _ = tagged(1500, (0.5, 0.5), flipped=0)
    batch = np.flatnonzero(truth.all(axis=1))[:40]
    x = np.hstack([x, np.random.default_rng(1).normal(size=(1500, 6))])
    x[batch] = x[batch[0]] + 0.3 * (x[batch] - x[batch[0]])
    truth[batch, 1] = False
    found = fitted(x, as_lists(truth, NAMES[:2])).subgroups()
    assert found.select("given", "kind", "size", "resembles").rows() == [
        ("cat", "batch", 40, "cat;dog")
    ]


def test_refusals():
    x, given, _ = tagged()
    with pytest.raises(InputError, match="Votes cannot be weighed"):
        fitted(x, as_lists(given), annotators=["ann"] * 300)
    with pytest.raises(InputError, match="has the value '2'"):
        fitted(x, given * 2)
    with pytest.raises(InputError, match="the same labels"):
        fitted(x, [["a", "b"]] * 300)
    with pytest.raises(InputError, match="over the limit of 500"):
        fitted(x, [[f"a{row}", f"b{row}"] for row in range(300)])
