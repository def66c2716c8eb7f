"""What the chain asks of its rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from classmaps._core.arrays import Array
from classmaps._decisions.file import Sheet
from classmaps._decisions.made import Decisions, relabelled, with_decided, with_first_checksums
from classmaps._inputs.building import build, with_sets_spelt
from classmaps._inputs.checksums import Cells, Renaming
from classmaps._inputs.dataset import Dataset, Encoding, RawData, Split
from classmaps._inputs.images.home import Home
from classmaps._inputs.labels import Labels
from classmaps._messages import Message, Notices, distinct
from classmaps._options import Columns, Method


@dataclass(frozen=True)
class Setup:
    """What one fit is given."""

    data: Dataset
    method: Method
    estimator: Any = None  # a `UserEstimator`; to import that would tie `load` to the classifiers
    for_new_rows: bool = False  # it will score rows that it has not seen


class Rows:
    """A source of rows. The defaults are those of rows in memory, which are all fitted."""

    @property
    def name(self) -> str:
        return ""

    @property
    def has_all_cells(self) -> bool:
        """In its checksums. In memory they cover X, and the ids stand beside it."""
        return False

    @property
    def id_column(self) -> str | None:
        """If the checksums cover one."""
        return None

    @property
    def text_encoding(self) -> str | None:
        """That of the table, in which a spreadsheet may have saved the decisions too."""
        return None

    def load(self, decisions: Decisions | None) -> Dataset:
        """The rows to fit on and any test rows, encoded."""
        raise NotImplementedError

    def setup(self, data: Dataset, method: Method, decisions: Decisions | None) -> Setup:
        return Setup(data, method)

    def layout(self, data: Dataset, split: str) -> list[str]:
        """The columns that its checksums cover."""
        return (data.layouts or {}).get(split, [])

    def cells(self, split: str) -> Iterator[Cells]:
        """What its checksums cover, a batch of rows at a time."""
        return iter(())

    def renamed(self, renaming: Renaming) -> "Rows":
        """With the checksums that its rows had before."""
        return self

    def write_corrected(self, folder: Path, decisions: Decisions, labels: Labels) -> list[Message]:
        """Write the user's tables with the decisions applied."""
        return []

    def smaller(self, limit: int, seed: int) -> "Rows | None":
        """A sample for a method that takes at most `limit` rows, if one may be drawn."""
        return None

    def parameters(self) -> dict[str, Any]:
        """The options that were settled for the user."""
        return {}

    # A source that leaves training rows out of `load` has to reach them all the same.

    def partitions(self, images_in: Home | None) -> list[tuple[range, str]]:
        """Of the whole training table, if `load` leaves rows out. Each has its images' stamp."""
        return []

    def batches(
        self, encoding: Encoding, partition: range, decisions: Decisions | None, notices: Notices
    ) -> Iterator[Split]:
        """The rows of one of the `partitions`."""
        return iter(())

    def reviewed(self, data: Dataset, sheets: list[Sheet]) -> Dataset:
        """`data` with every training row that the decisions may be about."""
        return data

    def holding(self, data: Dataset, numbers: Array, decisions: Decisions | None) -> Dataset:
        """`data` with the training rows of these rising `numbers`."""
        return data


def corrected(
    train: RawData,
    test: RawData | None,
    options: Columns,
    decisions: Decisions | None,
    notices: list[Message],
    **more: Any,
) -> Dataset:
    """The data set with the decisions applied. `more` are further arguments of `build`."""
    said = Notices(notices)
    train = relabelled(with_sets_spelt(train, options, said), decisions, "train")
    test = test and relabelled(with_sets_spelt(test, options, said, train), decisions, "test")
    data = build(train, test, options, **more)
    data = replace(data, notices=distinct(said + data.notices))
    if decisions is None:
        return data
    splits = {
        name: with_decided(with_first_checksums(split, decisions, name), decisions, name)
        for name, split in data.splits().items()
    }
    return replace(data, train=splits["train"], test=splits.get("test"))
