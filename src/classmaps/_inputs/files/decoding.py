"""From the bytes of a text file to its text."""

import codecs
import re

from classmaps._errors import InputError, refusal
from classmaps._messages import Notices, phrase

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class UnknownEncoding(InputError):
    """The bytes are no text in the encoding that was named or guessed."""


def decode(data: bytes, encoding: str | None, notices: Notices) -> tuple[str, str]:
    """The text, and the encoding that writes it back with any byte-order mark."""
    start = data[:2000]
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and start.count(0) > len(start) / 5:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise refusal(
            "{--encoding} {encoding!r} is unknown. Try cp1252 or utf-8.", encoding=encoding
        ) from None
    except UnicodeDecodeError as error:
        # Western text has its accents one by one; other scripts have whole words of high bytes.
        # A file that is UTF-8 in other places is damaged or mixed.
        if encoding or re.search(
            rb"[\x80-\xff]{3}|[\x00\x81\x8d\x8f\x90\x9d]|[\xc2-\xc5][\x80-\xbf]", data
        ):
            line = data.count(b"\n", 0, error.start) + 1
            message = phrase(
                "Line {line} is not {encoding} text. Correct it, or name the file's encoding, as "
                "in {--encoding cp1251}.",
                line=line,
                encoding=encoding or "UTF-8",
            )
            raise UnknownEncoding(message) from None
        notices.warn(
            "not-utf-8",
            "The file is not UTF-8 and is read as Windows-1252. If letters come out wrong, "
            "name its encoding with {--encoding}.",
        )
        text, encoding = data.decode("cp1252"), "cp1252"
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if (at := text.find("\x00")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise InputError(
            f"Line {line} has a NUL byte, so the file is damaged or no text. Remove the byte, or "
            "use CSV, TSV, xlsx, Parquet or Arrow."
        )
    return text, "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else encoding or "utf-8"
