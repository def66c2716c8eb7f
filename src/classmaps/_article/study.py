"""What a study declares, and the pieces from which it makes its figures and claims."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from classmaps import plots
from classmaps._core.arrays import Array
from classmaps._fit.model import Model
from classmaps._fit.score_files import AllScores
from classmaps._fit.scores import with_outliers
from classmaps._fit.tabulate import Fitted
from classmaps._inputs.dataset import Dataset, Split
from classmaps._messages import Message
from classmaps._options import Method
from classmaps._report import exhibits
from classmaps._report.comparison import write_comparison
from classmaps._report.exhibits import Exhibit
from classmaps._report.folder import write_fit
from classmaps._report.request import Request, Result

FAILS = "FAILS"
ARTICLES_CUTOFF = 0.99


def _worded(value: object) -> str:
    if isinstance(value, list | tuple):
        return ("; " if isinstance(value[0], list) else ", ").join(map(_worded, value))
    return {"True": "yes", "False": "no"}.get(str(value), str(value))


@dataclass(frozen=True)
class Known:
    """A known difference from the article. Any other result fails."""

    reason: str
    expected: object
    found: bool


@dataclass(frozen=True)
class Claim:
    """A statement of the article, beside what this run computed."""

    claim: str
    article: object
    ours: object
    holds: bool | None = None  # by default, whether the two are equal
    setting: str = ""  # under which it holds, and which the article's text does not give
    known: Known | None = None

    def row(self) -> dict[str, str]:
        holds = self.article == self.ours if self.holds is None else self.holds
        if holds:
            status = "agrees under a setting" if self.setting else "agrees"
        else:
            status = "differs" if self.known and self.known.found else FAILS
        known = self.known and f"{self.known.reason} We expect {_worded(self.known.expected)}."
        remark = self.setting or known or ""
        texts = {"claim": self.claim, "article": _worded(self.article), "ours": _worded(self.ours)}
        return texts | {"status": status, "remark": remark}


def lettered(rows: Sequence[int], first: str = "a") -> dict[str, int]:
    return dict(zip(ascii_lowercase[ascii_lowercase.index(first) :], rows, strict=False))


@dataclass(frozen=True)
class Results:
    """A study's data and fits. The helpers use the first fit."""

    data: Dataset
    fits: dict[str, Fitted]
    cutoff: float
    colours: dict[str, str]

    @property
    def model(self) -> Model:
        return next(iter(self.fits.values())).model

    def part(self, split: str = "train") -> Split:
        return self.data.test if split == "test" and self.data.test else self.data.train

    def table(self, split: str = "train") -> pl.DataFrame:
        shown = self.part(split).shown
        assert shown is not None
        return shown

    def images(self, rows: Any, split: str = "train") -> Array:
        images = self.part(split).images
        assert images is not None and self.data.image_shape
        return images[np.asarray(rows)].reshape(-1, *self.data.image_shape)

    def scores(self, split: str = "train", fit: str | None = None) -> pl.DataFrame:
        fitted = self.fits[fit or next(iter(self.fits))]
        return with_outliers(fitted.scores.filter(split=split), self.cutoff)

    def error(self, split: str = "train", fit: str | None = None) -> float:
        scores = self.scores(split, fit)
        return float((scores["given"] != scores["predicted"]).to_numpy().mean())

    def counted(self, label: str | None = None, split: str = "train") -> str:
        """For a caption: how one class fares, or all do."""
        scores = self.scores(split)
        rows = scores if label is None else scores.filter(given=label)
        wrong = (rows["given"] != rows["predicted"]).sum()
        return (
            f"Predicted as another class: {wrong:,} of {rows.height:,}. "
            f"Outliers: {rows['outlier'].sum():,}"
        )

    def marked(self, marks: Mapping[str, int], split: str = "train") -> pl.DataFrame:
        return self.scores(split)[list(marks.values())].insert_column(
            0, pl.Series("mark", list(marks))
        )

    def marks_where(
        self, condition: pl.Expr, marks: Mapping[str, int], split: str = "train"
    ) -> str:
        return " ".join(self.marked(marks, split).filter(condition)["mark"])

    def marks_table(
        self, marks: Mapping[str, int], split: str = "train", **more: Any
    ) -> pl.DataFrame:
        columns = "mark", "row", "given", "predicted", pl.col("pac", "farness").round(3), "outlier"
        return self.marked(marks, split).select(*columns).with_columns(*pl.DataFrame(more))

    def _map(self, ax: Any, label: str, marks: Mapping[str, int], split: str) -> None:
        scores = self.scores(split)
        own = {mark: row for mark, row in marks.items() if scores["given"][row] == label}
        plots.class_map(scores, label, cutoff=self.cutoff, marks=own, colours=self.colours, ax=ax)

    def class_map(self, label: str, marks: Mapping[str, int], split: str = "train") -> Figure:
        """With the marked objects' images beneath, if there are images."""
        if not (marks and self.data.image_shape):
            figure, ax = exhibits.canvas()
        else:
            figure = Figure((6.4, 5.2), layout="constrained")
            ax, below = figure.subplots(2, 1, height_ratios=[5, 1])
            plots.gallery(self.images(list(marks.values()), split), captions=list(marks), ax=below)
        self._map(ax, label, marks, split)
        return figure

    def four_maps(self, marks: Mapping[str, int]) -> Figure:
        figure, axes = exhibits.grid(2, 2, self.data.encoding.labels.classes)
        for ax, label in zip(axes.flat, self.data.encoding.labels.classes, strict=True):
            self._map(ax, label, marks, "train")
        return figure

    def mosaic(self, split: str = "train", outliers: bool = True) -> Figure:
        figure, ax = exhibits.canvas()
        plots.stacked_mosaic(self.scores(split), outliers=outliers, colours=self.colours, ax=ax)
        return figure


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    about: str  # its data and classifier, for the gallery
    files: tuple[str, ...]  # in sources.toml, or shipped
    load: Callable[..., Dataset]  # from those files
    methods: dict[str, Method]
    exhibits: Callable[[Results], Iterator[Exhibit]]
    claims: Callable[[Results], Iterator[Claim]]
    notes: list[Message] = field(default_factory=list)
    colours: dict[str, str] = field(default_factory=dict)


def load_study(reader: Callable[..., Dataset], files: tuple[Path, ...]) -> Dataset:
    """Read and encode a study's data."""
    return reader(*files)


def report_study(
    folder: Path, study: Study, request: Request, data: Dataset, fits: list[Fitted]
) -> None:
    """Write the page, figures, scores and claims of a study."""
    noted = [replace(fit, notices=study.notes + fit.notices) for fit in fits]
    results = Results(
        data, dict(zip(study.methods, noted, strict=True)), request.cutoff, study.colours
    )
    as_in_the_article = replace(results, cutoff=ARTICLES_CUTOFF)
    claims = pl.DataFrame([claim.row() for claim in study.claims(as_in_the_article)])

    for name, fit in results.fits.items():
        settings = vars(study.methods[name]) | request.parameters
        asked = replace(request, parameters=settings, colours=study.colours)
        result = Result(data, AllScores(fit))
        if len(fits) == 1:
            write_fit(folder, asked, result, drawn=study.exhibits(results), claims=claims)
            return
        write_fit(folder / name, asked.of_part(name), result)
    write_comparison(folder, request, list(study.methods), study.exhibits(results), claims)
