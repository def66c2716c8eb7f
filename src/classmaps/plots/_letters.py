"""Letters beside marked points, placed so that they cover neither each other nor other points."""

import numpy as np
from matplotlib.axes import Axes

from classmaps._core.arrays import Array
from classmaps.plots._common import literal, short

_ANGLES = np.radians([90, 45, 135, 0, 180, -45, -135, -90, 68, 112, 22, 158, -22, -158, -68, -112])
_RADII = np.array([10, 15, 21, 28, 36, 46, 58, 72])  # in points


def place(ax: Axes, letters: list[str], marked: Array, others: Array) -> None:
    """`marked` and `others` are positions in data coordinates."""
    # The layout may still shrink the axes, so reckon with less room than there is now.
    size = 0.78 * np.array(ax.bbox.size) * 72 / ax.figure.dpi
    lows = np.array([ax.get_xlim()[0], ax.get_ylim()[0]])
    scale = size / (np.array([ax.get_xlim()[1], ax.get_ylim()[1]]) - lows)
    points = np.unique(np.round((others - lows) * scale), axis=0)
    directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    offsets = (_RADII[:, None, None] * directions).reshape(-1, 2)
    taken: list[tuple[Array, Array]] = []
    for letter, at in zip(letters, marked, strict=True):
        text = short(letter, 14)
        half, anchor = np.array([3.5 * len(text) + 0.5, 5.5]), (at - lows) * scale
        spots = anchor + offsets + np.sign(offsets.round()) * [half[0] - 4, 0]
        near = points[np.abs(points - anchor).max(axis=1) < 100 + half[0]]
        covered = (np.abs(spots[:, None] - near) < half + 2.5).all(axis=2).sum(axis=1)
        cost = np.hypot(*offsets.T) + 30 * np.minimum(covered, 3)
        cost += 1e4 * ((spots < half) | (spots > size - half)).any(axis=1)
        for spot, extent in taken:
            cost += 1e5 * (np.abs(spots - spot) < half + extent).all(axis=1)
        taken.append((spots[cost.argmin()], half))
        line = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2.5, "patchA": None}
        spot = taken[-1][0]
        ax.annotate(
            "",
            at,
            tuple(_edge(spot, anchor, half) / size),
            textcoords="axes fraction",
            arrowprops=line,
        )
        x, y = spot / size
        drawn = ax.text(x, y, text, transform=ax.transAxes, ha="center", va="center", zorder=5)
        literal([drawn])


def _edge(spot: Array, anchor: Array, half: Array) -> Array:
    """Where the line from a letter to its point leaves the letter's box."""
    return spot + (anchor - spot) / max(1, np.abs((anchor - spot) / half).max())
