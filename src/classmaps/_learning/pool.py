"""The objects that a learning queue can reorder, and what it knows of them."""

from typing import Any

import numpy as np
import polars as pl

from classmaps._core import label_scores
from classmaps._core.arrays import Array
from classmaps._core.points import take
from classmaps._core.store import stored
from classmaps._inputs.dataset import Dataset
from classmaps._spaces.vocabulary import Vocabulary

ROWS = 20_000  # at the top of each split's list. No review gets further down.
_CERTAIN = 1e-9  # keeps log odds finite


@stored
class Pool:
    """`rows` has `split`, `row`, `given`, `other`, and the log `odds` that the label is wrong."""

    rows: pl.DataFrame
    vectors: Any  # (rows, any), dense or sparse, of length 1: a product of two is their cosine

    def __len__(self) -> int:
        return self.rows.height


def pool_rows(ranked: pl.DataFrame) -> pl.DataFrame:
    """For `Pool.rows`, from scores. Without a suspicion, PAC stands in.

    A reviewer is there to judge, so the odds are those of judged labels. From the cautious ones,
    the first pattern that is found would outrank all the rest of the list.

    Few objects share a set of labels, so there the most doubtful label stands for the given one.
    """
    chance = pl.coalesce("if_judged", "suspicion", "pac").clip(_CERTAIN, 1 - _CERTAIN)
    odds = (chance / (1 - chance)).log()
    labelled = ranked.drop_nulls("pac")
    given = label_scores.doubted(labelled) if label_scores.are_in(ranked) else pl.col("given")
    return labelled.select("split", "row", given=given, other="suggested", odds=odds)


def of_texts(data: Dataset, rows: pl.DataFrame) -> Any | None:
    """The tf-idf of these rows, training rows first. None unless the features are only texts."""
    if {column.kind for column in data.encoding.schema.columns} - {"constant"} != {"text"}:
        return None
    parts = [
        take(split.features, split.places(rows.filter(split=name)["row"])).texts
        for name, split in data.splits().items()
    ]
    texts = pl.concat([part for part in parts if part is not None])
    return Vocabulary.fit(texts)(texts).astype(np.float32)


def of_coordinates(x: Array) -> Array:
    centred = x - x.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=1, keepdims=True)
    return np.asarray(centred / np.where(lengths > 0, lengths, 1), np.float32)
