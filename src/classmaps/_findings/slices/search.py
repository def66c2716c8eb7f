"""Finding rules on one half of the rows, and confirming them on the other.

The search takes the rule whose errors differ most from the others', by the likelihood ratio of two
error rates against one. A second condition must pay for the many that were tried. The other half
has had no say in that choice, so Fisher's exact test holds there. The rows of a confirmed rule
are then set aside, so that the next one tells something new. If a rule fails, the halves change
roles for one more try.

Sets of rows are bits, since there are thousands of conditions.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from classmaps._core.arrays import Array

_BEAM = 24  # first conditions that are tried with every second one
_OF_ONE_COLUMN = 4  # among them, since neighbouring cuts of a number are nearly the same
_MOST_SLICES = 5
_TRIES = 2  # one for each half
_SIGNIFICANCE = 0.01  # for each try. So about one table in fifty gets a slice by chance.
_LARGEST_SHARE = 0.7  # of the rows. Beyond it, the others are the exception.
_WORTH_A_CONDITION = 2.0  # in log likelihood, on the half that did not choose it
_MOST_KEPT = 0.85  # of the first condition's rows. A second that only trims it is left out.
_LEAST_RATIO = 1.5  # of a slice's error to the others'. Less is hardly worth a look.
_LEAST_GAP = 0.03  # between the two. With many rows, far less would pass the test.


def bits(is_in: Array) -> Array:
    packed = np.packbits(is_in)
    return np.pad(packed, (0, -len(packed) % 8)).view(np.uint64)


def _count(sets: Array) -> Array:
    return np.asarray(np.bitwise_count(sets).sum(axis=-1, dtype=np.int64))


def _log_likelihood(errors: Array, rows: Array) -> Array:
    rate = errors / np.maximum(rows, 1)
    return np.asarray(xlogy(errors, rate) + xlogy(rows - errors, 1 - rate))


@dataclass(frozen=True)
class _Tally:
    """Of one or more sets within some rows, and of the others among those rows."""

    size: Array
    errors: Array
    other_size: Array
    other_errors: Array

    @classmethod
    def of(cls, sets: Array, within: Array, wrong: Array) -> "_Tally":
        size = _count(sets & within)
        errors = _count(sets & (within & wrong))
        return cls(size, errors, _count(within) - size, _count(within & wrong) - errors)

    def is_worse(self) -> Array:
        error = self.errors / np.maximum(self.size, 1)
        others = self.other_errors / np.maximum(self.other_size, 1)
        return np.asarray((error >= _LEAST_RATIO * others) & (error >= others + _LEAST_GAP))

    def evidence(self) -> Array:
        """Negative for a set that has fewer errors than the others."""
        apart = _log_likelihood(self.errors, self.size)
        apart = apart + _log_likelihood(self.other_errors, self.other_size)
        together = _log_likelihood(self.errors + self.other_errors, self.size + self.other_size)
        lead = self.errors * self.other_size - self.other_errors * self.size
        return np.asarray(np.sign(lead) * (apart - together))

    def chance(self) -> float:
        from scipy.stats import hypergeom

        rows, errors = self.size + self.other_size, self.errors + self.other_errors
        return float(hypergeom.sf(self.errors - 1, rows, errors, self.size))


@dataclass(frozen=True)
class Search:
    conditions: Array  # (conditions, bits)
    columns: Array  # (conditions,): the number of each one's column
    wrong: Array  # (bits,)
    fewest: int  # rows of a slice in each half

    def _rows_of(self, rule: tuple[int, ...]) -> Array:
        return np.asarray(np.bitwise_and.reduce(self.conditions[list(rule)]))

    def _merits(self, tally: _Tally) -> Array:
        is_large = np.minimum(tally.size, tally.other_size) >= self.fewest
        is_part = tally.size <= _LARGEST_SHARE * (tally.size + tally.other_size)
        return np.where(is_large & is_part & tally.is_worse(), tally.evidence(), -np.inf)

    def _beam(self, evidence: Array) -> list[int]:
        taken = np.zeros(self.columns.max() + 1, int)
        beam: list[int] = []
        for place in np.argsort(-evidence, kind="stable"):
            taken[self.columns[place]] += 1
            if taken[self.columns[place]] <= _OF_ONE_COLUMN:
                beam.append(int(place))
            if len(beam) == _BEAM:
                break
        return beam

    def _best_rule(self, within: Array) -> tuple[int, ...] | None:
        singles = _Tally.of(self.conditions, within, self.wrong)
        merits = self._merits(singles)
        best = merits.max()
        rule: tuple[int, ...] = (int(merits.argmax()),)
        price = np.log(len(self.conditions))  # what the best of so many gains by chance
        for first in self._beam(singles.evidence()):
            both = self.conditions & self.conditions[first]
            merits = self._merits(_Tally.of(both, within, self.wrong)) - price
            if merits.max() > best:
                best = merits.max()
                rule = (first, int(merits.argmax()))
        return rule if best > -np.inf else None

    def _simplest(self, rule: tuple[int, ...], confirming: Array) -> tuple[int, ...]:
        """The more telling of its conditions first, and alone if it does about as well."""
        whole = _Tally.of(self._rows_of(rule), confirming, self.wrong)
        singles = _Tally.of(self.conditions[list(rule)], confirming, self.wrong)
        merits = self._merits(singles)
        best = merits.argmax()
        is_surer = whole.evidence() >= merits[best] + _WORTH_A_CONDITION
        is_narrower = merits[best] == -np.inf or whole.size <= _MOST_KEPT * singles.size[best]
        ordered = tuple(rule[place] for place in np.argsort(-merits, kind="stable"))
        return ordered if is_surer and is_narrower else ordered[:1]

    def _holds_on(self, rule: tuple[int, ...], confirming: Array) -> bool:
        tally = _Tally.of(self._rows_of(rule), confirming, self.wrong)
        return bool(tally.is_worse()) and tally.chance() < _SIGNIFICANCE

    def _is_new(self, rows: Array, rules: list[tuple[int, ...]]) -> bool:
        """Or else it only widens one of the `rules`."""
        return all(2 * _count(rows & self._rows_of(rule)) < _count(rows) for rule in rules)

    def confirmed(self, finding: Array, confirming: Array) -> list[tuple[int, ...]]:
        """Rules, as places among the conditions. The arguments are the two halves' rows."""
        rules: list[tuple[int, ...]] = []
        failures = 0
        while len(rules) < _MOST_SLICES and failures < _TRIES:
            rule = self._best_rule(finding)
            if rule is None or not self._holds_on(rule, confirming):
                finding, confirming = confirming, finding
                failures += 1
                continue
            rule = self._simplest(rule, confirming)
            rows = self._rows_of(rule)
            if self._is_new(rows, rules):
                rules.append(rule)
            finding, confirming = finding & ~rows, confirming & ~rows
            failures = 0
        return rules
