"""From options and a summary of the data to a plan. Each component fills in its own part."""

from dataclasses import replace

from classmaps._classifiers.user_estimator import UserEstimator
from classmaps._core import limits
from classmaps._core.plan import SMALL_CLASS, ClassifierPlan, DistancePlan, Plan, SpacePlan
from classmaps._core.summary import DataSummary
from classmaps._errors import refusal
from classmaps._fit.unused import unused_options
from classmaps._geometry.kernels import kernel_params
from classmaps._messages import Message, Notices, listed, note
from classmaps._options import Method
from classmaps._registry import CALIBRATIONS, CLASSIFIERS, DISTANCES, UNNAMED

SEARCH_ROWS = 20_000  # `auto` finds neighbours among this many rows, so that time grows linearly
GAPS_FILLED = note("gaps", "Empty and infinite cells are filled with the training median.")


def _distance_by_shape(method: Method, data: DataSummary) -> str:
    if data.precomputed:
        return "subspace" if data.precomputed == "kernel" else "neighbours"
    if method.metric:
        return "neighbours"
    width = min(data.width, method.pca or data.width)
    return (
        "mahalanobis" if width <= 100 and data.rows >= 2 * width + len(data.sizes) else "subspace"
    )


def _implied(method: Method, data: DataSummary) -> str:
    """What `auto` fits. A matrix, a kernel or a penalty leaves it no choice."""
    if data.precomputed == "dissimilarity":
        return "knn"
    return "svm" if data.precomputed or method.kernel else "logistic" if method.penalty else "blend"


def make_plan(asked: Method, data: DataSummary, estimator: UserEstimator | None = None) -> Plan:
    if data.supplied and (asked.classifier != "auto" or estimator):
        raise refusal("With probabilities no classifier is fitted. Leave out {--classifier}.")
    if data.precomputed and asked.kernel:
        raise refusal("{--kernel} and {--precomputed} exclude each other. Leave out {--kernel}.")
    if data.of_sets and isinstance(asked.priors, dict):
        raise refusal("With {--multi-label}, {--priors} can only be shares or equal.")
    method = asked
    if data.supplied or estimator:
        method = replace(asked, classifier="supplied")
    elif asked.classifier == "auto":
        method = replace(
            asked, classifier=_implied(asked, data), folds=asked.folds or 5, impute=True
        )
        if method.classifier == "blend" and not asked.approximate:
            data = replace(
                data, search_rows=min(SEARCH_ROWS, data.sample_search_rows or SEARCH_ROWS)
            )

    classifier = CLASSIFIERS[method.classifier]
    defaults = (estimator or classifier).defaults(method, data)
    method = replace(method, **{k: v for k, v in defaults.items() if getattr(method, k) is None})
    params = classifier.params(method, data)
    distance = method.distance or _distance_by_shape(method, data)
    distance_params = DISTANCES[distance].params(method, data)
    calibration = method.calibration or DISTANCES[distance].calibration
    remedy = "Fit on a sample, or group the classes."
    limits.fits_in_memory(
        4 * data.rows * len(data.sizes), "A score for every row and class", remedy
    )

    folds = None if data.supplied or not method.folds else min(method.folds, data.units)
    held_out = CALIBRATIONS[calibration].held_out
    reuse = classifier.measures(params) == (distance, distance_params) and not folds
    reuse &= classifier.leave_one_out or not held_out
    keeps_gaps = (
        classifier.takes_gaps and distance_params.get("metric") == "gower" and not method.pca
    )
    impute = asked.impute or (method.impute and not keeps_gaps)
    standardise = classifier.standardises(distance_params) and not data.from_probabilities
    space = SpacePlan(
        standardise if method.standardise is None else method.standardise,
        "impute" if impute else "keep" if keeps_gaps else "refuse",
        method.pca,
        method.centre,
        kernel_params(method, data).get("length"),
        (params | distance_params).get("metric") == "gower" or "table" in classifier.needs,
        method.seed,
        "sparse" in classifier.needs,
        distance == "words",
    )
    plan = Plan(
        space,
        ClassifierPlan(method.classifier, params, folds, method.seed),
        DistancePlan(
            distance,
            distance_params,
            reuse,
            held_out,
            method.seed,
            asked.classifier == "auto" and distance in ("neighbours", "words"),
        ),
        calibration,
        method.review,
        bool(folds or data.supplied),
        [],
        method.label_kind,
    )
    return replace(plan, notices=_notices(asked, plan, data))


def _notices(asked: Method, plan: Plan, data: DataSummary) -> list[Message]:
    notices = Notices()
    params = plan.classifier.params | plan.distance.params
    if asked.classifier == "auto" and plan.classifier.name not in UNNAMED:
        notices.note(
            "auto",
            "auto chose {classifier}, which the input or the options imply.",
            classifier=plan.classifier.name,
        )
    if small := {name: size for name, size in data.sizes.items() if size <= SMALL_CLASS}:
        measured = CLASSIFIERS[plan.classifier.name].measures(plan.classifier.params) or ("", {})
        separate = "per-class" in (params.get("covariance"), measured[1].get("covariance"))
        sizes = listed((f"{name!r} ({size})" for name, size in small.items()), 20, quote=False)
        notices.warn(
            "small-classes",
            "Very small classes: {sizes}. They are kept, and borrow {covariance}the shape of their "
            "farness from all classes, so their scores are rough.{single}",
            sizes=sizes,
            covariance="the pooled covariance and " if separate else "",
            single=" A class of one has no farness." if 1 in small.values() else "",
        )
    notices += CALIBRATIONS[plan.calibration].caveats(data.sizes, asked.cutoff)
    if data.gaps and plan.space.gaps != "impute":
        notices.note("gaps", "Empty and infinite cells are left out where they occur.")
    elif data.gaps:
        notices.append(GAPS_FILLED)
    if plan.space.length and data.kinds != ["text"]:
        notices.warn(
            "only-text", "The spectrum kernel uses only the text. The other columns are left out."
        )
    if params.get("approximate"):
        notices.warn(
            "approximate", "Neighbours are approximate: some distances and farness are too high."
        )
    return notices + unused_options(asked, plan, data)
