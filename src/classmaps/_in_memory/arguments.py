"""From the arguments of `ClassMap` and of its methods to the pipeline's inputs."""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from classmaps import _options
from classmaps._classifiers.user_estimator import indexable, without_ignored
from classmaps._core.arrays import Array
from classmaps._core.paths import local_path
from classmaps._encoders import hub
from classmaps._errors import InputError
from classmaps._in_memory.votes import vote_columns
from classmaps._inputs import hugging_face
from classmaps._inputs.convert import declared_orders, native, spelled
from classmaps._inputs.dataset import RawData
from classmaps._inputs.exports import without_rejected
from classmaps._inputs.images.rows import as_cells
from classmaps._inputs.labels import codes_of
from classmaps._inputs.sets import indicators
from classmaps._inputs.sets.labels import NO_VOTES_ON_SETS
from classmaps._messages import Notices, listed
from classmaps._options import Columns, Method


def is_splitter(folds: object) -> bool:
    return hasattr(folds, "split") and not isinstance(folds, str)


def checked_options(estimator: Any) -> tuple[Method, Columns]:
    """An estimator's parameters. A splitter's folds are counted later, with the rows."""
    method = Method(**{each.name: getattr(estimator, each.name) for each in fields(Method)})
    columns = Columns(**{each.name: getattr(estimator, each.name) for each in fields(Columns)})
    if isinstance(method.priors, dict):
        method.priors = {spelled(name) or "": float(w) for name, w in method.priors.items()}
    if method.encoder is not None:
        method.encoder = os.fspath(method.encoder)
    if is_splitter(method.folds):
        method.folds = None
    _options.check(method)
    _options.check(columns)
    return method, columns


def _as_images(x: Any) -> Array | None:
    """`x`, if it has the shape of grey images, or of images with one or three channels."""
    shape: tuple[int, ...] = getattr(x, "shape", ())
    has_channels = len(shape) == 4 and bool({1, 3} & {shape[1], shape[3]})
    return np.asarray(x) if len(shape) == 3 or has_channels else None


def _pixels(x: Any, images: Any) -> Array | None:
    return _as_images(x) if images is None else np.asarray(native(images))


def as_pixels(x: Any) -> Any:
    """PIL images of one size and mode as an array. Anything else stays as it is."""
    images = x[:] if hugging_face.is_column(x) else x
    if not isinstance(images, list | tuple) or not all(
        hasattr(each, "getbands") for each in images
    ):
        return x
    is_uniform = len({(each.size, each.mode) for each in images}) == 1
    return np.array([np.asarray(each) for each in images]) if is_uniform else x


def without_encoder(x: Any, encoder: str | None, notices: Notices) -> Any:
    """Without the extra, fit on the pixels where possible, as releases without encoders did."""
    pixels = x if encoder or hub.has_extra() else as_pixels(x)
    if pixels is not x:
        notices.warn(
            "pixels",
            "The fit is on pixels. An encoder finds more, and needs {extra}",
            extra=hub.EXTRA,
        )
    return pixels


def _differ_in_order(x: Any, y: Any) -> bool:
    if not (hasattr(x, "iloc") and hasattr(y, "iloc")) or x.index.equals(y.index):
        return False
    return set(x.index) == set(y.index)


def raw_data(
    x: Any,
    y: Any,
    classifier: Any,
    ignore: list[str] | None,
    notices: Notices,
    *,
    probabilities: Any = None,
    embeddings: Any = None,
    ids: Any = None,
    images: Any = None,
    groups: Any = None,
    annotators: Any = None,
    multi_label: bool = False,
) -> RawData:
    x = native(x)
    if multi_label and annotators is not None:
        raise InputError(NO_VOTES_ON_SETS)
    class_names = hugging_face.label_names(y, multi_label)
    if class_names and hugging_face.is_data_set(y):
        y = hugging_face.as_frame(y, with_names=False)
    y = native(y)
    for_classifier = None
    if not isinstance(classifier, str) and x is not None:
        for_classifier, needed = without_ignored(indexable(x), classifier, list(ignore or ()))
        if needed:
            notices.warn(
                "not-ignored",
                "The classifier needs {needed}, so it still sees it.",
                needed=listed(needed),
            )
    if _differ_in_order(x, y):
        notices.warn(
            "index-order",
            "X and y have their pandas index in different orders. Rows are paired by "
            "position; y.loc[X.index] pairs them by index.",
        )
    own_labels = y if multi_label else None
    ticks = indicators.of_matrix(own_labels)
    if multi_label:
        y = indicators.as_lists(y) if ticks is None else indicators.read(ticks)
    columns = vote_columns(y, annotators)
    y = without_rejected(y, x, notices) if columns is None else None
    features = x if embeddings is None else native(embeddings)
    pictures = as_cells(images)
    if images is None and embeddings is not None and isinstance(x, pl.DataFrame | list | tuple):
        pictures = as_cells(x)
    return RawData(
        features,
        y,
        ids,
        probabilities,
        images=_pixels(x, images) if pictures is None else None,
        pictures=pictures,
        codes=codes_of(class_names) if class_names else None,
        raw=for_classifier,
        groups=groups,
        orders=declared_orders(features),
        annotators=annotators if columns is None else None,
        vote_columns=columns,
        declared=() if ticks is None else ticks.columns,
        own_labels=own_labels,
    )


def decision_sources(corrections: Any) -> list[Any]:
    """Each a frame or a path."""
    given = corrections if isinstance(corrections, list | tuple) else [corrections]
    given = [each for each in given if each is not None]
    return [
        local_path(each, "a file of corrections") if isinstance(each, str | Path) else each
        for each in given
    ]
