"""The spectrum kernel: the cosine of two texts' counts of substrings, as a sparse product."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from classmaps._core.arrays import Array, blocks
from classmaps._core.store import stored
from classmaps._core.threads import in_parallel


def _counts(texts: list[str], length: int) -> tuple[Array, sparse.csr_array]:
    """The distinct substrings, sorted, and each text's counts of them, scaled to unit length."""
    encoded = [text.encode(errors="replace") + b"\n" for text in texts]
    sizes = np.array([len(text) for text in encoded])
    data = np.frombuffer(b"".join(encoded) + bytes(max(length, 8)), np.uint8)
    windows = np.maximum(sizes - length + 1, 0)
    ends = np.cumsum(windows)
    starts = np.arange(ends[-1]) + np.repeat(np.cumsum(sizes) - sizes - ends + windows, windows)
    if length <= 8:  # a substring fits one integer, which sorts far faster than bytes
        words = np.ndarray(len(data) - 7, "<u8", data.data, strides=(1,))
        substrings = words[starts] & np.uint64(2 ** (8 * length) - 1)
    else:
        substrings = sliding_window_view(data, length)[starts].view(f"S{length}").ravel()
    distinct, columns = np.unique(substrings, return_inverse=True)
    counts = sparse.csr_array(
        (np.ones(len(columns)), columns, np.append(0, ends)), shape=(len(texts), len(distinct))
    )
    counts.sum_duplicates()
    counts.data /= np.repeat(np.sqrt((counts * counts).sum(axis=1)), np.diff(counts.indptr))
    return distinct, counts


@stored
class Spectrum:
    """Kernel values against the training texts. A text with no substring has 0 with all."""

    texts: list[str]
    length: int

    @cached_property
    def _training(self) -> tuple[Array, sparse.csr_array, sparse.csr_array]:
        substrings, counts = _counts(self.texts, self.length)
        return substrings, counts, counts.T.tocsr()

    def __call__(self, texts: list[str]) -> Array:
        known, counts, by_substring = self._training
        if not len(known) or not texts:
            return np.zeros((len(texts), len(self.texts)))
        if texts != self.texts:
            substrings, counts = _counts(texts, self.length)
            columns = np.minimum(np.searchsorted(known, substrings), len(known) - 1)
            seen = (known[columns] == substrings)[counts.indices]
            counts = sparse.csr_array(
                (counts.data * seen, columns[counts.indices], counts.indptr),
                shape=(len(texts), len(known)),
            )
            counts.eliminate_zeros()
        parts = blocks(len(texts), 256)
        return np.vstack(in_parallel(lambda part: (counts[part] @ by_substring).toarray(), parts))
