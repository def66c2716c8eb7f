"""The stages of one fit, from loaded data to scores.

A stage's result may be only a reference to it, so it is passed on and never looked into here.
"""

import math
from dataclasses import dataclass, replace

from classmaps._classifiers.user_estimator import UserEstimator
from classmaps._core.plan import Plan
from classmaps._core.runner import Runner, call
from classmaps._core.summary import DataSummary
from classmaps._fit import auto
from classmaps._fit.calibrate import Calibrated, farness
from classmaps._fit.classify import Classified, classify
from classmaps._fit.measure import Measured, measure
from classmaps._fit.model import Model
from classmaps._fit.planning import make_plan
from classmaps._fit.reduce import Reduced, reduce
from classmaps._fit.screen import screen
from classmaps._fit.sets.stages import axes_of_labels, for_each_label
from classmaps._fit.tabulate import Fitted, tabulate
from classmaps._fit.tune import Tuned, open_grid, tune
from classmaps._inputs.dataset import Dataset
from classmaps._options import Method
from classmaps._registry import CLASSIFIERS, findings


@dataclass(frozen=True)
class StageInputs:
    """What a finding's stage can be given. The results of other stages may be references."""

    summary: DataSummary
    plan: Plan
    data: Dataset
    reduced: Reduced
    classified: list[Classified]
    calibrated: Calibrated
    for_new_rows: bool

    def completed(self, model: Model) -> Model:
        """Of a fit in memory: with the stages that were put off since only new rows need them."""
        found = dict(model.found)
        for name, finding in findings(self.summary.of_sets).items():
            due = finding.stage(replace(self, for_new_rows=True))
            if due and due != finding.stage(self):
                found[name] = due.stage(**due.inputs)
        return replace(model, found=found)


@dataclass(frozen=True)
class Stages:
    inputs: StageInputs
    fitted: Fitted
    outcome: auto.Outcome | None  # of `auto`'s trials


def _settled_plan(
    runner: Runner,
    subject: str,
    data: Dataset,
    method: Method,
    estimator: UserEstimator | None,
    earlier: auto.Outcome | None,
) -> auto.Chosen:
    """With the choices of `auto` or of tuning."""
    summary = DataSummary(**runner.summary(data))
    plan = make_plan(method, summary, estimator)
    if plan.classifier.name == "blend" and earlier:
        return auto.Chosen(earlier.applied(plan, method), earlier)
    if plan.classifier.name == "blend":
        return auto.choose(runner, subject, data, method, summary, plan)
    if not method.tune:
        return auto.Chosen(plan)
    grid = open_grid(method, plan)
    tuned = runner.run(tune, subject, data=data, space=plan.space, plan=plan.classifier, grid=grid)
    best = Tuned(**runner.summary(tuned))
    plan = make_plan(replace(method, **best.params), summary)
    return auto.Chosen(replace(plan, notices=[*plan.notices, best.notice()]))


def _task_counts(plan: Plan, rows: int, block_rows: int | None) -> tuple[int, int]:
    """For `classify` and for `measure`. An exhaustive search is split into blocks of rows."""
    blocks = math.ceil(rows / (block_rows or rows))
    if plan.classifier.folds:
        fits = plan.classifier.folds + 1
    else:
        fits = blocks if CLASSIFIERS[plan.classifier.name].leave_one_out else 1
    is_exhaustive = "metric" in plan.distance.params and "sample" not in plan.distance.params
    return fits, blocks if is_exhaustive and not plan.distance.reuse else 1


def _axes(
    runner: Runner,
    subject: str,
    summary: DataSummary,
    reduced: Reduced,
    chosen: auto.Chosen,
    estimator: UserEstimator | None,
) -> tuple[list[Classified], list[Measured], Calibrated]:
    """The posteriors, the distances and the farness."""
    plan = chosen.plan
    fits, searches = _task_counts(plan, summary.rows, runner.block_rows)
    if plan.classifier.name == "blend":
        classified = auto.classify_all(runner, subject, reduced, chosen, summary, fits)
    else:
        calls = [call(classify, reduced, plan.classifier, i, fits, estimator) for i in range(fits)]
        classified = runner.run_all(subject, calls)
    measured = runner.run_all(
        subject,
        [call(measure, reduced, classified, plan.distance, i, searches) for i in range(searches)],
    )
    return classified, measured, runner.run(farness, subject, reduced, measured, plan.calibration)


def fit(
    runner: Runner,
    subject: str,
    data: Dataset,
    method: Method,
    *,
    for_new_rows: bool = False,
    estimator: UserEstimator | None = None,
    earlier: auto.Outcome | None = None,
) -> Stages:
    """`for_new_rows` if the fit will be saved. An `earlier` outcome spares `auto`'s trials."""
    summary = DataSummary(**runner.summary(data))
    drop_leaks = method.classifier == "auto" and not estimator
    copies = bool(method.review or method.folds or method.tune or drop_leaks)
    data = runner.run(
        screen, subject, data=data, drop_leaks=drop_leaks, copies=copies, seed=method.seed
    )
    chosen = _settled_plan(runner, subject, data, method, estimator, earlier)
    plan = chosen.plan
    reduced = chosen.reduced or runner.run(reduce, subject, data=data, plan=plan.space)
    if summary.of_sets:
        plan = for_each_label(plan, summary)
        axes = axes_of_labels(runner, subject, data, reduced, plan, estimator)
    else:
        axes = _axes(runner, subject, summary, reduced, chosen, estimator)
    classified, measured, calibrated = axes
    inputs = StageInputs(summary, plan, data, reduced, classified, calibrated, for_new_rows)
    found = {
        name: runner.run_all(subject, [stage])[0]
        for name, finding in findings(summary.of_sets).items()
        if (stage := finding.stage(inputs))
    }
    fitted = runner.run(
        tabulate, subject, data, plan, reduced, classified, measured, calibrated, found
    )
    return Stages(inputs, fitted, chosen.outcome)
