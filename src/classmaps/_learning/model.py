"""A Gaussian process classifier of "this label is wrong", by Laplace's approximation.

Its prior mean is half the fit's log odds. Two objects' mistakes go together by the kernel

    1 + odds * odds' / 4 + [same label] * (1 + [same other class] + 8 * similarity)

with standardised odds. Texts' similarity is their cosine on tf-idf. Dense cosines are high also for
unlike objects, so they are cubed, and count as 0 if negative. The fit is algorithm 3.1 of Rasmussen
and Williams, "Gaussian Processes for Machine Learning" (2006).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy import sparse
from scipy.special import expit

from classmaps._core.arrays import Array, blocks
from classmaps._learning.pool import Pool

RENEWED_AFTER = 10  # decisions. Fewer would reshuffle a reviewer's queue for little gain.
_TRUST = 0.5  # of the fit's log odds, which are too sure of people's mistakes
_SUREST = 3.0  # the prior's largest log odds either way, so that a few decisions can overturn it
_OF_ODDS = 0.25
_OF_SIMILARITY = 8.0
_MOST_DECISIONS = 1_000  # the latest. A fit costs the cube of their number.
_MOST_STEPS = 30
_TOLERANCE = 1e-6
_BLOCK_CELLS = 2**20

# A pattern is told if this share of the nearest decided objects was wrong, and they are so many.
_LIKE = 10
_FEWEST_LIKE = 5
_CLEAR_SHARE = 0.8
_LEAST_LIKENESS = 2  # the same label, and the same other class or as much in similarity


@dataclass(frozen=True)
class Pattern:
    wrong: int
    decided: int
    others: int  # undecided objects that are as like it, and are probably wrong too

    def __str__(self) -> str:
        found = f"{self.wrong} of {self.decided} like this one were wrong"
        verb = "resembles" if self.others == 1 else "resemble"
        return f"{found}; {self.others:,} more {verb} it." if self.others else f"{found}."


@dataclass(frozen=True)
class Learner:
    """Objects are places in the pool."""

    pool: Pool

    @cached_property
    def _classes(self) -> tuple[Array, Array]:
        codes = self.pool.rows.select(pl.col("given", "other").rank("dense").fill_null(0))
        return codes["given"].to_numpy(), codes["other"].to_numpy()

    @cached_property
    def _prior(self) -> Array:
        return np.asarray((_TRUST * self.pool.rows["odds"].to_numpy()).clip(-_SUREST, _SUREST))

    @cached_property
    def _standardised(self) -> Array:
        odds = self.pool.rows["odds"].to_numpy()
        return np.asarray((odds - odds.mean()) / (odds.std() or 1))

    def _likeness(self, some: Array, others: Array) -> Array:
        """(some, others): the kernel's last term, which is 0 for objects of different labels."""
        given, other = self._classes
        cosines = self.pool.vectors[some] @ self.pool.vectors[others].T
        similarity = cosines.toarray() if sparse.issparse(cosines) else cosines.clip(0) ** 3
        alike = 1 + (other[some, None] == other[others]) + _OF_SIMILARITY * similarity
        return np.asarray((given[some, None] == given[others]) * alike)

    def _kernel(self, some: Array, others: Array) -> Array:
        odds = self._standardised
        return 1 + _OF_ODDS * np.outer(odds[some], odds[others]) + self._likeness(some, others)

    def _weights(self, decided: Array, wrong: Array) -> Array:
        """(decided,): at the mode, the log odds are the prior plus the kernel times these."""
        kernel = self._kernel(decided, decided)
        weights = np.zeros(len(decided))
        for _ in range(_MOST_STEPS):
            learnt = kernel @ weights
            chance = expit(self._prior[decided] + learnt)
            curvature = chance * (1 - chance)
            system = np.eye(len(decided)) + curvature[:, None] * kernel
            before, weights = weights, np.linalg.solve(system, curvature * learnt + wrong - chance)
            if np.abs(weights - before).max() < _TOLERANCE:
                break
        return weights

    def odds(self, decided: Array, wrong: Array) -> Array:
        """(objects,): the log odds of a wrong label. Both are (decisions,), the oldest first."""
        decided = decided[-_MOST_DECISIONS:]
        odds = self._prior.copy()
        if not len(decided):
            return odds
        weights = self._weights(decided, wrong[-_MOST_DECISIONS:].astype(float))
        for block in blocks(len(odds), _BLOCK_CELLS // len(decided)):
            odds[block] += self._kernel(np.arange(block.start, block.stop), decided) @ weights
        return odds

    def pattern(self, place: int, decided: Array, wrong: Array, is_likely: Array) -> Pattern | None:
        """Among the objects that share its label, and its other class or much of its direction.

        `is_likely` (objects,) marks those that are undecided and probably wrong. The others are
        no part of a pattern, however much they share with one.
        """
        if not is_likely[place]:
            return None
        fellows = np.flatnonzero(self._classes[0] == self._classes[0][place])
        likeness = np.zeros(len(self.pool))
        likeness[fellows] = self._likeness(np.array([place]), fellows)[0]
        likeness[place] = 0
        nearest = np.argsort(-likeness[decided], kind="stable")[:_LIKE]
        nearest = nearest[likeness[decided[nearest]] >= _LEAST_LIKENESS]
        if len(nearest) < _FEWEST_LIKE or wrong[nearest].mean() < _CLEAR_SHARE:
            return None
        others = np.count_nonzero(is_likely & (likeness >= likeness[decided[nearest[-1]]]))
        return Pattern(int(wrong[nearest].sum()), len(nearest), int(others))
