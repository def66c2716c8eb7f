"""Telling the user of each option that was given and has no effect."""

from dataclasses import fields

from classmaps._core.plan import Plan
from classmaps._core.summary import DataSummary
from classmaps._messages import Message, Notices, option, series
from classmaps._options import Method

_ALWAYS_USED = {"classifier", "distance", "calibration", "cutoff", "precomputed", "review", "seed"}
_ALWAYS_USED |= {"encoder"}  # or else it was refused
_KERNEL_OPTIONS = {"rbf": {"gamma"}, "sigmoid": {"gamma", "coef0"}}
_KERNEL_OPTIONS["poly"] = {"gamma", "coef0", "degree"}


def _used(plan: Plan, data: DataSummary) -> set[str]:
    used = set(_ALWAYS_USED)
    for params in (plan.classifier.params, plan.distance.params):
        idle = {name for name, value in params.items() if value == "given"}
        if "kernel" in params:
            idle |= _KERNEL_OPTIONS["poly"] - _KERNEL_OPTIONS.get(params["kernel"], set())
        used |= set(params) - idle
    if plan.classifier.folds:
        used.add("folds")
    if plan.classifier.name != "blend":  # `auto` makes its own choices
        used.add("tune")
    if plan.review:
        used.add("label_kind")
    if plan.space.length:
        return used | {"kernel", "length", "pca"}
    if data.precomputed:
        return used | {"pca"}
    used |= {"pca", "standardise", "impute"}
    if plan.space.pca:
        used.add("centre")
    elif "gower" in (plan.classifier.params.get("metric"), plan.distance.params.get("metric")):
        used.add("weights")
    return used


def unused_options(asked: Method, plan: Plan, data: DataSummary) -> list[Message]:
    """Notices. `--tune` with a classifier that has nothing to tune is refused elsewhere."""
    given = [each.name for each in fields(Method) if getattr(asked, each.name) != each.default]
    if data.weighted:
        given.append("weights")
    used = _used(plan, data)
    unused = [option(name) for name in given if name not in used]
    notices = Notices()
    if unused:
        template = "No effect with this classifier and distance: {names}."
        notices.warn("unused-options", template, names=series(unused, ", "))
    if data.grouped and data.supplied and not plan.review:
        notices.warn(
            "unused-group",
            "{--group} has no effect on supplied probabilities, nor without suspicion.",
        )
    if plan.out_of_fold:
        return notices
    if data.grouped:
        notices.warn(
            "unused-group",
            "{--group} has no effect on the posteriors without folds, so rows of one group "
            "vouch for each other. Add {--folds 5}.",
        )
    if asked.label_kind and plan.review:
        notices.warn(
            "unused-label-kind",
            "{--label-kind} has an effect only on new rows, since without folds the training "
            "rows have no suspicion. Add {--folds 5}.",
        )
    return notices
