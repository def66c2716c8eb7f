"""Class maps: how strongly a classifier prefers another class, against how far an object lies."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from classmaps._errors import InputError, Notice

if TYPE_CHECKING:
    from classmaps._classifiers.pairwise import PairwiseCoupling
    from classmaps._estimator import ClassMap

__all__ = ["ClassMap", "InputError", "Notice", "PairwiseCoupling"]

# Imported on first use, so that the command line starts without scikit-learn.
_LAZY = {"ClassMap": "classmaps._estimator", "PairwiseCoupling": "classmaps._classifiers.pairwise"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    if name == "__version__":
        return import_module("importlib.metadata").version("classmaps")
    raise AttributeError(f"module 'classmaps' has no attribute {name!r}")
