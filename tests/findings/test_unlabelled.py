"""The posteriors in the scores, and labelling the rows that have no label."""

import numpy as np
import polars as pl
import pytest
from helpers import blobs, scores_in, table_of
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from classmaps import ClassMap

X, Y = blobs(rows=1500, classes=4, apart=1.3)
LABELS = [str(label) if row < 500 else None for row, label in enumerate(Y)]


def test_the_scores_end_with_the_posteriors():
    names = np.array(["a\nb", "^c$", "d", "probability_e"])[Y]
    fit = ClassMap("lda").fit(X, names)
    theirs = LinearDiscriminantAnalysis().fit(X, names)
    columns = [f"probability_{name}" for name in fit.classes_]
    for scores in (fit.scores_, fit.score_objects(X)):
        assert scores.columns[-4:] == columns
        ours = np.column_stack([scores[f"probability_{name}"] for name in theirs.classes_])
        np.testing.assert_allclose(ours, theirs.predict_proba(X), atol=0.01)


def test_unsure_and_varied_rows_come_first_and_strangers_last():
    x = X.copy()
    fit = ClassMap("lda", folds=5).fit(x[:500], LABELS[:500])
    top = fit.score_objects(x).select("^probability_.*$").to_numpy().max(axis=1)
    x[500:540] = x[np.argmin(top)] + np.random.default_rng(0).normal(0, 0.001, (40, 4))
    x[540:545] = 40 * np.eye(5, 4) - 20
    listed = ClassMap("lda", folds=5).fit(x, LABELS).review_list()["row"].to_numpy()
    assert set(listed[:500]) == set(range(500))
    first = listed[500:550]
    assert np.isin(first, range(500, 540)).sum() == 1
    assert np.median(top[first]) < np.quantile(top, 0.15)
    assert set(range(540, 545)) <= set(listed[-50:])


def test_rows_between_two_names_of_one_class_do_not_come_first():
    x, y = blobs(rows=1500, classes=4, apart=2.0)
    is_renamed = (y == 0) & (np.random.default_rng(0).random(1500) < 0.5)
    labels = [*np.where(is_renamed, 9, y)[:800].astype(str), *[None] * 700]
    listed = ClassMap("lda", folds=5).fit(x, labels).review_list()["row"].to_numpy()
    top = LinearDiscriminantAnalysis().fit(x, y).predict_proba(x).max(axis=1)
    assert np.median(top[listed[800:850]]) < np.quantile(top, 0.15)


def test_new_rows_without_labels_keep_the_farthest_first(analyze, cli):
    analyze(table_of(X[:500], Y[:500]), "--classifier", "lda", "--folds", 5)
    table_of(X[500:], Y[500:]).drop("label").write_csv("new.csv")
    assert "the fit can label" in cli("score", "out", "new.csv", "--direct", "--out", "new").out
    assert pl.read_csv("new/review.csv")["overall_farness"].is_sorted(descending=True)


def test_labelling_on_the_page_is_as_right_as_it_says(analyze, open_page, tmp_path):
    table = table_of(X, LABELS)
    analyze(table, "--classifier", "lda", "--folds", 5)
    page = open_page(tmp_path / "out/report.html")
    page.click('#findings [data-kind="unlabelled"]')
    page.click("text=List the 1,000")
    assert page.inner_text("#list-note") == "1,000 objects"
    page.go_back()
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    size, expected = page.inner_text("[data-surest]:last-child").split("\t")[:2]
    page.click("[data-surest]:last-child >> text=Label them")
    with page.expect_download() as download:
        page.click("#export")
    made = pl.read_csv(download.value.path())
    assert f"{made.height:,} objects" == size
    right = (made["new_label"].to_numpy() == Y[made["row"]]).mean()
    assert right == pytest.approx(int(expected[-3:-1]) / 100, abs=0.03)

    page.click("#saved-close")
    page.click("#teaching-review")
    page.keyboard.press("a")
    assert page.inner_text("#decided") == f"{made.height + 1:,} decided"
    made.write_csv("made.csv")
    analyze(table, "--classifier", "lda", "--folds", 5, "--corrections", "made.csv")
    assert scores_in(tmp_path / "out")["given"].count() == 500 + made.height


def test_an_in_sample_fit_promises_no_accuracy(analyze):
    said = analyze(table_of(X, LABELS), "--classifier", "lda")[1]
    assert "1,000 rows have no label: label those that teach most first" in said
