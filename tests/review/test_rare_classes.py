"""A class's size is no evidence about its labels, and what cannot be checked is said once."""

import numpy as np
import polars as pl
import pytest
from helpers import blobs, table_of

from classmaps import ClassMap

pytestmark = pytest.mark.filterwarnings("ignore::classmaps.Notice")
DOUBTED = ["likely mislabelled", "worth checking"]


def with_rare_class(apart, rows=3000, rare=45):
    """The first rows are of the class 1."""
    y = (np.arange(rows) < rare).astype(int)
    return np.random.default_rng(0).standard_normal((rows, 4)) + apart * np.outer(
        y, np.eye(4)[0]
    ), y


def long_tail():
    """Three classes of 200 rows, and twelve of three."""
    y = np.append(np.arange(600) % 3, 3 + np.arange(36) % 12)
    random = np.random.default_rng(0)
    return random.normal(0, 1.5, (15, 6))[y] + random.standard_normal((len(y), 6)), y


@pytest.mark.parametrize("label_kind", [None, "judged"])
def test_the_right_labels_of_a_rare_class_do_not_fill_the_list(label_kind):
    fit = ClassMap("lda", folds=5, label_kind=label_kind).fit(*with_rare_class(2))
    assert (fit.scores_["pac"][:45] > 0.5).mean() > 0.7  # accuracy alone would condemn the fit
    assert "commonest" not in str(fit.notices_)
    rare = fit.review_list().filter(given="1")
    assert rare["verdict"].is_in(DOUBTED).mean() < 0.15
    assert (rare["rank"] <= 45).sum() < 10


def test_wrong_labels_into_and_out_of_a_rare_class_head_the_list():
    x, y = with_rare_class(7)
    y[[0, 1, 100, 101]] = [0, 0, 1, 1]
    first = ClassMap("lda", folds=5).fit(x, y).review_list().head(4)
    assert set(first["row"]) == {0, 1, 100, 101}
    assert first["verdict"].is_in(DOUBTED).all()


def test_classes_that_are_too_small_are_named_and_not_doubted(tmp_path):
    x, y = long_tail()
    fit = ClassMap("lda", folds=5, label_kind="judged").fit(x, y)
    assert sum("too small to check" in notice for notice in fit.notices_) == 1
    assert "36 labels could not be checked" in fit.notices_[-1]
    small = fit.review_list().filter(pl.col("row") >= 600)
    assert set(small["verdict"]) <= {"not checked", "far from every class", "unclaimed"}
    assert small["suggested"].equals(small["given"]) and small["rank"].min() > 50
    fit.save(tmp_path / "fit")
    assert ClassMap.load(tmp_path / "fit").score_objects(x[:12], y[-12:])["suspicion"].max() < 0.5


def test_classes_that_are_all_small_are_checked():
    x, y = blobs(100, classes=20, columns=20, apart=8)
    y[[0, 1]] = y[[1, 0]]
    fit = ClassMap("lda", folds=5).fit(x, y)
    assert "too small to check" not in str(fit.notices_)
    assert set(fit.review_list()["row"][:2]) == {0, 1}


def test_a_class_that_the_fit_cannot_recognise_is_named_and_not_doubted():
    x, y = blobs(600, classes=2)
    y[np.random.default_rng(0).permutation(600)[:30]] = 2
    fit = ClassMap("lda", folds=5).fit(x, y)
    assert fit.notices_[0].startswith("Classes that the fit cannot tell from the others: '2' (30).")
    assert not fit.review_list().filter(given="2")["verdict"].is_in(DOUBTED).any()


def test_a_fit_that_memorised_noise_condemns_no_new_row(analyze):
    x, y = blobs(900, apart=0)
    fit = ClassMap("forest", label_kind="judged").fit(x[:300], y[:300])
    assert fit.score_objects(x[300:], y[300:])["suspicion"].max() <= 0.5
    table_of(x[300:], y[300:]).write_csv("new.csv")
    _, said = analyze(table_of(x[:300], y[:300]), "--classifier", "forest", "--test", "new.csv")
    assert "no better than the commonest class" in said and "--folds 5 to test" in said


def test_a_fit_on_a_sample_predicts_a_rare_class_as_one_on_all_rows_does(analyze):
    table_of(*with_rare_class(2.5, rows=20_000, rare=100)).write_parquet("large.parquet")
    predicted = []
    for sample in (20_000, 2_000):
        scores, _ = analyze("large.parquet", "--classifier", "lda", "--sample", sample)
        predicted.append((scores["predicted"] == "1").sum())
    assert predicted[1] == pytest.approx(predicted[0], rel=0.3)


def test_the_page_shows_the_steps_to_a_suspicion(open_page, tmp_path, no_figures):
    x, y = with_rare_class(3, rows=600, rare=30)
    fit = ClassMap("lda", folds=5, label_kind="judged").fit(x, y)
    page = open_page(fit.report(tmp_path / "report"))
    page.click("nav a[href='#/objects']")
    page.click("#list tbody tr:nth-child(3)")
    steps = page.locator("#object .steps li").all_inner_texts()
    assert [step.split("\n")[0] for step in steps[1:3]] == [
        "By the evidence",
        "With the classes' sizes taken out",
    ]
    assert steps[-1].endswith(f"{fit.review_list()['suspicion'][2]:.0%}")
