"""Which cells name or hold images, and Python's images as such cells."""

import io
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from PIL import Image, ImageOps

from classmaps._core.folders import IMAGE_ENDINGS
from classmaps._inputs.images import decoding, grey

STORED = pl.Struct({"bytes": pl.Binary, "path": pl.String})  # as Hugging Face has an image
ADDRESS = r"(?i)^(?:[a-z][a-z0-9+.-]+://|[/\\]{2}\w)"  # of the web, a bucket or a network share
# Also endings that we cannot decode: such paths are still no text, and are then listed as unread.
_ENDINGS = "|".join(map(re.escape, (*IMAGE_ENDINGS, ".svg", ".dcm")))
_IMAGE_NAME = rf"(?i)^[^\n]*(?:{_ENDINGS})(?:\?\S*)?$"
_SAMPLE = 200  # cells that tell what a column holds
_MOST = 0.8  # of them must be images; the others may be notes such as "missing"
# An image in memory is kept at this size at most, which is all that a model or the page needs.
_KEPT_SIDE = 768


def is_stored_image(dtype: pl.DataType) -> bool:
    """Whether a type is that of Hugging Face's images. Its sound and video have the same."""
    return isinstance(dtype, pl.Struct) and {"bytes", "path"} <= {f.name for f in dtype.fields}


def paths_and_bytes(cells: pl.Series) -> pl.DataFrame:
    """The columns `path` and `bytes`, of cells that hold either or both."""
    if is_stored_image(cells.dtype):
        found = cells.struct.unnest()
    elif cells.dtype == pl.Binary:
        found = pl.DataFrame({"bytes": cells}).with_columns(path=None)
    else:
        found = pl.DataFrame({"path": cells}).with_columns(bytes=None)
    path = pl.col("path").cast(pl.String).replace("", None)
    return found.with_columns(path, pl.col("bytes").cast(pl.Binary))


def _sample(cells: pl.Series) -> pl.DataFrame | None:
    is_text = cells.dtype in (pl.String, pl.Categorical)
    if not (is_text or cells.dtype == pl.Binary or is_stored_image(cells.dtype)):
        return None
    present = cells.drop_nulls()
    some = paths_and_bytes(present.gather_every(len(present) // _SAMPLE + 1))
    some = some.filter(pl.any_horizontal(pl.all().is_not_null()))
    return some if some.height else None


def are_images(cells: pl.Series) -> bool:
    """Paths or addresses of images, or their bytes. No file is looked at."""
    some = _sample(cells)
    if some is None:
        return False
    if "table" in some.columns:  # bytes that were left in their Parquet file
        return True
    named = some["path"].str.strip_chars().str.contains(_IMAGE_NAME).fill_null(False)
    held = pl.Series([decoding.starts_like_an_image(each or b"") for each in some["bytes"]])
    return bool((named | held).sum() >= _MOST * some.height)


def is_image_object(value: Any) -> bool:
    """A PIL image, or a cell of Hugging Face's that was not decoded."""
    return isinstance(value, Image.Image) or (
        isinstance(value, dict) and value.keys() == {"bytes", "path"}
    )


def _packed(image: Image.Image) -> bytes:
    """Deep grey levels stay as they are, since their scale depends on the other images."""
    packed = io.BytesIO()
    if image.mode in grey.DEEP_MODES:
        kind = np.float32 if image.mode == "F" else np.int32
        kept = Image.fromarray(np.asarray(ImageOps.exif_transpose(image), kind))
        kept.thumbnail((_KEPT_SIDE, _KEPT_SIDE), Image.Resampling.BOX)
        kept.save(packed, "tiff", compression="tiff_adobe_deflate")
    else:
        kept = decoding.upright_rgb(image)
        kept.thumbnail((_KEPT_SIDE, _KEPT_SIDE))
        kept.save(packed, "png", compress_level=1)
    return packed.getvalue()


def _of_pil(image: Image.Image) -> dict[str, Any]:
    name = os.fsdecode(getattr(image, "filename", "") or "")
    is_as_on_disk = bool(getattr(image, "tile", None)) and not image.tell()
    is_ours_to_decode = image.format in (*decoding.FORMATS, "MPO")  # a JPEG with several frames
    if is_as_on_disk and is_ours_to_decode and Path(name).is_file():
        return {"path": name}  # its pixels need never be loaded into the object
    try:
        return {"bytes": _packed(image), "path": name}
    except (OSError, ValueError):  # listed later, as any bytes that are no image
        return {"bytes": b"", "path": name}


def _stored(value: Any) -> dict[str, Any] | None:
    if isinstance(value, Image.Image):
        return _of_pil(value)
    if isinstance(value, str | os.PathLike):
        return {"path": os.fspath(value)}
    if isinstance(value, bytes):
        return {"bytes": value}
    return value if isinstance(value, dict) else None


def of_objects(name: str, values: Iterable[Any]) -> pl.Series:
    """PIL images, paths and bytes, in any mixture, as one column of the type `STORED`."""
    cells = [_stored(value) or {} for value in values]
    fields = {field.name: [cell.get(field.name) for cell in cells] for field in STORED.fields}
    return pl.DataFrame(fields, STORED.to_schema()).to_struct(name)
