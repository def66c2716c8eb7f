"""Images side by side."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from classmaps._errors import InputError
from classmaps.plots import _common


def gallery(
    images: Any, *, captions: Sequence[str] | None = None, columns: int = 10, ax: Axes | None = None
) -> Axes:
    """A grid of images, given as (count, height, width) or (count, height, width, 3).

    Grey images are drawn with high values dark.
    """
    images = np.asarray(images, float)
    if not images.size or (images.ndim != 3 and images.shape[3:] != (3,)):
        raise InputError(
            f"images must be (count, height, width), or that by 3; got {images.shape}."
        )
    images = (images - images.min()) / (np.ptp(images) or 1)
    if images.ndim == 3:
        images = np.repeat(1 - images[..., None], 3, axis=3)
    count, height, width, _ = images.shape
    columns = min(columns, count)
    rows, gap = -(-count // columns), max(1, width // 12)
    down, across = height + gap + (height // 3 if captions else 0), width + gap
    sheet = np.ones((rows * down + gap, columns * across + gap, 3))
    ax = _common.axes(ax, (6.4, 0.2 + 6.2 * sheet.shape[0] / sheet.shape[1]))
    for i, image in enumerate(images):
        top, left = i // columns * down + gap, i % columns * across + gap
        sheet[top - 1 : top + height + 1, left - 1 : left + width + 1] = 0.88
        sheet[top : top + height, left : left + width] = image
        if captions:
            caption = _common.short(str(captions[i]), 12)
            text = ax.text(
                left + width / 2, top + height + 1, caption, ha="center", va="top", size=9
            )
            _common.literal([text])
    ax.imshow((255 * sheet).round().astype(np.uint8), interpolation="none")
    ax.set_axis_off()
    return ax
