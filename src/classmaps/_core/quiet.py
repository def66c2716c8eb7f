"""Keeping scikit-learn from saying what a notice of ours already says."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def tiny_classes_allowed() -> Iterator[None]:
    """Its trees take labels for a measurement if most classes have one or two rows."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The number of unique classes")
        yield
