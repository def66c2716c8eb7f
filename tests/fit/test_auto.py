"""`auto` suits its choice to the table, and says what it chose."""

import numpy as np
import polars as pl
import pytest
from helpers import blobs
from sklearn.datasets import load_digits, load_wine, make_circles
from stages import stages_of

from classmaps import ClassMap
from classmaps._classifiers.boosting import Boosting
from classmaps._core.progress import PROGRESS


def error(fit):
    return (fit.scores_["pac"] > 0.5).mean()


def choice(fit):
    return next(notice for notice in fit.notices_ if notice.startswith("auto chose"))


@pytest.mark.slow
def test_pixels_keep_their_unit_and_measurements_are_standardised():
    digits, wine = (ClassMap().fit(*load(return_X_y=True)) for load in (load_digits, load_wine))
    assert "their own unit" in choice(digits) and error(digits) < 0.02
    assert "standardised" in choice(wine) and error(wine) < 0.03


def test_the_notice_gives_a_call_that_works():
    x, y = blobs()
    named = eval(choice(ClassMap().fit(x, y)).split(": ")[-1])
    assert named.classifier != "auto" and named.folds == 5 and error(named.fit(x, y)) < 0.1


def test_a_curved_border_among_useless_columns():
    x, y = make_circles(600, noise=0.1, factor=0.4, random_state=0)
    assert error(ClassMap().fit(np.hstack([x, blobs(600, columns=15, apart=0)[0]]), y)) < 0.05


def test_labels_that_mean_nothing_are_not_predicted():
    assert error(ClassMap().fit(*blobs(200, classes=2, columns=30, apart=0))) > 0.4


@pytest.mark.parametrize("trees_at_once", [512, 7])
def test_stored_boosting_predicts_what_scikit_learn_does(trees_at_once, monkeypatch):
    monkeypatch.setattr("classmaps._classifiers.boosting._TREES_AT_ONCE", trees_at_once)
    x, y = blobs(600, apart=0.5)
    x[::7, 0] = np.nan
    table = pl.DataFrame(x).with_columns(c=pl.Series([f"l{g + i % 5}" for i, g in enumerate(y)]))
    stages = stages_of(table, y, "boosting", review=False)
    train, model = stages.inputs.reduced.train, stages.fitted.model
    compiled = Boosting.fit_predict(train, model.plan.classifier, train.X)
    np.testing.assert_allclose(model.classifier.predict(train.X).log, compiled.log, atol=1e-9)


@pytest.mark.filterwarnings("ignore::classmaps.Notice")
@pytest.mark.parametrize(
    ("count", "new_label", "has_own_trials"), [(8, "1", False), (8, "new", True), (110, "1", True)]
)
def test_a_refit_keeps_the_choice_unless_much_changes(count, new_label, has_own_trials, caplog):
    x, y = blobs(510, apart=1)
    rows = np.arange(count) * 3
    decisions = pl.DataFrame({"row": rows, "decision": "relabel", "new_label": new_label})
    with caplog.at_level("DEBUG", PROGRESS.name):
        again = ClassMap().fit(x, y, corrections=decisions)
    selections = [each for each in caplog.messages if each.startswith("select")]
    assert len(selections) == 1 + has_own_trials
    assert (choice(again) == choice(ClassMap().fit(x, y))) != has_own_trials
    assert (again.scores_["given"][rows] == new_label).all()
