"""The chain of stages from loaded data to scores, for `ClassMap`, `--direct` and the flows."""

from dataclasses import dataclass, replace
from typing import Any

from classmaps._classifiers.user_estimator import UserEstimator
from classmaps._core.runner import Runner
from classmaps._core.summary import DataSummary
from classmaps._fit import auto
from classmaps._fit.calibrate import farness
from classmaps._fit.classify import classify
from classmaps._fit.measure import measure
from classmaps._fit.planning import make_plan
from classmaps._fit.recalibrate import recalibrate
from classmaps._fit.reduce import reduce
from classmaps._fit.review import review
from classmaps._fit.screen import screen
from classmaps._fit.subgroups import subgroups
from classmaps._fit.tabulate import tabulate
from classmaps._fit.tune import open_grid, tune
from classmaps._options import Method
from classmaps._registry import CLASSIFIERS


@dataclass(frozen=True)
class Results:
    """Of three stages, in the form that the runner gives them."""

    reduced: Any
    classified: list[Any]
    fitted: Any


def _parts(count: int) -> list[dict[str, int]]:
    return [{"part": part, "parts": count} for part in range(count)]


def fit(
    runner: Runner,
    subject: str,
    data: Any,
    method: Method,
    *,
    for_new_rows: bool = False,
    estimator: UserEstimator | None = None,
) -> Results:
    """`data` is the runner's result of loading. `for_new_rows` if the fit will be saved."""
    summary = DataSummary(**runner.summary(data))
    make_plan(method, summary, estimator)  # refuses before any work
    drop_leaks = method.classifier == "auto" and not estimator
    copies = bool(method.review or method.folds or method.tune or drop_leaks)
    data = runner.run(
        screen, subject, data=data, drop_leaks=drop_leaks, copies=copies, seed=method.seed
    )
    summary = DataSummary(**runner.summary(data))
    plan = make_plan(method, summary, estimator)
    if plan.classifier.name == "blend":
        plan = auto.choose(runner, subject, data, method, summary, plan)
    elif method.tune:
        grid = open_grid(method, plan)
        trials = runner.run(
            tune, subject, data=data, space=plan.space, plan=plan.classifier, grid=grid
        )
        best = runner.summary(trials)
        plan = make_plan(replace(method, **best["params"]), summary)
        plan = replace(plan, notices=[*plan.notices, best["notice"]])

    # An exhaustive neighbour search is split into blocks of rows.
    blocks, folds = -(-summary.rows // (runner.block_rows or summary.rows)), plan.classifier.folds
    leave_one_out = CLASSIFIERS[plan.classifier.name].leave_one_out
    fits = _parts(folds + 1 if folds else blocks if leave_one_out else 1)
    exhaustive = "metric" in plan.distance.params and "sample" not in plan.distance.params
    searches = _parts(blocks if exhaustive and not plan.distance.reuse else 1)

    reduced = runner.run(reduce, subject, data=data, plan=plan.space)
    classified = runner.map(
        classify, subject, fits, reduced=reduced, plan=plan.classifier, estimator=estimator
    )
    upstream = {"reduced": reduced, "classified": classified}
    measured = runner.map(measure, subject, searches, plan=plan.distance, **upstream)
    calibrated = runner.run(
        farness, subject, reduced=reduced, measured=measured, calibration=plan.calibration
    )
    suspicions = None
    if plan.review and (plan.out_of_fold or summary.tested or for_new_rows):
        suspicions = runner.run(
            review,
            subject,
            out_of_fold=plan.out_of_fold,
            label_kind=plan.label_kind,
            seed=method.seed,
            **upstream,
        )
    groups = (
        runner.run(subgroups, subject, data=data, reduced=reduced, seed=method.seed)
        if plan.review
        else None
    )
    upstream |= {
        "groups": groups,
        "measured": measured,
        "calibrated": calibrated,
        "suspicions": suspicions,
    }
    return Results(
        reduced, classified, runner.run(tabulate, subject, data=data, plan=plan, **upstream)
    )


def refit(
    runner: Runner, subject: str, before: Results, made: Any, data: Any, method: Method, **more: Any
) -> Results:
    """`fit` on the `data` with the decisions `made`, which then recalibrate its suspicion."""
    after = fit(runner, subject, data, method, **more)
    fitted = runner.run(recalibrate, subject, before=before.fitted, after=after.fitted, made=made)
    return replace(after, fitted=fitted)
