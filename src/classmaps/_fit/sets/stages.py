"""The stages from the space to the farness, in place of those for one class."""

from dataclasses import replace

from classmaps._classifiers.blend import Blend
from classmaps._classifiers.user_estimator import UserEstimator
from classmaps._core.plan import ClassifierPlan, Plan
from classmaps._core.runner import Runner, call, on_threads
from classmaps._core.summary import DataSummary
from classmaps._fit.calibrate import Calibrated
from classmaps._fit.classify import Classified
from classmaps._fit.measure import Measured
from classmaps._fit.reduce import Reduced
from classmaps._fit.sets.classify import classify_labels
from classmaps._fit.sets.measure import SEARCH_ROWS, label_farness, measure_labels
from classmaps._fit.sets.pool import pool_labels
from classmaps._inputs.dataset import Dataset
from classmaps._messages import note

_ABOUT_LEADS = ("small-classes", "auto")  # notices that would speak of the lead classes


def for_each_label(plan: Plan, summary: DataSummary) -> Plan:
    """From the plan that was made for the lead classes."""
    distance = replace(plan.distance, reuse=False)
    notices = [each for each in plan.notices if each.code not in _ABOUT_LEADS]
    if plan.classifier.name != "blend":
        return replace(plan, distance=distance, notices=notices)
    if (
        distance.by_group
        and summary.rows > SEARCH_ROWS // 2
        and not distance.params.get("approximate")
    ):
        distance = replace(distance, params=distance.params | {"sample": SEARCH_ROWS})
    # The few rows with a label lie farther apart than the many without, so the two share no curve.
    calibration = "per-class" if plan.calibration == "common" else plan.calibration
    params = {"members": plan.classifier.params["members"]}
    chosen = note("auto", "auto chose {blend} for every label.", blend=Blend.describe(params))
    return replace(
        plan,
        classifier=replace(plan.classifier, params=params),
        distance=distance,
        calibration=calibration,
        notices=[chosen, *notices],
    )


def axes_of_labels(
    runner: Runner,
    subject: str,
    data: Dataset,
    reduced: Reduced,
    plan: Plan,
    estimator: UserEstimator | None,
) -> tuple[list[Classified], list[Measured], Calibrated]:
    is_blend = plan.classifier.name == "blend"

    def classified_by(member: ClassifierPlan) -> list[Classified]:
        parts = range((member.folds or 0) + 1)
        calls = [
            call(classify_labels, data, reduced, member, i, estimator, is_blend) for i in parts
        ]
        return runner.run_all(subject, on_threads(calls) if is_blend else calls)

    if is_blend:
        members = [classified_by(member) for member in Blend.plans(plan.classifier)]
        classified = [runner.run(pool_labels, subject, data, members)]
    else:
        classified = classified_by(plan.classifier)
    measured = runner.run(measure_labels, subject, data, reduced, classified, plan.distance)
    calibrated = runner.run(label_farness, subject, data, measured, plan.calibration)
    return classified, [measured], calibrated
