"""From an image file of any common kind to upright RGB pixels."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from classmaps._core import limits
from classmaps._inputs.images import grey

# Pillow knows many more, and hands some of those to other programs.
FORMATS = ("JPEG", "PNG", "WEBP", "AVIF", "TIFF", "BMP", "GIF")
_STARTS = (b"\xff\xd8\xff", b"\x89PNG", b"II*\x00", b"MM\x00*", b"GIF8")
_AVIF = re.compile(rb"....ftypavi[fs]", re.DOTALL)
_HEIC = re.compile(rb"....ftyp(he[iv][cxms]|m[is]f1)", re.DOTALL)
_START_BYTES = 12
# A large image is first reduced by a whole factor, to at least so many times the wanted size.
_REDUCING_GAP = 2.0
_TOO_LARGE = f"larger than {limits.IMAGE_PIXELS:,} pixels"


class Unreadable(Exception):
    """Its text completes "the image is ..."."""


def starts_like_an_image(content: bytes) -> bool:
    is_webp = content.startswith(b"RIFF") and content[8:12] == b"WEBP"
    is_bmp = content.startswith(b"BM") and content[6:10] == bytes(4)
    is_boxed = bool(_AVIF.match(content) or _HEIC.match(content))
    return is_webp or is_bmp or is_boxed or content.startswith(_STARTS)


@contextmanager
def quietly() -> Iterator[None]:
    """Without Pillow's remarks on odd files. Enter it before any threads start."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="PIL")
        yield


def _on_a_background(image: Image.Image) -> Image.Image:
    """White, unless all that is drawn is itself nearly white."""
    layer = image.convert("RGBA")
    opacity = layer.getchannel("A")
    drawn = np.flatnonzero(layer.convert("L").histogram(opacity))
    is_white = len(drawn) > 0 and drawn[0] > 230
    background = Image.new("RGB", layer.size, "black" if is_white else "white")
    background.paste(layer, mask=opacity)
    return background


def upright_rgb(image: Image.Image, grey_levels: list[float] | None = None) -> Image.Image:
    """A new image, as a viewer would show this one."""
    image = ImageOps.exif_transpose(image)
    if image.mode in grey.DEEP_MODES:
        image = grey.in_eight_bits(image, grey_levels)
    if image.has_transparency_data:
        return _on_a_background(image)
    return image if image.mode == "RGB" else image.convert("RGB")


def _why_unknown(content: Path | bytes) -> str:
    with io.BytesIO(content) if isinstance(content, bytes) else content.open("rb") as file:
        if _HEIC.match(file.read(_START_BYTES)):
            return "in the format HEIC, so convert them to JPEG, as `heif-convert` does"
    return "no JPEG, PNG, WebP, AVIF, TIFF, BMP or GIF image"


@contextmanager
def _opened(content: Path | bytes) -> Iterator[Image.Image]:
    """Whatever fails in the block is `Unreadable`."""
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    try:
        with Image.open(file, formats=FORMATS) as image:
            if image.width * image.height > limits.IMAGE_PIXELS:
                raise Unreadable(_TOO_LARGE)
            yield image
    except (Unreadable, MemoryError):
        raise
    except Image.DecompressionBombError:
        raise Unreadable(_TOO_LARGE) from None
    except UnidentifiedImageError:
        raise Unreadable(_why_unknown(content)) from None
    except Exception:  # Pillow's decoders raise errors of many types
        raise Unreadable("damaged") from None


def decode(content: Path | bytes, side: int, grey_levels: list[float] | None) -> Image.Image:
    """The first frame. A JPEG is decoded only as finely as `side` pixels each way need."""
    with _opened(content) as image:
        image.draft(None, (side, side))
        return upright_rgb(image, grey_levels)


def grey_extremes(content: Path | bytes) -> tuple[float, float] | None:
    """None for an image of 8 bits, of which only the header is read, or one that is unreadable."""
    with suppress(Unreadable), _opened(content) as image:
        if image.mode in grey.DEEP_MODES:
            return grey.extremes(image)
    return None


def squared(image: Image.Image, side: int) -> Image.Image:
    """Squeezed and not cropped, since what the label names may lie at the edge."""
    return image.resize((side, side), Image.Resampling.BICUBIC, reducing_gap=_REDUCING_GAP)
