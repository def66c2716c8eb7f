"""What a finding is. Every part is optional."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

import polars as pl

from classmaps._core.runner import StageCall
from classmaps._fit.model import Model
from classmaps._fit.pipeline import StageInputs
from classmaps._fit.row_sample import RowSample
from classmaps._fit.scores import ScoreColumn, ScoredRows
from classmaps._inputs.dataset import Dataset
from classmaps._messages import Message, phrase
from classmaps._review.digest import Digest

Found = TypeVar("Found")


@dataclass(frozen=True)
class Scope:
    """What a report is about."""

    digest: Digest
    model: Model
    data: Dataset | None = None  # what was fitted; None in a report on new rows
    scores: pl.DataFrame | None = None  # of that data
    share: float = 1  # of the usual room for what the page's scripts get
    cells: pl.DataFrame | None = None  # of the rows shown, also those that the fit left out
    new_rows: RowSample | None = None  # of the test rows

    @property
    def is_sampled(self) -> bool:
        return self.data is not None and self.data.table_rows is not None

    def in_sample(self, what: str) -> str:
        """For something that is looked for only among the rows of the fit."""
        return f"{what} in the sample" if self.is_sampled else what


@dataclass(frozen=True)
class View:
    """The package's `view.html`, `view.js` and `view.css`, as far as it has them."""

    title: str | None  # of its tab; None if its script only adds to the other views
    values: dict[str, Any] = field(default_factory=dict)  # the markup's `view`
    data: Any = None  # the script's `data.findings[name]`


@dataclass(frozen=True)
class Sentence:
    """It reads as "`count` `what`: `detail`", on the page, in the terminal and in Prefect."""

    count: int
    what: str
    detail: str
    lists: str | None = None  # the filter of the objects that the count opens, in place of a view
    headline: str | None = None  # the page takes the first finding's that has one
    outlook: Message = field(default_factory=lambda: phrase(""))  # under that headline
    remark: Message = field(default_factory=lambda: phrase(""))  # after it, in the terminal
    names: Sequence[str] = ()  # of what it counts, with their quotes, if they last from run to run


@dataclass(frozen=True)
class Account:
    """What a report has of a finding."""

    sentence: Sentence | None = None
    table: pl.DataFrame | None = None  # written as <name>.csv
    view: View | None = None
    entries: dict[str, Any] = field(default_factory=dict)  # further ones of the manifest's summary
    checked: str | None = (
        None  # if nothing was found: a few words, which the overview shows instead
    )


class Finding(Generic[Found]):
    """The expressions are on the scores, and may use the columns of the findings before it."""

    columns: ClassVar[Sequence[ScoreColumn]] = ()
    suggests: ClassVar[pl.Expr] = pl.lit(False)  # it would have the row take the label `suggested`
    vouches: ClassVar[pl.Expr] = pl.lit(False)  # the row keeps its label, whatever others suggest
    abstains: ClassVar[pl.Expr] = pl.lit(False)  # no label is suggested, also if the row has none
    is_notable: ClassVar[pl.Expr] = pl.lit(False)  # a page that cannot hold all rows wants it
    is_listed: ClassVar[pl.Expr] = pl.lit(False)  # among the few first by a rank: any page has it
    reasons: ClassVar[Sequence[pl.Expr]] = ()  # what the page says of an object; see `reason`
    sums: ClassVar[dict[str, pl.Expr]] = {}  # added up over all rows, in `Digest.counts`

    def __init__(self, found: Found | None) -> None:
        self.found = found  # by its stage, if that ran

    @classmethod
    def stage(cls, fit: StageInputs) -> StageCall[Found] | None:
        """Its result is cached, so it must be a frame, an array or a `@stored` class."""
        return None

    def for_new_rows(self) -> Found | None:
        """What a saved fit keeps of `found`."""
        return None

    def marked(self, scores: pl.DataFrame, rows: ScoredRows) -> pl.DataFrame:
        """With its `columns` filled in."""
        return scores

    def refreshed(self, scores: pl.DataFrame) -> pl.DataFrame:
        """With those of its columns that change when spot checks recalibrate the fit."""
        return scores

    def notices(self, data: Dataset, model: Model) -> Sequence[Message]:
        return ()

    @classmethod
    def verdicts(cls, cutoff: float) -> dict[str, pl.Expr]:
        """When each applies. `VERDICTS` in `_registry.py` says which goes first."""
        return {}

    @classmethod
    def review_columns(cls, scores: pl.DataFrame) -> list[pl.Expr]:
        return []

    def account(self, scope: Scope) -> Account:
        return Account()
