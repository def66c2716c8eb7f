"""A fair sample of encoded rows, of bounded size however many batches it is drawn from."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.points import mix
from classmaps._core.store import stored
from classmaps._inputs.dataset import Split

_MOST_ROWS = 5_000  # they give any share to within 1.4 points
_FEWEST_ROWS = 200
_MOST_CELLS = 2_000_000
_CHARACTERS = 2_000  # of a text


def _size(values: Array) -> int:
    return int(np.clip(_MOST_CELLS // max(values.shape[1], 1), _FEWEST_ROWS, _MOST_ROWS))


@stored
class RowSample:
    """The rows of lowest lot."""

    lots: Array
    values: Array  # as in `Encoded`, in at most 32 bits
    texts: pl.DataFrame | None

    @classmethod
    def of(cls, rows: Split, weights: Array | None = None) -> "RowSample":
        """With `weights` (rows,) from 0 to 1, a row's chance is in proportion to its weight."""
        features = rows.features
        lots = mix(features.numbers.astype(np.uint64))
        is_wanted = rows.is_read()
        if weights is not None:
            is_wanted = is_wanted & (mix(lots) / 2.0**64 < weights)
        wanted = np.flatnonzero(is_wanted)
        chosen = wanted[np.argsort(lots[wanted])[: _size(features.values)]]
        values = features.values[chosen]
        if values.dtype != np.uint8:
            largest = np.finfo(np.float32).max
            values = values.clip(-largest, largest).astype(np.float32)
        texts = features.texts
        if texts is not None:
            texts = texts[chosen].select(pl.all().str.head(_CHARACTERS))
        return cls(lots[chosen], values, texts)

    @classmethod
    def joined(cls, samples: Sequence["RowSample"]) -> "RowSample":
        lots = np.concatenate([each.lots for each in samples])
        values = np.vstack([each.values for each in samples])
        chosen = np.argsort(lots)[: _size(values)]
        texts = [each.texts for each in samples if each.texts is not None]
        return cls(lots[chosen], values[chosen], pl.concat(texts)[chosen] if texts else None)
