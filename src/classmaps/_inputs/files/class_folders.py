"""A folder with a subfolder for each class, of images or of text files, as a table."""

from pathlib import Path

import polars as pl

from classmaps._core import limits
from classmaps._core.folders import Listing
from classmaps._errors import InputError, refusal
from classmaps._inputs.files.decoding import decode
from classmaps._messages import Notices, listed, phrase

PATH = "path"  # in the folder; it is the object's id
LABEL = "label"
TEXT = "text"


def _texts(folder: Path, names: list[str], encoding: str | None, notices: Notices) -> pl.Series:
    """Empty for a file that cannot be read."""
    texts: list[str | None] = []
    said = Notices()
    for name in names:
        try:
            with (folder / name).open("rb") as file:
                content = file.read(limits.DOCUMENT_BYTES + 1)
            is_small = len(content) <= limits.DOCUMENT_BYTES
            texts.append(decode(content, encoding, said)[0].strip() if is_small else None)
        except (OSError, InputError):
            texts.append(None)
    if said:
        notices.warn(
            "not-utf-8",
            "{count:,} files are not UTF-8 and are read as Windows-1252. If letters come out "
            "wrong, name their encoding with {--encoding}.",
            count=len(said),
        )
    return pl.Series(TEXT, texts, pl.String)


def read(folder: Path, listing: Listing, encoding: str | None, notices: Notices) -> pl.DataFrame:
    """The columns `PATH`, `LABEL` and, for text files, `TEXT`."""
    limits.check_table(len(listing.objects), 3)
    labels = list(map(listing.class_of, listing.objects))
    frame = pl.DataFrame({PATH: listing.objects, LABEL: pl.Series(labels, dtype=pl.String)})
    if listing.others:
        kind = "images" if listing.are_images else "text files"
        notices.note(
            "other-files",
            "Passed over {others}: only {kind} are read here.",
            others=listed(listing.others),
            kind=kind,
        )
    if listing.misnamed:
        notices.warn(
            "misnamed-files",
            "Passed over {misnamed}: rename these in UTF-8.",
            misnamed=listed(listing.misnamed),
        )
    if listing.are_images:
        return frame
    frame = frame.with_columns(_texts(folder, listing.objects, encoding, notices))
    unread = frame.filter(pl.col(TEXT).is_null())[PATH]
    remedy = phrase(
        "They must be plain text of at most {document_bytes:,} bytes. For another encoding than "
        "UTF-8, give {--encoding}.",
        document_bytes=limits.DOCUMENT_BYTES,
    )
    if len(unread) == frame.height:
        raise refusal(
            "None of its files can be read, such as {unread}. {remedy}",
            unread=listed(unread[:3]),
            remedy=remedy,
        )
    if len(unread):
        notices.warn(
            "unread-files",
            "Left out files that cannot be read: {unread}. {remedy}",
            unread=listed(unread, 20),
            remedy=remedy,
        )
    return frame.drop_nulls(TEXT)
