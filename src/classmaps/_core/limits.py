"""Sizes past which work is refused before it starts. docs/inputs.md lists them."""

from classmaps._core import memory
from classmaps._errors import InputError
from classmaps._messages import Message, phrase, series

ROWS = 5_000_000
COLUMNS = 20_000
CLASSES = 1_000
LABELS = 500  # with several for each object. Each has its own fit.
TEXT_FILE_BYTES = 2 * 2**30
DOCUMENT_BYTES = 10_000_000  # of one text file in a folder of classes
NESTING = 32  # levels of records and lists in a cell. The labelling tools' exports have under ten.
IMAGE_PIXELS = 120_000_000
SVM_ROWS = 50_000
MATRIX_ROWS = 30_000
GOWER_ROWS = 200_000
EXACT_NEIGHBOUR_ROWS = 1_000_000
_WITHOUT_MATRIX = phrase("Use a sample, or columns or embeddings with {--classifier logistic}.")


class TooManyRows(InputError):
    """For a method. A Parquet table can then be fitted on a sample."""

    def __init__(self, message: Message | str, limit: int = 0) -> None:
        super().__init__(message)
        self.limit = limit


def _over(count: int, limit: int, what: str, remedy: Message | str) -> Message:
    return series([f"{count:,} {what} is over the limit of {limit:,}.", remedy])


def at_most(count: int, limit: int, what: str, remedy: Message | str) -> None:
    if count > limit:
        raise InputError(_over(count, limit, what, remedy))


def too_deep() -> InputError:
    """Polars aborts at a few hundred levels."""
    return InputError(
        f"Records or lists are nested deeper than the limit of {NESTING} levels. Flatten them, or "
        "keep only the fields that describe the rows."
    )


def rows_at_most(rows: int, limit: int, what: str, remedy: Message | str) -> None:
    """For a method's own limit."""
    if rows > limit:
        raise TooManyRows(_over(rows, limit, what, remedy), limit)


def fits_in_memory(cells: int, what: str, remedy: Message | str) -> None:
    """Refuse `cells` numbers unless three copies of them fit in the memory that we may use."""
    needed = 3 * 8 * cells
    available = memory.available()
    if needed > available.size:
        cause = (
            f"{what} needs about {memory.in_gigabytes(needed)}, over the limit of "
            f"{available.owner}'s {memory.in_gigabytes(available.size)} of memory."
        )
        raise InputError(series([cause, remedy]))


def check_matrix(rows: int, remedy: Message = _WITHOUT_MATRIX) -> None:
    """Refuse a kernel or dissimilarity matrix of `rows` by `rows`."""
    rows_at_most(rows, MATRIX_ROWS, "rows in a kernel or dissimilarity matrix", remedy)
    fits_in_memory(rows * rows, f"A matrix of {rows:,} by {rows:,}", remedy)


def check_table(rows: int, columns: int) -> None:
    remedy = phrase(
        "As Parquet, new rows to be scored may be more. A training table without votes may be "
        "larger too, since `classmaps analyze` fits on a {--sample} of it."
    )
    at_most(rows, ROWS, "rows", remedy)
    at_most(columns, COLUMNS, "columns", "Reduce them to an embedding first.")
    fits_in_memory(rows * columns, f"A table of {rows:,} rows and {columns:,} columns", remedy)
