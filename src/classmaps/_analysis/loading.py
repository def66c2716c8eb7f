"""The stages that read rows and decisions. They need no classifier."""

from collections.abc import Sequence
from typing import Any

from classmaps._analysis.sources.base import Rows
from classmaps._decisions.file import Sheet
from classmaps._decisions.made import Decisions
from classmaps._decisions.moved_rows import EarlierReport
from classmaps._decisions.reading import decisions_of
from classmaps._inputs.dataset import Dataset


def load(rows: Rows, decisions: Decisions | None) -> Dataset:
    """Read and encode the rows, with the decisions of a review applied."""
    return rows.load(decisions)


def load_decisions(
    rows: Rows, data: Dataset, sheets: Sequence[Any], earlier: EarlierReport | None = None
) -> Decisions:
    """Read the decisions of a review, and find their rows in the uncorrected table."""
    codes = data.encoding.labels.codes
    read = [Sheet.read(n, each, codes, rows.text_encoding) for n, each in enumerate(sheets, 1)]
    return decisions_of(read, rows.reviewed(data, read), rows.coverage, earlier)
