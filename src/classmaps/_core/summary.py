"""The few facts about a data set from which a plan is made."""

from collections.abc import Sequence
from dataclasses import dataclass

# Thirty times the neighbours that are asked for, which are then still near.
_SEARCHED_PER_CLASS = 300
_FEWEST_SEARCHED = 3_000  # fewer save no time


@dataclass(frozen=True)
class DataSummary:
    sizes: dict[str, int]  # labelled training rows by class
    width: int  # about how many coordinates the columns make
    kinds: list[str]
    gaps: bool
    weighted: bool
    precomputed: str | None
    supplied: bool
    from_probabilities: bool
    tested: bool  # there are test rows
    units: int  # the most folds that there can be: the user's, or one for each group
    search_rows: int | None = None  # neighbours are looked for in a sample of this size
    grouped: bool = False  # the user has named each row's subject or source
    is_sample: bool = False  # of a larger table
    sparse: bool = False  # the features are a wide sparse matrix
    pictured: bool = False  # the rows have image files or their bytes
    of_sets: bool = False  # each row has several labels, and `sizes` are of their lead classes
    voted: bool = False  # the labels are the majorities of votes
    unlabelled: bool = False  # some training rows are
    decided: int = 0  # training rows that a reviewer has settled
    layouts: Sequence[list[str]] = ()  # of its files: the columns that the checksums cover

    @property
    def rows(self) -> int:
        return sum(self.sizes.values())

    @property
    def sample_search_rows(self) -> int | None:
        """Of a sample: every other row of its table is searched for too, so among few rows."""
        if not self.is_sample:
            return None
        return max(_FEWEST_SEARCHED, _SEARCHED_PER_CLASS * len(self.sizes))

    @property
    def mixed(self) -> bool:
        return self.weighted or bool({"nominal", "ordinal", "asymmetric"} & set(self.kinds))

    @property
    def dense(self) -> bool:
        """Some columns are embeddings, which only make sense together."""
        return bool({"embedding", "text"} & set(self.kinds))
