"""Class colours that readers with a colour-vision deficiency can tell apart."""

from collections.abc import Mapping

# Okabe and Ito's palette, and for more classes Petroff's (2021).
_SEVEN = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#f0e442"]
TEN = ["#3f90da", "#ffa90e", "#bd1f01", "#94a4a2", "#832db6"]
TEN += ["#a96b59", "#e76300", "#b9ac70", "#717581", "#92dadd"]
OUTLIER = "#333333"
OTHER = "#bbbbbb"


def palette(classes: list[str], chosen: Mapping[str, str] | None = None) -> dict[str, str]:
    """A colour for each of the first ten classes, and the `chosen` ones."""
    colours = _SEVEN if len(classes) <= len(_SEVEN) else TEN
    return dict(zip(classes, colours, strict=False)) | dict(chosen or {})
