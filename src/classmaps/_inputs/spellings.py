"""Which spellings of a label or a category are one."""

import unicodedata
from collections import defaultdict

import polars as pl

from classmaps._messages import Notices, listed

_CODE_LENGTH = 2  # up to here case often carries the meaning, as in the genotypes Aa and aa


def caseless(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()


def category_key(name: str) -> str:
    """The same whatever the case, the width of the letters, or a full stop at the end."""
    return caseless(unicodedata.normalize("NFKC", name)).removesuffix(".")


def is_stray(count: int, common: int) -> bool:
    return count <= common / 10 or (count <= 2 and count < common / 2)


def usual_spellings(cells: pl.Series, name: str, rule: str, notices: Notices) -> dict[str, str]:
    """For each stray spelling of a column's categories, the common one. `rule` is --spellings."""
    counts: dict[str, int] = dict(cells.drop_nulls().value_counts(name="n").rows())
    variants = defaultdict(list)
    for level in sorted(counts, key=lambda level: (-counts[level], level)):
        variants[category_key(level)].append(level)
    if rule == "keep" or len(variants) < 2:
        return {}
    usual = {}
    apart = []
    for common, *others in variants.values():
        for level in others:
            is_slip = len(level) > _CODE_LENGTH and is_stray(counts[level], counts[common])
            if is_slip or rule == "merge":
                usual[level] = common
            else:
                apart.append(f"{level!r} and {common!r}")
    if usual:
        joined = (f"{level!r} ({counts[level]}) to {common!r}" for level, common in usual.items())
        notices.warn(
            "joined-categories",
            "In column {column!r}, joined the spellings {joined}. {--spellings keep} leaves "
            "them apart.",
            column=name,
            joined=listed(joined, quote=False),
        )
    if apart:
        notices.warn(
            "similar-categories",
            "In column {column!r}, kept {apart} as separate categories. {--spellings merge} "
            "joins them.",
            column=name,
            apart=listed(apart, quote=False),
        )
    return usual
