"""A figure's pixels as a PNG file.

Pillow tries every filter on every line. Flat colours need none, so this is four times as fast, and
its files are smaller.
"""

import struct
import zlib

import numpy as np

from classmaps._core.arrays import Array

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_LEVEL = 3  # the last of zlib's fast levels; the next takes twice as long to save a tenth
_METRES_PER_INCH = 0.0254


def _chunk(kind: bytes, content: bytes) -> bytes:
    checksum = zlib.crc32(kind + content)
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", checksum)


def encoded(pixels: Array, dpi: float) -> bytes:
    """`pixels` is (height, width, 4) bytes, all opaque."""
    height, width, _ = pixels.shape
    lines = np.zeros((height, 1 + 3 * width), np.uint8)  # a leading 0 says "not filtered"
    for channel in range(3):
        lines[:, 1 + channel :: 3] = pixels[:, :, channel]
    header = struct.pack(">II5B", width, height, 8, 2, 0, 0, 0)  # 8 bits for each of RGB
    per_metre = round(dpi / _METRES_PER_INCH)
    return (
        _SIGNATURE
        + _chunk(b"IHDR", header)
        + _chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, 1))
        + _chunk(b"IDAT", zlib.compress(lines.data, _LEVEL))
        + _chunk(b"IEND", b"")
    )
