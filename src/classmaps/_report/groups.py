"""What the page says of subgroups and of copies."""

import base64
import io
from typing import Any

import numpy as np
import polars as pl
from PIL import Image

from classmaps._core.arrays import Array
from classmaps._fit.tabulate import Fitted
from classmaps._inputs.dataset import Dataset


def _picture(images: Array, shape: list[int], low: float, high: float) -> str:
    """Their mean, drawn as the page draws an object: grey levels dark on white."""
    mean = (np.nanmean(images, axis=0).reshape(shape) - low) / (high - low or 1)
    levels = 255 * np.nan_to_num(1 - mean).clip(0, 1)
    picture, packed = Image.fromarray(levels.astype(np.uint8)), io.BytesIO()
    picture.thumbnail((160, 160))
    picture.save(packed, "png")
    return "data:image/png;base64," + base64.b64encode(packed.getvalue()).decode()


def described(fitted: Fitted, data: Dataset) -> list[dict[str, Any]] | None:
    """The candidates, with any mean images: of each, its class and the one that it resembles."""
    if fitted.subgroups is None:
        return None
    groups = fitted.subgroups.shown.to_dicts()
    train = fitted.scores.filter(split="train")
    images = data.train.images
    for group in groups:
        group["means"] = []
        # The mean of colour photos is a blur that tells nothing.
        if images is None or not data.image_shape or len(data.image_shape) == 3:
            continue
        inside = pl.col("candidate").eq_missing(group["candidate"])
        sets = {
            "this group": inside,
            f"the rest of {group['given']}": (pl.col("given") == group["given"]) & ~inside,
            group["resembles"] + " ": pl.col("given") == group["resembles"],
        }
        parts = {
            name: images[data.train.places(train.filter(rows)["row"].head(2000))]
            for name, rows in sets.items()
        }
        low, high = (
            float(end([end(part) for part in parts.values()])) for end in (np.nanmin, np.nanmax)
        )
        group["means"] = [
            (name, _picture(part, data.image_shape, low, high)) for name, part in parts.items()
        ]
    return groups


def copies(scores: pl.DataFrame) -> pl.DataFrame:
    """A row for each copy. First come the sets whose labels differ, then those with test rows."""
    rows = scores.drop_nulls("copies").select(
        "split",
        "row",
        *["id"] * ("id" in scores.columns),
        "given",
        set=pl.col("copies") + 1,
        labels_differ=pl.col("given").drop_nulls().n_unique().over("copies") > 1,
        test_copies_training=pl.col("split").n_unique().over("copies") > 1,
    )
    order = ~pl.col("labels_differ"), ~pl.col("test_copies_training"), pl.col("set")
    return rows.sort(order, maintain_order=True).select("set", pl.exclude("set"))


def notable_copies(shown: pl.DataFrame) -> list[tuple[int, str]]:
    """The sets of copies that need a look: each one's number in the scores, and why."""
    sets = copies(shown).unique("set", keep="first", maintain_order=True)
    reasons = {
        "labels_differ": "their labels differ",
        "test_copies_training": "a test row copies a training row",
    }
    return [
        (each["set"] - 1, ", and ".join(why for name, why in reasons.items() if each[name]))
        for each in sets.filter(pl.any_horizontal(*reasons)).to_dicts()
    ]
