"""Kinds of label, decisions as evidence, and rows that vouch for each other."""

import numpy as np
import polars as pl
import pytest
from helpers import blobs

from classmaps import ClassMap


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
    assert "likely mislabelled" not in fitted(x, y, "measured").review_list()["verdict"]


@pytest.mark.parametrize("mistaken", [True, False])
def test_decisions_recalibrate_the_other_rows(judged, mistaken):
    x, y, truth = judged
    truth = truth if mistaken else y
    rows = fitted(x, y).review_list().filter((pl.col("rank") <= 50) | pl.col("spot_check"))["row"]
    made = pl.DataFrame({"row": rows, "decision": "relabel", "new_label": truth[rows]})
    fit = fitted(x, y, corrections=made)
    left, (low, high) = np.delete(y != truth, rows).sum(), fit._run.fitted.remaining
    assert low <= left <= high < 500
    assert fit.scores_["suspicion"].sum() == pytest.approx(left, rel=0.25, abs=15)
    assert set(fit.review_list().tail(len(rows))["row"]) == set(rows)


@pytest.mark.parametrize(("jitter", "named"), [(0, False), (0.01, False), (0.2, True)])
def test_related_rows_do_not_vouch_for_each_other(jitter, named):
    x, y = blobs(150, columns=8)  # classes far apart, so that the mistakes are plain
    y[:6] = (y[:6] + 1) % 3
    groups = np.repeat(np.arange(150), 4)
    x = x[groups] + np.random.default_rng(0).normal(0, jitter, (600, 8))
    fit = ClassMap("knn", folds=5).fit(x, y[groups], groups=groups if named else None)
    assert set(fit.review_list().head(24)["row"]) == set(range(24))


def test_copies_with_other_labels_and_in_the_test_table_are_listed(analyze, tmp_path):
    x, y = blobs()
    x[1] = x[0]
    table = pl.DataFrame(x).with_columns(label=y)
    table[5:6].write_csv(tmp_path / "test.csv")
    _, said = analyze(table, "--classifier", "lda", "--test", "test.csv")
    assert "rows 0 = 1" in said and "Test rows that copy" in said
    assert pl.read_csv(tmp_path / "out" / "copies.csv").height == 4


def test_a_leak_is_left_out_by_auto_alone_and_can_be_kept():
    x, y = blobs()
    x = pl.DataFrame(x).with_columns(code=10 * y)
    for fit, remedy in (
        (ClassMap(), "It is left out"),
        (ClassMap(numeric=["code"]), "Leave it out"),
        (ClassMap("knn"), "Leave it out"),
    ):
        assert remedy in next(n for n in fit.fit(x, y).notices_ if "'code' recodes" in n)
