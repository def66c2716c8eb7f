"""Figures and tables of a report, and the figures that combine several plots."""

import io
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from PIL import Image

from classmaps import plots
from classmaps._core.arrays import Array
from classmaps._core.garbage import uncollected
from classmaps._core.names import safe_name
from classmaps._inputs.files.spreadsheet import write_csv
from classmaps._report import font
from classmaps._review.digest import Digest
from classmaps.plots._common import classes_of, literal, short

_LEGEND_COLUMNS = 4  # of the longest names, beside two class maps
_MOST_MAPS = 12
_PNG_DPI = 200
_PNG_LEVEL = 3  # the last of zlib's fast levels of compression
_PDF_DPI = 300  # of the marks that are too many to go in one by one
_MARGIN = 0.3  # around a figure, in font sizes
_DRAWING = threading.RLock()  # Matplotlib's settings belong to the process


@dataclass(frozen=True)
class Exhibit:
    name: str  # of its files
    caption: str
    content: Figure | pl.DataFrame
    article: str | None = None  # what it is in the article, such as "Figure 2"


@dataclass(frozen=True)
class Filed:
    """An exhibit that has been written."""

    file: str
    caption: str
    article: str | None
    table: pl.DataFrame | None = None

    def listed(self) -> dict[str, str | None]:
        """For the manifest."""
        return {"file": self.file, "caption": self.caption, "article": self.article}


def canvas(width: float = 6.4, height: float = 4.2) -> tuple[Figure, Axes]:
    figure = Figure((width, height), layout="constrained")
    return figure, figure.add_subplot()


def grid(rows: int, columns: int, classes: Sequence[str]) -> tuple[Figure, Array]:
    """Axes for class maps, with room for legends of these `classes`."""
    legend = 0.08 * max([9, *(len(short(name)) for name in classes)])
    figure = Figure(((4.5 + legend) * columns, 3.6 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def _plain_canvas() -> tuple[Figure, Axes]:
    """Laid out in one pass, not two. That is enough for one set of axes with no slanted names."""
    figure = Figure((6.4, 4.2), layout=TightLayoutEngine(pad=_MARGIN))
    return figure, figure.add_subplot()


def _save(figure: Figure, path: Path) -> None:
    """As a PNG at `path`, and as a PDF beside it."""
    figure.set_dpi(_PNG_DPI)
    picture = FigureCanvasAgg(figure)
    picture.draw()  # `savefig` would draw twice, the first time only for the layout
    pixels = Image.fromarray(np.asarray(picture.buffer_rgba())).convert("RGB")
    pixels.save(path, dpi=(_PNG_DPI, _PNG_DPI), compress_level=_PNG_LEVEL)
    figure.set_layout_engine(None)  # laid out once
    pdf = io.BytesIO()  # on a full disk, the PDF writer would hide the error behind its own
    figure.savefig(pdf, format="pdf", dpi=_PDF_DPI, metadata={"CreationDate": None})
    path.with_suffix(".pdf").write_bytes(pdf.getvalue())


@uncollected()
def write(exhibits: Iterator[Exhibit], folder: Path) -> list[Filed]:
    """Draw and save, in Matplotlib's default style whatever the user's, reproducibly."""
    filed = []
    with _DRAWING, matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams["pdf.fonttype"] = 42  # journals refuse Type 3 fonts
        matplotlib.rcParams["axes.titley"] = 1.0  # or each drawing measures what it might cover
        matplotlib.rcParams["font.family"] = font.families()
        for exhibit in exhibits:
            content = exhibit.content
            if isinstance(content, pl.DataFrame):
                (folder / "tables").mkdir(exist_ok=True)
                file = f"tables/{exhibit.name}.csv"
                write_csv(content, folder / file)
                filed.append(Filed(file, exhibit.caption, exhibit.article, content))
                continue
            (folder / "figures").mkdir(exist_ok=True)
            file = f"figures/{exhibit.name}.png"
            _save(content, folder / file)
            filed.append(Filed(file, exhibit.caption, exhibit.article))
    return filed


def standard(
    digest: Digest, variable: pl.Series | None, colours: dict[str, str]
) -> Iterator[Exhibit]:
    """The figures of an analysis. `variable` is aligned with the rows shown."""
    shown, counts = digest.plottable(digest.shown), digest.plottable(digest.counts)
    whole = digest.is_whole
    for split in digest.splits:
        worst = digest.by_class().filter(split=split)["given"].to_list()
        if not worst:
            yield _unlabelled(shown.filter(split=split), digest.cutoff, colours, whole)
            continue
        suffix, of = ("-test", " of the test rows") if split == "test" else ("", "")
        figure, ax = canvas()
        plots.stacked_mosaic(counts, colours=colours, split=split, ax=ax)
        yield Exhibit(f"stacked-mosaic{suffix}", f"Stacked mosaic{of}", figure)
        figure, ax = canvas(6.4, 5)
        plots.confusion_image(counts, split=split, ax=ax)
        yield Exhibit(f"confusion{suffix}", f"Confusion matrix{of}", figure)
        present = set(shown.filter(split=split)["given"])
        for rank, name in enumerate([name for name in worst if name in present][:_MOST_MAPS], 1):
            figure, ax = _plain_canvas()
            plots.class_map(shown, name, colours=colours, split=split, cutoff=digest.cutoff, ax=ax)
            if not whole:
                _mark_as_sample(ax)
            place = f" (the {len(worst)} classes' no. {rank} by errors)" * (len(worst) > _MOST_MAPS)
            yield Exhibit(
                f"class-map{suffix}_{safe_name(name)}", f"Class map of {name}{of}{place}", figure
            )
        if not whole:  # these describe all objects, and a selection would distort them
            continue
        figure, ax = canvas()
        plots.farness_by_class(
            shown.sort("row"), colours=colours, split=split, cutoff=digest.cutoff, ax=ax
        )
        yield Exhibit(f"farness-by-class{suffix}", f"Farness by class{of}", figure)
        figure, ax = _plain_canvas()
        plots.silhouette_plot(shown, colours=colours, split=split, ax=ax)
        yield Exhibit(f"silhouette{suffix}", f"Silhouette plot{of}", figure)
        here = shown["split"] == split
        if (
            variable is not None
            and (variable.is_finite() & shown["pac"].is_not_null() & here).any()
        ):
            figure, ax = _plain_canvas()
            plots.quasi_residual_plot(shown, variable.filter(here), split=split, ax=ax)
            yield Exhibit(f"quasi-residuals{suffix}", f"PAC against {variable.name}{of}", figure)


def _mark_as_sample(ax: Axes) -> None:
    ax.set_title("a sample of the ordinary objects", loc="right", fontsize=7)


def _unlabelled(rows: pl.DataFrame, cutoff: float, colours: dict[str, str], whole: bool) -> Exhibit:
    """Without labels there is no PAC, and an object stands under its predicted class."""
    figure, ax = canvas()
    rows = rows.sort("row").with_columns(given="predicted", farness="overall_farness")
    plots.farness_by_class(rows, colours=colours, cutoff=cutoff, ax=ax)
    drawn = len(ax.get_xticks())
    predicted = rows["predicted"].n_unique()
    ax.set_xlabel("predicted class" + f" (the first {drawn} of {predicted})" * (drawn < predicted))
    ax.set_ylabel("overall farness")
    if not whole:
        _mark_as_sample(ax)
    return Exhibit("overall-farness", "Overall farness of the unlabelled rows", figure)


def most_telling(details: pl.DataFrame | None, used: set[str], pac: pl.Series) -> pl.Series | None:
    """The numeric column whose ranks go best with PAC."""
    numeric = [
        c for c in (() if details is None else details) if c.dtype.is_numeric() and c.name in used
    ]

    def strength(column: pl.Series) -> float:
        pairs = pl.DataFrame({"x": column.cast(pl.Float64), "y": pac}).gather_every(
            len(pac) // 5000 + 1
        )
        found = pairs.drop_nulls().select(pl.corr("x", "y", method="spearman")).item()
        return float(np.nan_to_num(abs(found or 0))) * (column.n_unique() > 2)

    return max(numeric, key=strength).cast(pl.Float64) if numeric else None


def side_by_side(
    scores: Mapping[str, pl.DataFrame],
    classes: Sequence[str],
    cutoff: float,
    colours: Mapping[str, str] | None = None,
    spare_rows: int = 0,
    has_one_legend: bool = False,
) -> tuple[Figure, Array]:
    """A column of class maps for each classifier, below `spare_rows` of empty axes."""
    every = classes_of(next(iter(scores.values())))
    figure, axes = grid(spare_rows + len(classes), len(scores), [] if has_one_legend else every)
    for column, (title, table) in zip(axes[spare_rows:].T, scores.items(), strict=True):
        for ax, name in zip(column, classes, strict=True):
            plots.class_map(table, name, cutoff=cutoff, colours=colours, ax=ax)
            literal([ax.set_title(f"{title}: class {short(name, among=every)}", fontsize=11)])
    if has_one_legend:
        _join_legends(figure)
    return figure, axes


def _join_legends(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for legend in filter(None, (ax.get_legend() for ax in figure.axes)):
        labels = [text.get_text() for text in legend.get_texts()]
        entries |= zip(labels, legend.legend_handles, strict=True)
        legend.remove()
    joined = figure.legend(
        list(entries.values()),
        ["-"] * len(entries),  # Matplotlib would skip a label that starts with an underscore
        title="predicted",
        loc="outside upper center",
        ncols=min(len(entries), _LEGEND_COLUMNS),
        frameon=False,
    )
    for text, label in zip(joined.get_texts(), entries, strict=True):
        text.set_text(label)
    literal(joined.get_texts())
