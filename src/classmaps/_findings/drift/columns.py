"""How one column has changed, for numbers, categories and vectors."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from classmaps._core.arrays import Array
from classmaps._findings.drift import shares
from classmaps._findings.drift.shares import Change

BARS = 6  # of a column on the page
_DIGITS = 4  # of a number, counted from the size of the column's spread
_MORE_GAPS = 0.05  # a share of empty cells that has changed by so much is what is told
_COMPONENTS = 5  # of vectors, which are compared one by one

Bar = tuple[str, float, float]  # its name, and its share among the old and the new rows


@dataclass(frozen=True)
class Difference:
    change: Change
    words: str
    bars: list[Bar] = field(default_factory=list)


def _number(value: float, among: Array) -> str:
    """With enough digits to differ from the others, also for years or times."""
    low, high = np.nanquantile(among, [0.1, 0.9])
    spread = float(high - low) or abs(float(value)) or 1
    decimals = max(0, _DIGITS - 1 - math.floor(math.log10(spread)))
    return f"{round(float(value), decimals):.12g}"


def _span(values: Array) -> str:
    low, high = np.nanquantile(values, [0.1, 0.9], method="nearest")
    if low == high:
        return _number(low, values)
    return f"{_number(low, values)} to {_number(high, values)}"


def _number_bars(old: Array, new: Array, unit: str) -> list[Bar]:
    both = np.concatenate([old, new])
    cuts = np.unique(np.nanquantile(both, np.arange(1, BARS) / BARS, method="lower"))
    written = [_number(cut, both) for cut in cuts]
    between = (f"over {low}, up to {high}" for low, high in pairwise(written))
    spans = [f"up to {written[0]}", *between, f"over {written[-1]}"]
    names = [*(span + unit for span in spans), "empty"]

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
    elif _span(new) == _span(old):
        new_mean, old_mean = (_number(float(np.nanmean(each)), each) for each in (new, old))
        words = f"on average {new_mean}{unit}, against {old_mean}"
    else:
        words = f"mostly {_span(new)}{unit}, against {_span(old)}"
    return Difference(change, words, _number_bars(old, new, unit))


def of_levels(names: list[str], old: Array, new: Array) -> Difference:
    """`old` and `new` are the counts of the levels of these `names`."""
    commonest = np.argsort(-(old + new), kind="stable")
    before, after = old / old.sum(), new / new.sum()
    risen = int((after - before).argmax())
    changed = np.argsort(-np.abs(after - before), kind="stable")[:BARS]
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


def of_vectors(old: Array, new: Array) -> Difference:
    """In distance from their centre, from old towards new, and along the main axes of both."""
    from sklearn.utils.extmath import randomized_svd

    both = np.nan_to_num(np.vstack([old, new]).astype(float))
    both -= both.mean(axis=0)
    old, new = both[: len(old)], both[len(old) :]
    axes = randomized_svd(both, min(_COMPONENTS, *both.shape), random_state=0)[2]
    old_lengths, new_lengths = np.linalg.norm(old, axis=1), np.linalg.norm(new, axis=1)
    changes = [
        shares.of_numbers(old_lengths, new_lengths),
        shares.along_their_difference(old, new),
        *(shares.of_numbers(old @ axis, new @ axis) for axis in axes),
    ]
    place, change = shares.largest(changes)
    # The fewer rows also lie farther from the common centre if they have only moved.
    moved = ((new.mean(axis=0) - old.mean(axis=0)) ** 2).sum()
    widened = new.var(axis=0).sum() - old.var(axis=0).sum()
    if place or moved > abs(widened):
        return Difference(change, "the vectors lie in another position")
    return Difference(change, f"the vectors are {'more' if widened > 0 else 'less'} spread out")
