"""Whether supplied probabilities only repeat the labels, as when their model gave those too."""

import numpy as np

from classmaps._core.arrays import Array, pick

# A row is a close call if its second class is at least this likely, relative to its first.
_CLOSE = 1 / 3
# If the probabilities expect so many close calls to go against them, none does in under 1% of
# tables. With fewer, the classes may just be well apart.
_FEWEST_UPSETS = 5
_SHARE_LEFT = 0.1  # of those upsets may still be there, from a reviewer's corrections


def repeats_labels(log_probabilities: Array, y: Array, decided: int) -> bool:
    """`log_probabilities` is (rows, classes). A reviewer has `decided` so many labels."""
    second, first = np.exp(np.sort(log_probabilities, axis=1)[:, -2:].T)
    disagrees = pick(log_probabilities, y) < log_probabilities.max(axis=1)
    if disagrees.sum() > decided:
        return False
    if np.allclose(first, 1, rtol=0, atol=1e-12):  # they are the labels, one-hot
        return True
    is_close = second >= _CLOSE * first
    expected = (second / (first + second))[is_close].sum()
    return bool(expected >= _FEWEST_UPSETS and disagrees[is_close].sum() <= _SHARE_LEFT * expected)
