"""Sorting names, and making file names of them."""

import hashlib
import re
from typing import Any


def natural(name: str) -> Any:
    """A sort key that puts 2 before 10."""
    if re.fullmatch(r"-?\d+(\.\d+)?", name):
        return 0, float(name), name
    return 1, re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name


def safe_name(text: str) -> str:
    """A file name for any text. Different texts differ, on any file system."""
    if re.fullmatch(r"[a-z0-9]+([-_][a-z0-9]+)*", text) and len(text) <= 60:
        return text
    stem = re.sub(r"[^a-z0-9]+", "-", text.lower())[:40].strip("-")
    return f"{stem or 'x'}--{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:8]}"
