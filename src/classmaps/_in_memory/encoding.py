"""The encoders, for rows in memory. Their paths are relative to the working folder."""

from pathlib import Path

from classmaps._core.runner import Runner
from classmaps._core.vector_cache import library_workspace, vector_folder
from classmaps._encoders import new_rows, stages
from classmaps._in_memory import progress
from classmaps._inputs.dataset import Dataset, Encoding, Split
from classmaps._messages import Notices


def encoded(data: Dataset, encoder: str | None, names_images: bool) -> Dataset:
    if encoder is None and data.train.pictures is None:
        return data
    cache = str(vector_folder(library_workspace()))
    wanted = stages.Wanted(encoder, [str(Path.cwd())], cache, names_images)
    with progress.shown():
        return stages.encoded(Runner(), "", data, wanted)


def of_new_rows(
    split: Split, encoding: Encoding, encoder: str | Path | None, notices: Notices
) -> Split:
    """`encoder` is where the fit's model is now."""
    if not encoding.encoders:
        return split
    with progress.shown():
        encoding = new_rows.with_model_from(encoding, str(encoder) if encoder else None)
        cache = vector_folder(library_workspace())
        split = new_rows.encode_new(split, encoding, Path.cwd(), cache, notices)
    if not len(split.y):
        new_rows.refuse_if_unread(notices)
    return split
