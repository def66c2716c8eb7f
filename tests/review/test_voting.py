"""The model of votes, and what it says of annotators."""

import numpy as np
import polars as pl
import pytest
from crowds import CLASSES, FEATURES, crowd, truth_of
from helpers import assert_same
from scipy import sparse

from classmaps import ClassMap
from classmaps._findings.labels.finding import suspicions_of
from classmaps._findings.votes.confusions import Ballots, Confusions

pytestmark = pytest.mark.filterwarnings("ignore::classmaps.Notice")


def fitted(votes, corrections=None, **options):
    fit = ClassMap(**{"classifier": "lda", "folds": 5} | options)
    x = votes.select(FEATURES)
    more = {"ids": votes["id"], "annotators": votes["worker"], "corrections": corrections}
    return fit.fit(x, votes["label"], **more)


def right(fit, votes, column):
    return (fit.scores_[column] == truth_of(votes)).mean()


def relabelled(votes, worker, labels):
    is_theirs = pl.col("worker") == worker
    return votes.with_columns(label=pl.when(is_theirs).then(labels).otherwise("label"))


@pytest.mark.parametrize("folds", [5, None])
def test_the_consensus_beats_the_majority_and_knows_how_often_it_is_wrong(folds):
    votes = crowd(1500, accuracies=(0.9, 0.8, 0.7, 0.6, 0.5, 0.4))
    fit = fitted(votes, folds=folds)
    assert right(fit, votes, "consensus") > right(fit, votes, "given") + 0.1
    assert right(fit, votes, "consensus") > right(fit, votes, "predicted")
    expected = (1 - fit.scores_["confidence"]).mean()
    assert 2 / 3 < expected / (1 - right(fit, votes, "consensus")) < 3 / 2
    assert fit.scores_["suspicion"].mean() == pytest.approx(
        1 - right(fit, votes, "given"), abs=0.04
    )
    assert "Wrong consensus labels: about" in fit.notices_[-1]


def test_annotators_who_err_together_count_for_fewer():
    votes = crowd(900, each=5)
    is_hard = pl.col("id").str.ends_with("0") | pl.col("id").str.ends_with("5")
    guesses = pl.Series(np.random.default_rng(1).choice(CLASSES, votes.height))
    together = votes.with_columns(label=pl.when(is_hard).then(guesses).otherwise("truth"))
    apart, shared = (
        suspicions_of(fitted(v)._model).model.voting.correlation for v in (votes, together)
    )
    assert shared > 2 * apart


def test_votes_count_where_the_features_say_nothing():
    votes = crowd(600, each=4, accuracies=(0.95, 0.9, 0.9, 0.34, 0.34, 0.34), apart=0)
    fit = fitted(votes)
    assert right(fit, votes, "consensus") > right(fit, votes, "given") + 0.05
    assert "rests on the votes" in " ".join(fit.notices_)


@pytest.mark.parametrize("each", [1, 3])
def test_one_who_guesses_and_one_who_swaps_are_pointed_out(each):
    votes = crowd(1200 // each, each, accuracies=(0.33, *[0.92] * 7), apart=3)
    votes = relabelled(votes, "w1", pl.col("label").replace({"ant": "bee", "bee": "ant"}))
    fit = fitted(votes)
    table = fit.annotators().sort("annotator")
    assert table["finding"].to_list() == ["guesses", "swaps", *[None] * 6]
    assert {table["true_class"][1], table["mistaken_for"][1]} == {"ant", "bee"}
    true = votes.group_by("worker").agg((pl.col("label") == pl.col("truth")).mean()).sort("worker")
    assert true["label"].is_between(table["low"], table["high"]).sum() >= 7
    assert table["votes"].sum() == votes.height
    assert "swap two classes: 'w1'" in " ".join(fit.notices_)


def test_flawless_annotators_of_overlapping_classes_are_not_blamed():
    fit = fitted(crowd(900, each=1, accuracies=(1,) * 6, apart=1.5))
    assert fit.annotators()["finding"].is_null().all()
    assert (fit.annotators()["high"] > 0.95).all()
    assert (fit.review_list()["verdict"] == "likely mislabelled").mean() < 0.02


def test_single_votes_are_wrong_as_often_as_single_labels_also_in_new_rows():
    votes = crowd(900, each=1, accuracies=(0.5, 0.95, 0.95, 0.95), apart=3)
    x = votes.select(FEATURES)
    fit = fitted(votes)
    single = ClassMap("lda", folds=5).fit(x, votes["label"]).scores_["suspicion"]
    assert fit.scores_["suspicion"].sum() == pytest.approx(single.sum(), rel=1e-4)
    again = fit.score_objects(x, votes["label"], annotators=votes["worker"])
    assert again["suspicion"].sum() == pytest.approx(single.sum(), rel=0.15)


def test_a_vote_is_weighed_as_if_its_object_had_not_been_counted():
    random = np.random.default_rng(0)
    who = random.random((30, 4)).argsort(axis=1)[:, :3].ravel()
    ballots = Ballots(np.repeat(np.arange(30), 3), who, random.integers(0, 3, 90), 30)
    shares = random.dirichlet(np.ones(3), 30)
    first = ballots.on(np.array([0]))
    whole = Confusions.count(ballots, sparse.csr_array(shares), 4)
    without = Confusions.count(ballots.on(np.arange(1, 30)), sparse.csr_array(shares[1:]), 4)
    np.testing.assert_allclose(whole.likelihood(first, shares[:1]), without.likelihood(first))


def test_a_decision_outranks_every_vote():
    votes = crowd()
    surest = fitted(votes).review_list().tail(2)
    decisions = surest.with_columns(
        decision=pl.Series(["relabel", "drop"]), new_label=pl.Series(["dog", None])
    )
    fit = fitted(votes, decisions)
    changed, dropped = surest["row"]
    row = fit.scores_.row(changed, named=True)
    assert (row["given"], row["consensus"], row["suspicion"]) == ("dog", "dog", 0)
    assert fit.scores_["consensus"][dropped] is None
    labels = fit.corrected_labels()
    assert (len(labels), labels[changed], labels[dropped]) == (400, "dog", None)


def test_a_label_that_was_kept_stays_when_later_votes_turn_the_majority():
    votes = crowd()
    kept = fitted(votes).review_list().tail(1).with_columns(decision=pl.lit("keep"))
    other = next(name for name in CLASSES if name != kept["given"].item())
    later = pl.concat([votes.filter(id=kept["id"].item())] * 2).with_columns(
        worker=pl.format("new{}", pl.int_range(6)), label=pl.lit(other)
    )
    votes = pl.concat([votes, later])
    assert fitted(votes).scores_["given"][kept["row"].item()] == other
    assert fitted(votes, kept).scores_["consensus"][kept["row"].item()] == kept["given"].item()


def test_one_more_vote_helps_most_at_the_top_of_next_vote():
    votes = crowd(900, each=2, accuracies=(0.75,) * 6)
    review = fitted(votes).review_list().sort("row")
    is_wrong = review["consensus"] != truth_of(votes)
    assert is_wrong.filter(review["next_vote"] <= 90).mean() > 3 * is_wrong.mean()


def test_the_order_of_the_rows_changes_nothing():
    votes = crowd(200, each=2, accuracies=(0.7,) * 4)
    again = votes.head(60).with_columns(label=pl.lit("cat"))  # second thoughts
    votes = pl.concat([votes, again])
    first, second = fitted(votes), fitted(votes.sample(fraction=1, shuffle=True, seed=1))
    a, b = first.scores_.sort("id"), second.scores_.sort("id")
    assert a.select("given", "consensus").equals(b.select("given", "consensus"))
    np.testing.assert_allclose(a["suspicion"], b["suspicion"], atol=1e-5)
    assert "further votes on one object: 60" in " ".join(first.notices_)
    assert first.annotators()["votes"].sum() == 400


def test_a_tie_goes_to_the_annotator_who_agrees_more_also_in_new_rows():
    votes = crowd(each=2, accuracies=(0.95, 0.95, 0.95, 0.33))
    fit = fitted(votes)
    assert right(fit, votes, "given") > 0.9  # by lot it would be 0.8
    some = votes.head(100)
    x = some.select(FEATURES)
    again = fit.score_objects(x, some["label"], ids=some["id"], annotators=some["worker"])
    assert again["given"].equals(fit.scores_["given"].head(50))


def test_thousands_of_annotators_and_many_classes():
    random = np.random.default_rng(0)
    truth = np.arange(1500) % 150
    x = 3 * random.normal(size=(150, 6))[truth] + random.normal(size=(1500, 6))
    row = np.repeat(np.arange(1500), 3)
    y = np.where(random.random(4500) < 0.7, truth[row], random.integers(0, 150, 4500))
    who = random.integers(0, 3000, 4500)
    fit = ClassMap("lda", folds=5).fit(x[row], y, ids=row, annotators=who)
    assert fit.annotators().height == len(set(who))
    given, consensus = ((fit.scores_[c].cast(int) == truth).mean() for c in ("given", "consensus"))
    assert consensus > given + 0.05


def test_a_saved_fit_weighs_new_votes_alike_and_each_object_alone(tmp_path):
    fit = fitted(crowd(accuracies=(0.95, 0.95, 0.95, 0.4)))
    fit.save(tmp_path / "fit")
    loaded = ClassMap.load(tmp_path / "fit")
    assert loaded.annotators().equals(fit.annotators())

    def scores(model, votes):
        x = votes.select(FEATURES)
        return model.score_objects(x, votes["label"], ids=votes["id"], annotators=votes["worker"])

    new = crowd(50, seed=1)
    assert_same(scores(loaded, new), scores(fit, new))
    assert scores(fit, new.head(3))["suspicion"][0] == pytest.approx(
        scores(fit, new)["suspicion"][0]
    )
    lone = pl.DataFrame({"id": ["1", "2", "3"], "worker": ["w0", "stranger", "w3"]})
    lone = lone.with_columns(a=0.7, b=0.7, c=0.7, label=pl.lit("ant"))
    assert scores(fit, lone)["suspicion"].is_sorted()
    plain = fit.score_objects(lone.select(FEATURES), ["ant", "ant", None])
    assert plain["suspicion"][0] == pytest.approx(scores(fit, lone)["suspicion"][1])
    assert plain["consensus"][2] == plain["predicted"][2]


def test_one_more_second_vote_never_changes_much():
    votes = crowd(600, each=2, accuracies=(0.75,) * 6, apart=1.5)
    is_first = pl.col("id").is_first_distinct()
    expected = [
        fitted(votes.filter(is_first | ((~is_first).cum_sum() <= count))).scores_["suspicion"].sum()
        for count in (0, 1, 29, 30, 99, 100)
    ]
    assert expected[1::2] == pytest.approx(expected[::2], abs=0.02 * 600)
    assert expected[-1] == pytest.approx(150, rel=0.35)


def test_one_who_always_names_the_commonest_class_is_pointed_out():
    votes = crowd(3000, each=5, accuracies=(1,) * 5)
    is_kept = (pl.col("truth") == "ant") | (pl.int_range(pl.len()) < 5 * 24)
    votes = relabelled(votes.filter(is_kept), "w0", pl.lit("ant"))
    found = fitted(votes).annotators().drop_nulls("finding")
    assert found.select("annotator", "finding").rows() == [("w0", "guesses")]
