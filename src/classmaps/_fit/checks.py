"""What is said about a plan before it runs: refusals for its size, and notices."""

from classmaps._calibrations.conformal import smallest_class
from classmaps._core import limits as _limits
from classmaps._core.plan import SMALL_CLASS, Plan
from classmaps._errors import InputError, listed
from classmaps._inputs.summary import Shape
from classmaps._options import Method, flag


def check_size(plan: Plan, shape: Shape) -> None:
    rows, classifier, distance = shape.rows, plan.classifier, plan.distance
    if classifier.name == "svm":
        remedy = "Use --classifier logistic or forest, or fit on a sample."
        _limits.at_most(rows, _limits.SVM_ROWS, "rows for an SVM", remedy)
        pairs = len(shape.sizes) * (len(shape.sizes) - 1) // 2
        _limits.fits_in_memory(rows * pairs, f"An SVM on {pairs:,} pairs of classes", remedy)
    if plan.space.length:
        _limits.check_matrix(rows)
    elif distance.kernel and distance.kernel.name != "linear":
        _limits.check_matrix(rows, "Use --distance neighbours, which needs no such matrix.")
    for search in filter(None, (classifier.search, distance.search)):
        if search.metric == "gower":
            remedy = "Use --metric euclidean."
            _limits.at_most(rows, _limits.GOWER_ROWS, "rows for Gower's dissimilarity", remedy)
        elif not search.approximate:
            remedy = "Use --approximate, or --classifier logistic with --distance subspace."
            _limits.at_most(rows, _limits.EXACT_NEIGHBOUR_ROWS, "rows for exact neighbours", remedy)
    if classifier.search and classifier.search.k >= rows:
        raise InputError(f"--k must be below the {rows} labelled rows; got {classifier.search.k}.")
    remedy = "Fit on a sample, or group the classes."
    _limits.fits_in_memory(4 * rows * len(shape.sizes), "A score for every row and class", remedy)


def _unused(asked: Method, plan: Plan) -> list[str]:
    """Options that were given and have no effect."""
    name, distance = plan.classifier.name, plan.distance
    searches = [search for search in (plan.classifier.search, distance.search) if search]
    kernels = {kernel.name for kernel in (plan.classifier.kernel, distance.kernel) if kernel}
    in_use = {
        "k": searches,
        "metric": searches,
        "approximate": any(search.approximate for search in searches),
        "priors": name in ("qda", "lda"),
        "robust": name in ("qda", "lda") or distance.name == "mahalanobis",
        "covariance": distance.name == "mahalanobis",
        "components": distance.name == "subspace",
        "kernel": kernels or plan.space.length,
        "gamma": kernels & {"poly", "rbf", "sigmoid"},
        "length": plan.space.length,
        "cost": name == "svm" or plan.classifier.penalty != "none",
        "penalty": name == "logistic",
        "folds": plan.classifier.folds,
    }
    default = Method()
    return [
        flag(n)
        for n, used in in_use.items()
        if not used and getattr(asked, n) != getattr(default, n)
    ]


def notices_on(asked: Method, plan: Plan, shape: Shape) -> list[str]:
    notices, distance = [], plan.distance
    if small := {name: size for name, size in shape.sizes.items() if size <= SMALL_CLASS}:
        separate = plan.classifier.name == "qda" or (
            distance.name == "mahalanobis" and not distance.pooled
        )
        sizes = listed((f"{name!r} ({size})" for name, size in small.items()), 20, quote=False)
        notices.append(
            f"Very small classes: {sizes}. "
            f"They are kept, and borrow {'the pooled covariance and ' * separate}the shape of "
            "their farness from all classes, so their scores are rough."
            + " A class of one has no farness."
            * (1 in small.values())
        )
    needed = smallest_class(asked.cutoff)
    short = [name for name, size in shape.sizes.items() if size < needed]
    if short and plan.calibration == "conformal":
        notices.append(
            f"Conformal farness can pass the cutoff {asked.cutoff:g} only in a class of at least "
            f"{needed} members. Too small to reach it: {listed(short)}. So no object is "
            "an outlier; "
            "lower --cutoff, or use another --calibration."
        )
    if shape.gaps:
        how = (
            "left out where they occur"
            if plan.space.gaps == "keep"
            else "filled with the training median"
        )
        notices.append(f"Empty and infinite cells are {how}.")
    if plan.space.length and shape.kinds != ["text"]:
        notices.append("The spectrum kernel uses only the text. The other columns are left out.")
    if any(s and s.approximate for s in (plan.classifier.search, distance.search)):
        notices.append("Neighbours are approximate: some distances and farness are too high.")
    if unused := _unused(asked, plan):
        notices.append(
            f"No effect with this classifier and distance: {listed(unused, 20, quote=False)}."
        )
    return notices
