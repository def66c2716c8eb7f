"""New rows through a fit's encoders."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from classmaps._core.arrays import blocks
from classmaps._core.points import take
from classmaps._encoders import columns, hub, vectors
from classmaps._encoders.stages import BLOCK
from classmaps._encoders.vectors import Progress
from classmaps._errors import InputError, refusal
from classmaps._inputs.dataset import Encoding, Split
from classmaps._inputs.images import references
from classmaps._inputs.images.home import Home
from classmaps._messages import Notices, phrase, series


def with_model_from(encoding: Encoding, place: str | None) -> Encoding:
    """For a model that has another name or folder here than where the fit was made."""
    if place is None or place in [encoder.name for encoder in encoding.encoders or ()]:
        return encoding
    if not encoding.encoders:
        raise refusal("This fit has no encoder. Leave out {--encoder}.")
    hub.require_extra(phrase("{--encoder} needs"))
    offered, _ = hub.identify(place)
    alike = [encoder for encoder in encoding.encoders if encoder.kind == offered.kind]
    hub.require_same_weights((alike or encoding.encoders)[0], offered.name, offered.checksum)
    encoders = [
        replace(offered, recipe=each.recipe) if each.kind == offered.kind else each
        for each in encoding.encoders
    ]
    return replace(encoding, encoders=encoders)


def encode_new(
    split: Split, encoding: Encoding, home: Home, cache: Path, notices: Notices
) -> Split:
    """The rows that could be read, which may be none."""
    count = len(split.y)
    for encoder in encoding.encoders or ():
        if encoder.kind == "image":
            assert split.pictures is not None
            pictures = references.located(split.pictures, home)
            found = [
                vectors.of_images(encoder, pictures[block], cache, Progress(block.start, count))
                for block in blocks(count, BLOCK)
            ]
            faults = columns.faults_of(found)
            split = replace(split, pictures=pictures.with_columns(faults))
            notices += columns.image_notices(split)
            if faults.null_count() == 0:
                return take(split, slice(0))
        else:
            assert split.features.texts is not None
            texts = columns.joined_texts(split.features.texts)
            found = [
                vectors.of_texts(encoder, texts[block], cache, Progress(block.start, count))
                for block in blocks(count, BLOCK)
            ]
        split = columns.with_vectors([split], found)[0]
    return split if split.is_read().all() else take(split, np.flatnonzero(split.is_read()))


def refuse_if_unread(notices: Notices) -> None:
    """For when no row is left to score."""
    causes = [notice for notice in notices if notice.code == columns.UNREAD]
    if causes:
        raise InputError(series(["None of the new images can be read.", *causes[:3]]))
