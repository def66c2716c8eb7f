"""Encoding a block of images or texts. Only what the cache lacks goes through the model."""

import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from PIL import Image

from classmaps._core.arrays import Array
from classmaps._core.encoder import Encoder, ImageRecipe
from classmaps._core.progress import PROGRESS
from classmaps._core.store import stored
from classmaps._core.threads import in_parallel
from classmaps._core.vector_cache import VectorCache
from classmaps._encoders import hub, model_files, recipes
from classmaps._inputs.images import decoding, references
from classmaps._inputs.images.decoding import Unreadable

# Raise this with any change to how vectors are computed, so that none cached before is used.
_VERSION = 2
_BATCH = 16  # larger batches are no quicker on a processor
# DINOv2 takes any multiple of 14 pixels. This finds wrong labels as well as its usual 224.
_SIDES = {"dinov2": 168}
_USUAL_SIDE = 224
_LARGEST_SIDE = 1024  # of an image that waits for the library's processor, which shrinks it further
_MINIATURE_SIDE = 8  # so coarse that resizing and compression hardly change it
MINIATURE_BYTES = 3 * _MINIATURE_SIDE**2
BAR = "encode [%s] %s of %s %ss"
_BAR_WIDTH = 24


@stored
class Vectors:
    """Of consecutive objects."""

    encoder: Encoder
    faults: list[str | None]  # for each object: why it could not be read
    values: Array  # (objects that were read, width)
    miniatures: Array  # (objects that were read, bytes): tiny versions of images, to find copies


@dataclass(frozen=True)
class Progress:
    """Where a block lies among all objects."""

    start: int
    total: int

    def show(self, kind: str, done: int) -> None:
        done += self.start
        bar = ("#" * (_BAR_WIDTH * done // self.total)).ljust(_BAR_WIDTH, "-")
        PROGRESS.debug(BAR, bar, f"{done:,}", f"{self.total:,}", kind)

    def report(self, kind: str, new: int, count: int) -> None:
        if new:
            span = f"{self.start + 1:,} to {self.start + count:,} of {self.total:,}"
            PROGRESS.info("Encoded %s new among the %ss %s.", f"{new:,}", kind, span)


class _Model:
    """An encoder and its cache. PyTorch is imported when the first object is not found there."""

    def __init__(self, encoder: Encoder, cache: Path) -> None:
        self.encoder = encoder
        self.folder = hub.locate(encoder)
        self.recipe = recipes.of(encoder, self.folder)
        of_settings = model_files.checksum(self.folder, model_files.SETTINGS)
        identity = json.dumps([_VERSION, encoder.checksum, of_settings, asdict(self.recipe)])
        self.fingerprint = hashlib.sha256(identity.encode()).hexdigest()[:32]
        self.cache = VectorCache(cache / self.fingerprint)
        self.cache.mark_used()

    def __call__(self, batch: Any) -> list[bytes]:
        from classmaps._encoders import network

        wanted = network.ToLoad(self.fingerprint, self.encoder.name, self.folder, self.recipe)
        return [vector.astype("<f4").tobytes() for vector in network.load(wanted)(batch)]


def _side(folder: Path, recipe: ImageRecipe) -> int:
    """That a model's images have at most, or exactly if they are plain."""
    if not recipe.is_plain:
        return _LARGEST_SIDE
    if side := _SIDES.get(model_files.settings(folder, "config.json").get("model_type", "")):
        return side
    asked = recipe.processing
    size = (asked.get("do_center_crop") and asked.get("crop_size")) or asked.get("size")
    return int(min(size.values()) if isinstance(size, dict) else size or _USUAL_SIDE)


def _prepared(content: Path | bytes, recipe: ImageRecipe, side: int) -> Image.Image | Unreadable:
    try:
        image = decoding.decode(content, side, recipe.grey_levels)
    except Unreadable as fault:
        return Unreadable(str(fault))  # without the traceback, which holds the pixels
    if recipe.is_plain:
        return decoding.squared(image, side)
    image.thumbnail((side, side))
    return image


# For a batch of objects: what the cache holds of each, or why it cannot be read.
_Compute = Callable[[list[Any]], list[bytes | Unreadable]]


def _through_cache(
    model: _Model,
    objects: Iterator[tuple[int, str | Unreadable, Any]],
    compute: _Compute,
    progress: Progress,
) -> list[bytes | Unreadable]:
    """`objects` come in any order, each as its position, its digest and its content."""
    digests: dict[int, str | Unreadable] = {}
    known: dict[str, bytes | Unreadable] = {}

    def lacking() -> Iterator[tuple[str, Any]]:
        seen = set()
        for position, digest, content in objects:
            digests[position] = digest
            if isinstance(digest, Unreadable) or digest in seen:
                continue
            seen.add(digest)
            if record := model.cache.get(digest):
                known[digest] = record
            else:
                yield digest, content

    new = 0
    waiting = lacking()
    progress.show(model.encoder.kind, 0)
    while batch := dict(islice(waiting, _BATCH)):
        for digest, result in zip(batch, compute(list(batch.values())), strict=True):
            known[digest] = result
            if isinstance(result, bytes):
                model.cache.put(digest, result)
                new += 1
        progress.show(model.encoder.kind, len(digests))
    progress.report(model.encoder.kind, new, len(digests))
    in_order = [digests[position] for position in range(len(digests))]
    return [known[each] if isinstance(each, str) else each for each in in_order]


def _unpacked(encoder: Encoder, results: list[bytes | Unreadable], lead: int) -> Vectors:
    """A record is `lead` bytes of a miniature, and then the vector."""
    records = [each for each in results if isinstance(each, bytes)]
    faults = [None if isinstance(each, bytes) else str(each) for each in results]
    length = len(records[0]) if records else lead
    table = np.frombuffer(b"".join(records), np.uint8).reshape(len(records), length)
    return Vectors(encoder, faults, table[:, lead:].copy().view("<f4"), table[:, :lead].copy())


def _digested(pictures: pl.DataFrame) -> Iterator[tuple[int, str | Unreadable, Any]]:
    for position, content in references.contents(pictures):
        try:
            digest = content if isinstance(content, Unreadable) else references.digest_of(content)
        except Unreadable as fault:
            digest = fault
        yield position, digest, content


def _miniature(image: Image.Image) -> bytes:
    return image.resize((_MINIATURE_SIDE, _MINIATURE_SIDE), Image.Resampling.BILINEAR).tobytes()


def of_images(encoder: Encoder, pictures: pl.DataFrame, cache: Path, progress: Progress) -> Vectors:
    """`pictures` are located references. Only one batch of them is ever decoded at a time."""
    model = _Model(encoder, cache)
    assert isinstance(model.recipe, ImageRecipe)
    prepared = partial(_prepared, recipe=model.recipe, side=_side(model.folder, model.recipe))

    def compute(contents: list[Path | bytes]) -> list[bytes | Unreadable]:
        with decoding.quietly():
            images = in_parallel(prepared, contents)
        readable = [image for image in images if isinstance(image, Image.Image)]
        vectors = iter(model(readable) if readable else ())
        return [
            image if isinstance(image, Unreadable) else _miniature(image) + next(vectors)
            for image in images
        ]

    results = _through_cache(model, _digested(pictures), compute, progress)
    return _unpacked(encoder, results, MINIATURE_BYTES)


def of_texts(encoder: Encoder, texts: pl.Series, cache: Path, progress: Progress) -> Vectors:
    model = _Model(encoder, cache)
    by_length = texts.str.len_chars().arg_sort()  # so that a batch needs little padding
    objects = ((i, references.digest_of(texts[i].encode()), texts[i]) for i in by_length)
    results = _through_cache(model, objects, lambda batch: list(model(batch)), progress)
    return _unpacked(encoder, results, 0)
