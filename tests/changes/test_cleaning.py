"""Whether the decisions helped."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from helpers import blobs, table_of
from sklearn.linear_model import LogisticRegression

from classmaps import ClassMap, InputError
from classmaps._changes.paired import Paired

LDA = ("--classifier", "lda", "--folds", "3")
X, TRUTH = blobs(300, classes=2, apart=1)
NOISY = np.where(np.arange(300) % 3, 0, TRUTH)  # most of class 1 is called 0
TEST = blobs(400, classes=2, apart=1, seed=1)


def relabelling(old, new, split="train"):
    rows = np.flatnonzero(old != new)
    return pl.DataFrame({"row": rows, "new_label": new[rows]}).with_columns(
        split=pl.lit(split), decision=pl.lit("relabel")
    )


def cleaned(analyze, labels, decisions, *words):
    table_of(*TEST).write_csv("test.csv")
    decisions.write_csv("d.csv")
    scores, said = analyze(table_of(X, labels), *LDA, "--corrections", "d.csv", *words)
    found = json.loads(Path("out/findings.json").read_text())["fits"][0]["cleaning"]
    return scores, said, found


def test_the_interval_holds_the_true_change():
    random = np.random.default_rng(0)
    for rows, only_before, only_now in ((50, 0.02, 0.1), (500, 0.03, 0.03), (2000, 0.01, 0.002)):
        draws = random.multinomial(rows, [0.1, only_before, only_now, 0], 2000)
        low, high = np.array([Paired(rows, *cells[:3]).interval for cells in draws]).T
        change = only_now - only_before
        assert ((low <= change) & (change <= high)).mean() > 0.93
    assert Paired(500, 100).verdict == "cannot tell"


@pytest.mark.parametrize(
    ("old", "new", "verdict"), [(NOISY, TRUTH, "better"), (TRUTH, NOISY, "worse")]
)
def test_the_test_error_leads(old, new, verdict, analyze):
    scores, said, found = cleaned(analyze, old, relabelling(old, new), "--test", "test.csv")
    assert said.split("\n\n")[-3].startswith(f"Your decisions made the fit {verdict}: the test")
    for name, labels in (("error_before", old), ("error_now", new)):
        predicted = ClassMap("lda").fit(X, labels).score_objects(TEST[0])["predicted"]
        assert found[name] == pytest.approx((predicted.cast(int).to_numpy() != TEST[1]).mean())
    train = scores.filter(split="train")
    assert f"before, {(train['given'] != train['predicted']).sum()} now. " in said


def test_accepting_suggestions_on_test_rows_shows_no_change(analyze):
    predicted = ClassMap("lda").fit(X, NOISY).score_objects(TEST[0])["predicted"].cast(int)
    decisions = relabelling(TEST[1], predicted.to_numpy(), "test")
    _, said, found = cleaned(analyze, NOISY, decisions, "--test", "test.csv")
    assert (found["verdict"], found["change"]) == ("cannot tell", 0)
    assert "as you corrected them, which favour the first fit, it went from 0.0% to 0.0%" in said


def test_without_test_rows_falling_counts_prove_nothing(analyze):
    _, said, found = cleaned(analyze, NOISY, relabelling(NOISY, TRUTH))
    assert found is None and "prove nothing" in said and "labelled test rows with --test" in said


def test_for_the_users_own_estimator():
    fit = ClassMap(LogisticRegression(), folds=3)
    with pytest.raises(InputError, match="no decisions"):
        fit.fit(X, NOISY).effect_of_corrections(*TEST)
    effect = fit.fit(X, NOISY, corrections=relabelling(NOISY, TRUTH)).effect_of_corrections(*TEST)
    errors = [1 - LogisticRegression().fit(X, labels).score(*TEST) for labels in (NOISY, TRUTH)]
    assert [effect["error_before"], effect["error_now"]] == pytest.approx(errors)
    assert effect["verdict"] == "better" and effect["low"] < effect["change"] < effect["high"] < 0
    with pytest.raises(InputError, match="No test row has a label"):
        fit.effect_of_corrections(TEST[0], TEST[1] + 5)


def test_supplied_probabilities_cannot_tell():
    probabilities = LogisticRegression().fit(X, NOISY).predict_proba(X)
    fit = ClassMap().fit(
        X, NOISY, probabilities=probabilities, corrections=relabelling(NOISY, TRUTH)
    )
    with pytest.raises(InputError, match="do not change your own probabilities"):
        fit.effect_of_corrections(*TEST)
