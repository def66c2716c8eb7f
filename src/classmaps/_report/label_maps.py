"""With several labels: each label's two class maps, for the page's scripts and as figures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from classmaps import plots
from classmaps._core import label_scores
from classmaps._core.names import safe_name, shortened
from classmaps._core.plan import SMALL_CLASS
from classmaps._fit.scores import public
from classmaps._report.exhibits import Exhibit, grid
from classmaps._review.digest import Digest
from classmaps._review.spot_checks import lots
from classmaps.plots._common import literal, short

_ORDINARY_CELLS = 150_000  # pairs of an object and a label that it clearly lacks: about a megabyte
_NOTABLE = 0.1  # the page has every label that is at least this likely
_DRAWN = 6  # labels, each with two maps
_SIDES = ("without", "with")


def _hardest_first(digest: Digest) -> pl.DataFrame:
    """The maps of the objects that have a label come first. Very small ones are nearly empty."""
    assert digest.by_label is not None
    error = pl.col("disputed") / pl.col("size")
    order = "split", "has", pl.col("size") > SMALL_CLASS, error
    return digest.by_label.sort(*order, descending=True, maintain_order=True)


def for_the_page(digest: Digest, names: list[str], brief: int) -> dict[str, Any]:
    """Entries of `Report` in types.d.ts. The maps' names go after the sets' `names`."""
    shown = digest.shown
    labels = label_scores.names_in(shown)
    has = shown[label_scores.HAS].to_numpy()
    chance = np.exp(-np.logaddexp(0, -shown[label_scores.ODDS].to_numpy()))
    absent = shown[label_scores.FARNESS_ABSENT].to_numpy()
    farness = np.where(has, shown[label_scores.FARNESS_PRESENT].to_numpy(), absent)
    is_drawn = lots(shown["row"]).rank("ordinal").to_numpy() <= _ORDINARY_CELLS // len(labels)
    objects, places = np.nonzero(has | (chance >= _NOTABLE) | is_drawn[:, None])
    first_map = len(names)
    maps = [
        (split, first_map + 2 * labels.index(label) + is_with, size, disputed)
        for split, label, is_with, size, disputed in _hardest_first(digest).rows()
    ]

    def of_maps(each: list[str]) -> list[str]:
        return [f"{side} {label}" for label in each for side in _SIDES]

    return {
        "names": names + of_maps(labels),
        "briefNames": names + of_maps(shortened(labels, brief)),
        "byClass": maps,
        "likeliest": [],
        "percents": [],
        "sets": {
            "labels": labels,
            "firstMap": first_map,
            "whole": bool(is_drawn.all()),
            "counts": np.bincount(objects, minlength=shown.height).tolist(),
            "label": places.tolist(),
            "chance": np.ceil(1e3 * chance[objects, places]).astype(int).tolist(),
            "farness": np.ceil(1e4 * np.nan_to_num(farness[objects, places])).astype(int).tolist(),
        },
    }


def figures(digest: Digest) -> Iterator[Exhibit]:
    """Of the hardest labels."""
    cells = public(digest.shown.drop("outlier"), digest.cutoff)
    for (split,), maps in _hardest_first(digest).group_by("split", maintain_order=True):
        suffix, of = ("-test", " in the test rows") if split == "test" else ("", "")
        for label in maps.filter("has")["label"].head(_DRAWN):
            rows = cells.filter(split=split, label=label).drop_nulls("given")
            sides = rows["given"].unique().sort(descending=True).to_list()
            if not sides:
                continue
            figure, axes = grid(1, len(sides), sides)
            for ax, side in zip(axes[0], sides, strict=True):
                plots.class_map(rows, side, cutoff=digest.cutoff, ax=ax)
                sample = "" if digest.is_whole else " (a selection)"
                literal([ax.set_title(f"{short(label, 36)}: {side}{sample}", fontsize=11)])
            name = f"class-map{suffix}_{safe_name(label)}"
            yield Exhibit(name, f"Class maps of the label {label}{of}", figure)
