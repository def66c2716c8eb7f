"""The stages between `load` and a fit: `inventory`, `grey_scale`, `encode` and `attach`.

Folders are passed as text, since the cache would key a `Path` by all that it holds.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from classmaps._core.arrays import blocks
from classmaps._core.encoder import Encoder, ImageRecipe
from classmaps._core.runner import Runner, call
from classmaps._core.store import stored
from classmaps._encoders import columns, hub, recipes, vectors
from classmaps._encoders.vectors import Progress, Vectors
from classmaps._errors import InputError, refusal
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.images import references
from classmaps._inputs.images.home import Home, search_stamp
from classmaps._messages import Message, listed, phrase, warning

BLOCK = 1024  # objects in one task: about a minute's work for a core
_REMEDY = phrase(
    "Paths are relative to the table, or in Python to the working folder, and addresses are never "
    "fetched. If you have the images' embeddings, give them with {--features}."
)


@dataclass(frozen=True)
class Wanted:
    """What a run asks of the encoders."""

    encoder: str | None
    homes: list[Home]  # of each split's images
    cache: str
    names_images: bool  # the user has said which column has them


@stored
class Inventory:
    """The objects of all splits, end to end."""

    pictures: pl.DataFrame | None  # located references
    texts: pl.DataFrame | None
    image_column: str | None  # None if the pictures are only shown
    training_rows: int

    def summary(self) -> dict[str, Any]:
        pictures = self.pictures
        return {
            "files": [] if pictures is None else pictures["file"].to_list(),
            "is_searched": pictures is not None and references.were_searched(pictures),
            "in_memory": pictures is not None and pictures["bytes"].count() > 0,
            "texts": 0 if self.texts is None else self.texts.height,
            "image_column": self.image_column,
        }


def inventory(data: Dataset, homes: list[Home], stamp: str = "") -> Inventory:
    """List the images and texts, without reading any. The `stamp` is a search's."""
    splits = list(data.splits().values())
    pictures = [
        references.located(split.pictures, home)
        for split, home in zip(splits, homes, strict=False)
        if split.pictures is not None
    ]
    texts = [split.features.texts for split in splits if split.features.texts is not None]
    return Inventory(
        pl.concat(pictures) if len(pictures) == len(splits) else None,
        pl.concat(texts) if texts else None,
        data.encoding.schema.image,
        len(data.train.y),
    )


def grey_scale(objects: Inventory, encoder: Encoder, stamp: str) -> Encoder:
    """Settle black and white for deep grey images. The `stamp` changes with their files."""
    assert objects.pictures is not None and isinstance(encoder.recipe, ImageRecipe)
    levels = references.grey_levels(objects.pictures[: objects.training_rows])
    return replace(encoder, recipe=replace(encoder.recipe, grey_levels=levels))


def encode(objects: Inventory, encoder: Encoder, rows: range, cache: str, stamp: str) -> Vectors:
    """Turn a block of images or texts into vectors. The `stamp` changes with their files."""
    table = objects.pictures if encoder.kind == "image" else objects.texts
    assert table is not None
    block = table[rows.start : rows.stop]
    so_far = Progress(rows.start, table.height)
    if encoder.kind == "image":
        return vectors.of_images(encoder, block, Path(cache), so_far)
    return vectors.of_texts(encoder, columns.joined_texts(block), Path(cache), so_far)


def _images_left_out(data: Dataset, reason: str, notice: Message) -> Dataset:
    schema = data.encoding.schema
    left_out = (schema.left_out or {}) | {str(schema.image): reason}
    encoding = replace(data.encoding, schema=replace(schema, image=None, left_out=left_out))
    return replace(data, encoding=encoding, notices=[*data.notices, notice])


def _without_images(data: Dataset, faults: pl.Series) -> Dataset:
    """For a column of which no image can be read. The fit goes on if it has other columns."""
    schema = data.encoding.schema
    causes = "; ".join(columns.unread_causes(data.train, faults[: len(data.train.y)], most=3))
    said = warning(
        "no-image-read",
        "No image in the column {image!r} can be read. They are {causes}. {remedy}",
        image=schema.image,
        causes=causes,
        remedy=_REMEDY,
    )
    if all(column.kind == "constant" for column in schema.columns):
        raise InputError(said)
    return _images_left_out(data, "unread", said)


def attach(
    data: Dataset, objects: Inventory, of_images: list[Vectors], of_texts: list[Vectors]
) -> Dataset:
    """Add the vectors to the columns, and leave out the rows whose image was not read."""
    splits = list(data.splits().values())
    start = 0
    for i, split in enumerate(splits):
        pictures = None if objects.pictures is None else objects.pictures.slice(start, len(split.y))
        splits[i] = replace(split, pictures=pictures)
        start += len(split.y)

    if objects.pictures is not None and objects.image_column:
        faults = (
            columns.faults_of(of_images) if of_images else references.absences(objects.pictures)
        )
        if faults[: len(data.train.y)].null_count() == 0:
            data = _without_images(data, faults)
            of_images = []
    encoding = data.encoding
    for found in filter(None, [of_images, of_texts]):
        splits = columns.with_vectors(splits, found)
        encoding = columns.with_column(encoding, found)
    notices = [notice for split in splits for notice in columns.image_notices(split)]
    notices += columns.recipe_notices(encoding)
    test = splits[1] if data.test else None
    return columns.recounted(
        replace(data, encoding=encoding, train=splits[0], test=test, notices=data.notices + notices)
    )


def only_shown(data: Dataset) -> Dataset:
    """Fit a table on its other columns, as releases without encoders did."""
    schema = data.encoding.schema
    said = warning(
        "images-not-fitted",
        "The images in {image!r} are shown, but not fitted on. That needs {extra}",
        image=schema.image,
        extra=hub.EXTRA,
    )
    return _images_left_out(data, "shown", said)


def _encoders(asked: str | None, has_images: bool, has_texts: bool) -> dict[str, Encoder]:
    """By kind. Images always have an encoder, and texts only if one is asked for."""
    if has_images:
        hub.require_extra("Images need")
    elif not has_texts:
        raise refusal(
            "{--encoder} needs images or text, and no column holds either. Name one with "
            "{--image} or {--text}, or leave {--encoder} out."
        )
    hub.require_extra(phrase("{--encoder} needs"))
    chosen = [recipes.for_a_fit(asked)] if asked else []
    found = {encoder.kind: encoder for encoder in chosen}
    if ("image" in found and not has_images) or ("text" in found and not has_texts):
        raise refusal(
            "{asked} is a model for {kind}s, and no column holds any. Give {--encoder} a model "
            "such as {usual}.",
            asked=asked,
            kind=listed(found, quote=False),
            usual=hub.IMAGE_MODEL if has_images else hub.TEXT_MODEL,
        )
    if has_images and "image" not in found:
        found["image"] = recipes.for_a_fit(hub.IMAGE_MODEL)
    return found


def _may_have_moved(facts: dict[str, Any]) -> bool:
    """Whether a search for the images could end otherwise than for a cached inventory."""
    files = filter(None, facts["files"])
    return facts["is_searched"] or not all(references.is_file(Path(file)) for file in files)


def encoded(runner: Runner, subject: str, data: Dataset, wanted: Wanted) -> Dataset:
    """The chain of these stages, for a data set that has images or is to be encoded."""
    objects = runner.run(inventory, subject, data, wanted.homes)
    if _may_have_moved(runner.summary(objects)):
        objects = runner.run(inventory, subject, data, wanted.homes, search_stamp(wanted.homes))
    facts = runner.summary(objects)
    files = facts["files"]
    has_images = bool(facts["image_column"]) and (facts["in_memory"] or references.any_exist(files))
    is_optional = not (wanted.encoder or wanted.names_images) and runner.summary(data)["kinds"]
    if has_images and is_optional and not hub.has_extra():
        return encoded(runner, subject, runner.run(only_shown, subject, data), wanted)
    encoders = {}
    if has_images or (wanted.encoder and (facts["texts"] or not facts["image_column"])):
        encoders = _encoders(wanted.encoder, has_images, has_texts=facts["texts"] > 0)
    if "image" in encoders:
        stamp = references.stamp(files)
        encoders["image"] = runner.run(grey_scale, subject, objects, encoders["image"], stamp)

    def vectors_of(kind: str, count: int) -> list[Vectors]:
        if kind not in encoders:
            return []
        calls = []
        for block in blocks(count, BLOCK):
            stamp = references.stamp(files[block]) if kind == "image" else ""
            rows = range(block.start, block.stop)
            calls.append(call(encode, objects, encoders[kind], rows, wanted.cache, stamp))
        return runner.run_all(subject, calls)

    of_images = vectors_of("image", len(files))
    of_texts = vectors_of("text", facts["texts"])
    return runner.run(attach, subject, data, objects, of_images, of_texts)
