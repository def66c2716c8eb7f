"""Vectors as further columns of a data set, and what follows from images that were not read."""

from dataclasses import replace

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.encoder import TextRecipe
from classmaps._encoders.vectors import Vectors
from classmaps._errors import InputError
from classmaps._inputs.dataset import Dataset, Encoding, Split
from classmaps._inputs.schema import Column, row_keys
from classmaps._messages import Message, Notices, listed, series, warning

UNREAD = "unread-images"  # the code of their notices
_LISTED = 20  # unread images are named in a notice, for each cause


def joined_texts(texts: pl.DataFrame) -> pl.Series:
    """A row's text columns are encoded as one text."""
    return texts.select(pl.concat_str(pl.all(), separator="\n")).to_series()


def _spread(parts: list[Array], is_read: Array) -> Array:
    """(objects, width), with zeros for those that were not read."""
    found = np.vstack([part for part in parts if len(part)])
    whole = np.zeros((len(is_read), found.shape[1]), found.dtype)
    whole[is_read] = found
    return whole


def faults_of(blocks: list[Vectors]) -> pl.Series:
    return pl.Series("fault", [fault for block in blocks for fault in block.faults], pl.String)


def with_vectors(splits: list[Split], blocks: list[Vectors]) -> list[Split]:
    """The `blocks` of one encoder run through all the `splits`. Some object must have been read."""
    faults = faults_of(blocks)
    is_read = faults.is_null().to_numpy()
    vectors = _spread([block.values for block in blocks], is_read)
    miniatures = _spread([block.miniatures for block in blocks], is_read)
    found = []
    start = 0
    for split in splits:
        rows = slice(start, start + len(split.y))
        start = rows.stop
        values = np.hstack([split.features.values, vectors[rows]], dtype=float)
        keys = row_keys(values, split.features.texts)
        features = replace(split.features, values=values, keys=keys)
        if features.raw is not None and blocks[0].encoder.kind == "image" and _is_one(features.raw):
            # A user's classifier can do nothing with paths.
            features = replace(features, raw=values)
        split = replace(split, features=features)
        if blocks[0].encoder.kind == "image":
            assert split.pictures is not None
            pictures = split.pictures.with_columns(faults[rows])
            y = np.where(is_read[rows], split.y, -1)
            split = replace(split, y=y, pictures=pictures, miniatures=miniatures[rows])
        found.append(split)
    return found


def _is_one(table: pl.DataFrame | Array) -> bool:
    """Whether it has a single column."""
    return table.shape[1:] in ((), (1,))


def with_column(encoding: Encoding, blocks: list[Vectors]) -> Encoding:
    """The encoders' columns are the schema's last, in the order of `Encoding.encoders`."""
    encoder = blocks[0].encoder
    schema = encoding.schema
    texts = ", ".join(column.name for column in schema.columns if column.kind == "text")
    name = schema.image if encoder.kind == "image" and schema.image else f"{texts} (encoded)"
    width = max(block.values.shape[1] for block in blocks)
    column = Column(name, "embedding", [], width, 1.0, declared=True)
    return replace(
        encoding,
        schema=replace(schema, columns=[*schema.columns, column]),
        encoders=[*(encoding.encoders or ()), encoder],
    )


def unread_causes(split: Split, faults: pl.Series, most: int = _LISTED) -> list[str]:
    """For each cause: how many images have it, and the first of them."""
    assert split.pictures is not None
    named = split.about.select(
        name=pl.coalesce(split.pictures["path"], pl.format("row {}", "row")), fault=faults
    )
    by_cause = named.drop_nulls("fault").group_by("fault", maintain_order=True).agg("name")
    return [f"{cause} ({len(names):,}): {listed(names, most)}" for cause, names in by_cause.rows()]


def unread_notices(split: Split) -> list[Message]:
    if split.pictures is None or "fault" not in split.pictures.columns:
        return []
    causes = unread_causes(split, split.pictures["fault"])
    return [warning(UNREAD, "Left out images that are {cause}.", cause=cause) for cause in causes]


def image_notices(split: Split) -> list[Message]:
    """Where a search found the images, and which were not read."""
    notices = Notices()
    if split.pictures is not None and len(folders := split.pictures["below"].drop_nulls()):
        notices.note(
            "images-found",
            "Found the images by their names, in {folders}.",
            folders=listed(folders.unique(maintain_order=True), 4),
        )
    return notices + unread_notices(split)


def recipe_notices(encoding: Encoding) -> list[Message]:
    template = (
        "huggingface.co could not be asked whether {name} has settings for pooling and length, so "
        "the usual ones are assumed. Run once with a network to get its own."
    )
    return [
        warning("assumed-settings", template, name=encoder.name)
        for encoder in encoding.encoders or ()
        if isinstance(encoder.recipe, TextRecipe) and encoder.recipe.is_assumed
    ]


def recounted(data: Dataset) -> Dataset:
    """The classes, after the rows without an image have lost their labels."""
    labels = data.encoding.labels
    y = data.train.y
    sizes = np.bincount(y[y >= 0], minlength=len(data.encoding.sizes))
    kept = np.flatnonzero(sizes)
    lost = np.flatnonzero(sizes == 0)
    names = [labels.classes[g] for g in lost]
    if len(kept) < 2:
        cause = (
            f"No image of the class {listed(names)} can be read, and a class map needs two classes "
            "or more."
        )
        raise InputError(series([cause, *unread_notices(data.train)]))
    if not names:
        return replace(data, encoding=replace(data.encoding, sizes=sizes))

    notice = warning(
        "class-without-images",
        "The class {names} has no image that can be read.",
        names=listed(names),
    )
    order = np.concatenate([kept, np.arange(len(sizes), len(labels.classes))])
    if data.train.features.supplied is not None:  # then it is a class with only a probability
        order = np.concatenate([order, lost])
    numbers = np.full(len(labels.classes) + 1, -1)  # the last is for unlabelled rows
    numbers[order] = np.arange(len(order))

    def renumbered(split: Split) -> Split:
        supplied = split.features.supplied
        features = replace(
            split.features, supplied=None if supplied is None else supplied[:, order]
        )
        return replace(split, y=numbers[split.y], features=features)

    labels = replace(labels, classes=[labels.classes[g] for g in order])
    return replace(
        data,
        encoding=replace(data.encoding, labels=labels, sizes=sizes[kept]),
        train=renumbered(data.train),
        test=data.test and renumbered(data.test),
        notices=[*data.notices, notice],
    )
