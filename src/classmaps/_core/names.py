"""Sorting names, shortening them, and making file names of them."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

_TAIL = 8  # characters that a shortened name keeps of its end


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


def _cut(name: str, most: int) -> str:
    return name if len(name) <= most else f"{name[: most - _TAIL - 1]}…{name[-_TAIL:]}"


def _shared_start(one: str, other: str) -> int:
    return len(list(takewhile(bool, map(str.__eq__, one, other))))


def _around_difference(name: str, alike: list[str], most: int) -> str:
    """Its start, and the part in which it first differs from the most similar of the others."""
    shared = max(_shared_start(name, other) for other in alike if other != name)
    start = max(shared - _TAIL // 2, _TAIL)
    end = start + most - _TAIL - 2
    return f"{name[:_TAIL]}…{name[start:end]}{'…' * (end < len(name))}"


def shortened(names: Sequence[str], most: int) -> list[str]:
    """To about `most` characters, and so that different names still look different."""
    by_cut = defaultdict(set)
    for name in names:
        by_cut[_cut(name, most)].add(name)
    brief = {
        name: cut if len(alike) == 1 or name == cut else _around_difference(name, list(alike), most)
        for cut, alike in by_cut.items()
        for name in alike
    }
    uses = Counter(brief.values())
    return [brief[name] if uses[brief[name]] == 1 else name for name in names]
