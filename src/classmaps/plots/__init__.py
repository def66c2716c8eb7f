"""Plots of a scores table. Each draws on `ax`, or on a new pyplot figure, and returns the axes.

A table with both splits shows its training rows, unless `split="test"` is given.
"""

from classmaps.plots._class_map import class_map, farness_by_class
from classmaps.plots._confusion import confusion_image, stacked_mosaic
from classmaps.plots._gallery import gallery
from classmaps.plots._pac import quasi_residual_plot, silhouette_plot

__all__ = [
    "class_map",
    "confusion_image",
    "farness_by_class",
    "gallery",
    "quasi_residual_plot",
    "silhouette_plot",
    "stacked_mosaic",
]
