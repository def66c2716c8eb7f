"""The page's pictures of objects that are image files: small WebP files, within a budget."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import polars as pl

from classmaps._core.arrays import Array, blocks
from classmaps._core.points import mix
from classmaps._core.threads import cores, in_parallel
from classmaps._inputs.images import decoding, references
from classmaps._inputs.images.references import Content
from classmaps._review.verdicts import FITS

BUDGET = 12_000_000  # bytes of WebP; the page holds them as text, which is a third longer
# The longest side in pixels. The objects that come first are judged one by one, so they are large
# until they have taken their share. The others are mostly seen as cards and as neighbours.
_LARGE_SIDE = 384
_SMALL_SIDE = 160
_LARGE_SHARE = 0.6
_QUALITY = 70
_EFFORT = 2  # of 6; more takes twice the time to save a twentieth of the bytes
_CHUNK = 512  # images that are looked up together, since a Parquet file is best read in order
_MEMBERS = 30  # of each subgroup come as early as the most doubtful objects
_ORDINARY_EVERY = 4  # so many doubtful objects to one that fits, which neighbours are drawn from


@dataclass(frozen=True)
class Thumbnails:
    rows: list[int]  # positions among the objects shown, ascending
    files: list[bytes]  # of the type image/webp, one for each of `rows`


def in_order_of_need(shown: pl.DataFrame, priority: Array) -> Array:
    """`priority`, with subgroups' members and some ordinary objects of each class moved forward."""
    turn = np.argsort(priority).astype(float)
    lot = pl.Series(mix(np.arange(shown.height, dtype=np.uint64)))
    mixed = shown.with_row_index("position").sort(lot)

    grouped = mixed.drop_nulls("candidate").group_by("candidate").head(_MEMBERS)
    members = grouped.sort("candidate", maintain_order=True)["position"].to_numpy()
    turn[members] = np.minimum(turn[members], np.arange(len(members)))

    ordinary = mixed.filter(split="train", verdict=FITS)
    ordinary = ordinary.sort(pl.int_range(pl.len()).over("given"), maintain_order=True)
    others = ordinary["position"].to_numpy()
    turn[others] = np.minimum(turn[others], _ORDINARY_EVERY * np.arange(1, len(others) + 1))
    return np.argsort(turn, kind="stable")


def _webp(content: Content, side: int, grey_levels: list[float]) -> bytes | None:
    if isinstance(content, decoding.Unreadable):
        return None
    try:
        image = decoding.decode(content, side, grey_levels)
    except decoding.Unreadable:
        return None
    image.thumbnail((side, side))
    image.info.clear()  # no place or camera of a photo goes into a page that is passed around
    packed = io.BytesIO()
    image.save(packed, "webp", quality=_QUALITY, method=_EFFORT)
    return packed.getvalue()


def _files(
    pictures: pl.DataFrame, order: Array, side: int, grey_levels: list[float]
) -> Iterator[tuple[int, bytes]]:
    """Those of the readable images, in this order."""
    for chunk in blocks(len(order), _CHUNK):
        contents = references.contents(pictures[order[chunk]])
        made: dict[int, bytes | None] = {}
        while batch := list(islice(contents, 4 * cores())):
            files = in_parallel(lambda each: _webp(each[1], side, grey_levels), batch)
            made.update(zip((place for place, _ in batch), files, strict=True))
        for place, row in enumerate(order[chunk].tolist()):
            if file := made[place]:
                yield row, file


def thumbnails(pictures: pl.DataFrame, order: Array, share: float = 1) -> Thumbnails:
    """Of as many objects as fit in this `share` of the budget, in the `order` of their need.

    `pictures` are located references, one for each object shown. No image is enlarged.
    """
    found: dict[int, bytes] = {}
    size = 0
    grey_levels = references.grey_levels(pictures)
    for side, room in ((_LARGE_SIDE, _LARGE_SHARE * BUDGET), (_SMALL_SIDE, BUDGET)):
        with decoding.quietly():
            lacking = order[~np.isin(order, list(found))]
            for row, file in _files(pictures, lacking, side, grey_levels):
                if size + len(file) > share * room:
                    break
                found[row] = file
                size += len(file)
    rows = sorted(found)
    return Thumbnails(rows, [found[row] for row in rows])
