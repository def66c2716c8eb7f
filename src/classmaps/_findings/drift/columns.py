"""How one column has changed, for each kind of column."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._findings.drift import shares
from classmaps._findings.drift.profile import TextProfile
from classmaps._findings.drift.shares import Change
from classmaps._messages import listed

_BARS = 6
_MORE_GAPS = 0.05  # a share of empty cells that has changed by so much is what is told
_COMPONENTS = 5  # of vectors, which are compared one by one
_FEWEST_USES = 10  # of a word, in both samples together
_TELLING_INDEX = 0.02  # of a word that is named
_TELLING_CHANCE = 0.001

Bar = tuple[str, float, float]  # its name, and its share among the old and the new rows


@dataclass(frozen=True)
class Difference:
    change: Change
    words: str
    bars: list[Bar] = field(default_factory=list)


def _span(values: Array) -> str:
    low, high = np.nanquantile(values, [0.1, 0.9], method="nearest")
    return f"{low:.4g} to {high:.4g}"


def _number_bars(old: Array, new: Array) -> list[Bar]:
    both = np.concatenate([old, new])
    cuts = np.unique(np.nanquantile(both, np.arange(1, _BARS) / _BARS, method="lower"))
    names = [*(f"up to {cut:.4g}" for cut in cuts), f"over {cuts[-1]:.4g}", "empty"]

    def shares_of(values: Array) -> Array:
        places = np.where(np.isnan(values), len(cuts) + 1, np.searchsorted(cuts, values))
        return np.bincount(places, minlength=len(names)) / len(values)

    bars = zip(names, shares_of(old), shares_of(new), strict=True)
    return [bar for bar in bars if bar[1] or bar[2]]


def of_numbers(old: Array, new: Array, unit: str = "") -> Difference:
    change = shares.of_numbers(old, new)
    old_gaps, new_gaps = np.isnan(old).mean(), np.isnan(new).mean()
    if old_gaps == new_gaps == 1:
        return Difference(change, "always empty")
    if abs(new_gaps - old_gaps) >= _MORE_GAPS or max(old_gaps, new_gaps) == 1:
        words = f"empty in {new_gaps:.0%}, against {old_gaps:.0%}"
    else:
        words = f"mostly {_span(new)}{unit}, against {_span(old)}"
    return Difference(change, words, _number_bars(old, new))


def of_levels(names: list[str], old: Array, new: Array) -> Difference:
    """`old` and `new` are the counts of the levels of these `names`."""
    commonest = np.argsort(-(old + new), kind="stable")
    before, after = old / old.sum(), new / new.sum()
    risen = int((after - before).argmax())
    changed = np.argsort(-np.abs(after - before), kind="stable")[:_BARS]
    return Difference(
        shares.of_counts(old[commonest], new[commonest]),
        f"{after[risen]:.0%} are {names[risen]}, against {before[risen]:.0%}",
        [(names[each], before[each], after[each]) for each in changed if old[each] or new[each]],
    )


def of_categories(levels: list[str], old: Array, new: Array) -> Difference:
    """The cells are places among the `levels`: -1 for another level, and NaN for a gap."""
    names = ["of a new category", *map(repr, levels), "empty"]

    def counts(codes: Array) -> Array:
        places = np.nan_to_num(codes.astype(float), nan=len(levels)).astype(int) + 1
        return np.bincount(places, minlength=len(names))

    return of_levels(names, counts(old), counts(new))


def _of_words(old: TextProfile, new: TextProfile) -> Difference | None:
    """By the word whose use has changed most clearly."""
    sizes = len(old.lengths), len(new.lengths)
    words = old.words.join(new.words, "word", "full", coalesce=True).fill_null(0).sort("word")
    words = words.filter(pl.col("rows") + pl.col("rows_right") >= _FEWEST_USES)
    if words.is_empty():
        return None
    uses = [words[name].to_numpy().astype(int) for name in ("rows", "rows_right")]
    counts = (np.column_stack([used, size - used]) for used, size in zip(uses, sizes, strict=True))
    indexes, chances = shares.indexes_and_chances(*counts)
    # A few uses in a small sample would be taken for more than they are.
    is_new = uses[1] * sizes[0] > uses[0] * sizes[1]
    chances[np.where(is_new, uses[1], uses[0]) < shares.FEWEST_EXPECTED] = 1
    _, change = shares.largest([Change(*each) for each in zip(indexes, chances, strict=True)])
    telling = words.select(
        "word", before=uses[0] / sizes[0], after=uses[1] / sizes[1], index=indexes, chance=chances
    ).filter(pl.col("index") >= _TELLING_INDEX, pl.col("chance") < _TELLING_CHANCE)
    telling = telling.sort("chance", maintain_order=True)
    ways = {"more": pl.col("after") > pl.col("before"), "less": pl.col("after") < pl.col("before")}
    named = {way: telling.filter(is_so)["word"].head(_BARS) for way, is_so in ways.items()}
    said = [f"{way} often {listed(found)}" for way, found in named.items() if len(found)]
    bars = telling.head(_BARS).select(pl.format("'{}'", "word"), "before", "after").rows()
    return Difference(change, "; ".join(said) or "no word stands out", bars)


def of_texts(old: TextProfile, new: TextProfile) -> Difference:
    """By their words and by their lengths."""
    looks = list(
        filter(None, [_of_words(old, new), of_numbers(old.lengths, new.lengths, " words")])
    )
    place, change = shares.largest([each.change for each in looks])
    clear = [each for each in looks if each.change.chance < _TELLING_CHANCE] or [looks[place]]
    return Difference(change, "; ".join(each.words for each in clear), clear[0].bars)


def of_vectors(old: Array, new: Array) -> Difference:
    """Along the main axes of both, in distance from their centre, and from old towards new.

    That last direction is found on half of the rows, and tested on the others.
    """
    from sklearn.utils.extmath import randomized_svd

    both = np.nan_to_num(np.vstack([old, new]).astype(float))
    both -= both.mean(axis=0)
    old, new = both[: len(old)], both[len(old) :]
    axes = randomized_svd(both, min(_COMPONENTS, *both.shape), random_state=0)[2]
    towards = new[::2].mean(axis=0) - old[::2].mean(axis=0)
    changes = [
        shares.of_numbers(np.linalg.norm(old, axis=1), np.linalg.norm(new, axis=1)),
        shares.of_numbers(old[1::2] @ towards, new[1::2] @ towards),
        *(shares.of_numbers(old @ axis, new @ axis) for axis in axes),
    ]
    place, change = shares.largest(changes)
    return Difference(change, "by their vectors' " + ("position" if place else "spread"))
