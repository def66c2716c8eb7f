"""`auto`: the classifier for a table of this shape."""

from dataclasses import replace

from classmaps._core.summary import DataSummary
from classmaps._options import Method


def choose(method: Method, data: DataSummary) -> tuple[Method, str]:
    """The options that `auto` fills in, and why."""
    small = data.rows <= 20_000
    if data.precomputed == "dissimilarity":
        name, why = "knn", "the input is a dissimilarity matrix"
    elif data.precomputed or method.kernel:
        name, why = "svm", "there is a kernel"
    elif data.kinds == ["text"] and data.rows <= 5_000 and len(data.sizes) <= 20:
        name, why = "svm", "the only column is text"
    elif data.dense or data.width > 100 + 200 * data.mixed or method.penalty:
        name, why = "logistic", "the data is high-dimensional or holds embeddings"
    elif data.rows > 200_000 or len(data.sizes) > 50:
        name, why = "logistic", "there are many rows or classes"
    else:
        name, why = "forest", "the table has ordinary columns"
    chosen = replace(method, classifier=name, folds=method.folds or 5)
    if name == "logistic":
        chosen = replace(chosen, penalty=method.penalty or "ridge")
    if name in ("logistic", "forest"):
        distance = "neighbours" if data.rows <= 200_000 else "subspace"
        metric = method.metric or (None if small and not method.approximate else "euclidean")
        chosen = replace(chosen, distance=method.distance or distance, metric=metric)
    return replace(chosen, impute=True), why
