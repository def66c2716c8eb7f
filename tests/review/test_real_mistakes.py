"""Kinds of label, decisions as evidence, and rows that vouch for each other."""

import re

import numpy as np
import polars as pl
import pytest
from helpers import ROOT

from classmaps import ClassMap, InputError


def fitted(x, y, label_kind=None, **more):
    return ClassMap("lda", folds=5, label_kind=label_kind).fit(x, y, **more)


@pytest.fixture(scope="module")
def judged():
    """People err near the border between two classes, which looks just like overlap."""
    random = np.random.default_rng(0)
    x = random.standard_normal((1500, 3))
    return x, (x[:, 0] + random.normal(0, 0.7, 1500) > 0) * 1, (x[:, 0] > 0) * 1


def test_the_kind_of_label_settles_what_the_data_cannot(judged):
    x, y, truth = judged
    unsaid, said = fitted(x, y), fitted(x, y, "judged")
    assert (unsaid.scores_["suspicion"] > 0.5).mean() < 0.02
    assert "The data cannot tell which" in unsaid.notices_[-1]
    assert ((said.scores_["suspicion"] > 0.5).to_numpy() == (y != truth)).mean() > 0.9
    verdicts = unsaid.review_list().sort("row")["verdict"]
    worth = verdicts.is_in(["likely mislabelled", "worth checking"])
    assert worth.equals(said.review_list().sort("row")["verdict"] == "likely mislabelled")
    assert unsaid.notices_[-1].startswith(f"{worth.sum()} labels are worth checking")
    assert "likely mislabelled" not in fitted(x, y, "measured").review_list()["verdict"]


def interval_of(fit):
    ends = re.search(r"95% interval: ([\d,]+) to ([\d,]+)", fit.notices_[-1]).groups()
    return [int(end.replace(",", "")) for end in ends]


@pytest.mark.parametrize("mistaken", [True, False])
def test_decisions_recalibrate_the_other_rows(judged, mistaken):
    x, y, truth = judged
    truth = truth if mistaken else y
    rows = fitted(x, y).review_list().filter((pl.col("rank") <= 50) | pl.col("spot_check"))["row"]
    made = pl.DataFrame({"row": rows, "decision": "relabel", "new_label": truth[rows]})
    fit = fitted(x, y, corrections=made)
    left, (low, high) = np.delete(y != truth, rows).sum(), interval_of(fit)
    assert low <= left <= high < 500
    assert fit.scores_["suspicion"].sum() == pytest.approx(left, rel=0.25, abs=15)
    assert set(fit.review_list().tail(len(rows))["row"]) == set(rows)


def test_relabels_of_the_users_own_choosing_say_nothing_about_the_rest(analyze):
    hard = ROOT / "tests" / "review" / "hard"
    scores, said = analyze(hard / "tickets.csv", "--corrections", hard / "three-own-fixes.csv")
    assert (scores["suspicion"] > 0.5).sum() <= 3
    assert "interval" not in said


def test_dropped_spot_checks_count_as_wrong_labels(judged):
    x, y, _ = judged
    is_junk = np.arange(len(y)) % 4 == 0  # the model cannot see that
    listed = fitted(x, y).review_list()
    rows = listed.filter((pl.col("rank") <= 50) | pl.col("spot_check"))["row"]
    made = pl.DataFrame({"row": rows, "decision": np.where(is_junk[rows], "drop", "keep")})
    fit = fitted(x, y, corrections=made)
    low, high = interval_of(fit)
    assert low <= np.delete(is_junk, rows).sum() <= high
    assert low <= round(fit.scores_["suspicion"].sum()) <= high


def test_decisions_do_not_shift_the_columns_of_a_probability_array():
    y = np.r_[0, 0, np.arange(58) % 2 + 1]
    p = 0.1 + 0.7 * np.eye(3)[y]
    emptying = pl.DataFrame({"row": [0, 1], "decision": "relabel", "new_label": "1"})
    fit = ClassMap().fit(None, y, probabilities=p, corrections=emptying)
    assert fit.scores_["predicted"].cast(int).to_list() == y.tolist()
    assert fit.score_objects(None, probabilities=p)["predicted"].cast(int).to_list() == y.tolist()
    with pytest.raises(InputError, match="no probability column for the class '7'"):
        ClassMap().fit(None, y, probabilities=p, corrections=emptying.with_columns(new_label=7))


def test_a_small_table_has_enough_spot_checks_for_an_interval(judged):
    x, y, _ = (each[:70] for each in judged)
    rows = fitted(x, y).review_list().filter((pl.col("rank") <= 50) | pl.col("spot_check"))["row"]
    made = pl.DataFrame({"row": rows, "decision": "keep"})
    assert "interval: 0 to" in fitted(x, y, corrections=made).notices_[-1]
