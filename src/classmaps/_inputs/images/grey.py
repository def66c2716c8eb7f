"""Grey images of more than 8 bits, which share one scale, since brightness may be the class.

Their type does not tell that scale: 16 bits often hold the counts of a sensor with 12.
"""

from collections.abc import Iterable

import numpy as np
from PIL import Image

from classmaps._core.arrays import Array

DEEP_MODES = ("I", "F", "I;16", "I;16L", "I;16B", "I;16N")
_SIXTEEN_BITS = [0.0, 2.0**16]
_STRAY_SHARE = 0.001  # of an image's pixels may be hot or dead, and do not widen the scale
_FULL_RANGE_FROM = 2**14  # for an image by itself: below this, 16 bits would look black


def _levels(image: Image.Image) -> Array:
    return np.nan_to_num(np.asarray(image, np.float32), posinf=0, neginf=0)


def extremes(image: Image.Image) -> tuple[float, float]:
    levels = _levels(image)
    darkest = np.quantile(levels, _STRAY_SHARE, method="higher")
    return float(darkest), float(np.quantile(levels, 1 - _STRAY_SHARE, method="lower"))


def _power_of_two_from(level: float) -> float:
    """So that a few more images seldom change the scale."""
    return float(2 ** np.ceil(np.log2(level))) if level > 0 else 0.0


def black_and_white(all_extremes: Iterable[tuple[float, float]]) -> list[float]:
    levels = [level for pair in all_extremes for level in pair]
    if not any(levels):
        return _SIXTEEN_BITS
    return [0 - _power_of_two_from(-min(levels)), _power_of_two_from(max(levels))]


def _of_one_image(image: Image.Image, levels: Array) -> list[float]:
    """As fits up to version 4 scale each image."""
    white = float(levels.max())
    if image.mode != "F" and white >= _FULL_RANGE_FROM:
        white = max(white, 2**16 - 1)
    return [min(float(levels.min()), 0), white]


def in_eight_bits(image: Image.Image, scale: list[float] | None) -> Image.Image:
    """Pillow would clip deeper grey levels at 255. The `scale` is `black_and_white`."""
    levels = _levels(image)
    black, white = scale or _of_one_image(image, levels)
    scaled = (levels - black) * (255 / (white - black or 1))
    return Image.fromarray(scaled.clip(0, 255).round().astype(np.uint8))
