"""Approximate Euclidean shortlists from Faiss's inverted-file index."""

import numpy as np

from classmaps._core.arrays import Array
from classmaps._errors import refusal
from classmaps._geometry.search.euclidean import Shortlist, measured

SMALLEST = 4_000  # below this many members the exact search is as fast
_PROBES = 8


class ApproximateSearch:
    """Looks only in the cells nearest to a query. Distances are exact; members may be missed."""

    def __init__(self, members: Array, k: int) -> None:
        try:
            import faiss
        except ImportError:
            raise refusal(
                "{--approximate} needs Faiss. Install classmaps with its extra 'approximate'."
            ) from None
        self.members, self.k, self.centre = members, k, members.mean(axis=0)
        centred = (members - self.centre).astype(np.float32)
        self.index = faiss.index_factory(members.shape[1], f"IVF{int(len(members) ** 0.5)},Flat")
        self.index.train(centred)
        self.index.add(centred)
        faiss.extract_index_ivf(self.index).nprobe = _PROBES

    def __call__(self, queries: Array) -> Shortlist:
        import faiss

        faiss.omp_set_num_threads(1)  # the blocks already run side by side
        centred = np.clip(queries - self.centre, -1e15, 1e15).astype(np.float32)
        found = self.index.search(centred, self.k)[1]
        query, rank = np.nonzero(found >= 0)
        return measured(queries, self.members, query, found[query, rank])
