"""For the objects under review, their nearest training rows in two classes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.points import mix, take
from classmaps._findings.labels.finding import suspicions_of
from classmaps._fit.model import Model
from classmaps._geometry.search.nearest import Nearest
from classmaps._inputs.dataset import Dataset

_OBJECTS = 5_000
_POOL = 30_000
_EACH = 5  # the page shows three, and passes over those that the reviewer takes out of the class
Locate = Callable[[pl.DataFrame], Array]


def locator(model: Model, data: Dataset) -> Locate:
    """From scores, training rows first, to coordinates: if possible, those of suspicion."""
    splits, used = data.splits(), model.encoding.schema.used()
    kept = np.array([column.name in used for column in data.encoding.schema.per_value()], bool)

    def locate(scores: pl.DataFrame) -> Array:
        chosen = [
            (split, split.places(scores.filter(split=name)["row"]))
            for name, split in splits.items()
        ]
        features = [take(split.features, rows) for split, rows in chosen if len(rows)]
        x = np.vstack(
            [model.space(replace(each, values=each.values[:, kept])).coords for each in features]
        )
        if suspicion := suspicions_of(model).of_classes:
            return suspicion.neighbourhood.view(x)
        x = np.nan_to_num(x - np.nan_to_num(x).mean(axis=0))
        return x if model.plan.space.pca else x / (x.std(axis=0) + 1e-300)

    return locate


def nearest(
    shown: pl.DataFrame, wanted: Array, available: Array, locate: Locate
) -> list[list[object]]:
    """Of the first `wanted` objects: each with its neighbours in its given and its suggested class.

    Objects are positions in `shown`. Only the `available` ones have contents in the page.
    """
    labelled = ((shown["split"] == "train") & shown["pac"].is_not_null()).to_numpy()
    pool, wanted = available[labelled[available]], wanted[:_OBJECTS]
    pool = np.sort(pool[np.argsort(mix(pool.astype(np.uint64)))[:_POOL]])
    if not len(pool):
        return []
    both = np.union1d(pool, wanted)
    x, found = locate(shown[both]), {int(i): [list[int](), []] for i in wanted}
    asked = [
        shown["given"].to_numpy()[wanted],
        shown["suggested"].fill_null(shown["predicted"]).to_numpy()[wanted],
    ]
    for name, members in (
        pl.DataFrame({"given": shown["given"][pool], "i": pool}).group_by("given").agg("i").rows()
    ):
        search = Nearest(x[np.searchsorted(both, members)])
        for side, labels in enumerate(asked):
            queries = wanted[labels == name]
            places = search(x[np.searchsorted(both, queries)])[0][:, : search.k]
            for i, near in zip(queries.tolist(), np.array(members)[places].tolist(), strict=True):
                found[i][side] = [j for j in near if j != i][:_EACH]
    return [[i, *sides] for i, sides in found.items()]
