"""The mean images of a group, of the rest of its class, and of the class that it resembles."""

import base64
import io
from typing import Any

import numpy as np
import polars as pl
from PIL import Image

from classmaps._core.arrays import Array
from classmaps._inputs.dataset import Dataset

_SIDE = 160  # pixels, at most
_ROWS = 2_000  # enough for a steady mean


def _picture(images: Array, shape: list[int], low: float, high: float) -> str:
    """Their mean, drawn as the page draws an object: grey levels dark on white."""
    mean = (np.nanmean(images, axis=0).reshape(shape) - low) / (high - low or 1)
    levels = 255 * np.nan_to_num(1 - mean).clip(0, 1)
    picture, packed = Image.fromarray(levels.astype(np.uint8)), io.BytesIO()
    picture.thumbnail((_SIDE, _SIDE))
    picture.save(packed, "png")
    return "data:image/png;base64," + base64.b64encode(packed.getvalue()).decode()


def mean_images(group: dict[str, Any], data: Dataset, train: pl.DataFrame) -> list[tuple[str, str]]:
    """Each with its name. `train` has the scores of the training rows."""
    images = data.train.images
    # The mean of colour photos is a blur that tells nothing.
    if images is None or not data.image_shape or len(data.image_shape) == 3:
        return []
    inside = pl.col("candidate").eq_missing(group["candidate"])
    names = ["this group", f"the rest of {group['given']}", group["resembles"]]
    given = pl.col("given")
    sets = [inside, (given == group["given"]) & ~inside, given == group["resembles"]]
    parts = [images[data.train.places(train.filter(rows)["row"].head(_ROWS))] for rows in sets]
    low = float(np.nanmin([np.nanmin(part) for part in parts]))
    high = float(np.nanmax([np.nanmax(part) for part in parts]))
    pictures = [_picture(part, data.image_shape, low, high) for part in parts]
    return list(zip(names, pictures, strict=True))
