"""The studies' figures, in the order of the article."""

import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from PIL import Image

from classmaps._core.names import natural

_WIDE = 1600  # pixels. A figure that is wider has several panels, and takes a whole row.
_OF_ONE_CLASS = re.compile(r"figures/class-map(-test)?_(.+)\.png")


@dataclass(frozen=True)
class Shown:
    study: str
    article: str
    caption: str
    file: str  # within reports/, as is the next
    page: str  # where it is interactive
    size: tuple[int, int] | None  # None for a table, or a figure that someone has removed

    @property
    def is_table(self) -> bool:
        return self.file.endswith(".csv")

    @property
    def is_wide(self) -> bool:
        return self.size is not None and self.size[0] > _WIDE


def _size(path: Path) -> tuple[int, int] | None:
    try:
        with Image.open(path) as image:
            return image.size
    except OSError:
        return None


def _page(file: str, summary: dict[str, Any]) -> str:
    if "parts" in summary:
        return "report.html"  # which leads to each classifier's maps
    of_one = _OF_ONE_CLASS.fullmatch(file)
    if of_one and of_one[2] in summary["classes"]:
        split = "test" if of_one[1] else "train"
        return f"report.html#/maps/{split}:{summary['classes'].index(of_one[2])}"
    return "report.html#/maps"


def exhibits_of(folder: Path, summaries: dict[str, dict[str, Any]]) -> list[Shown]:
    """The figures and tables that the article has."""
    found = [
        Shown(
            name,
            each["article"],
            each["caption"],
            f"{name}/{each['file']}",
            f"{name}/{_page(each['file'], summary)}",
            _size(folder / name / each["file"]),
        )
        for name, summary in summaries.items()
        for each in summary["exhibits"]
        if each["article"]
    ]
    return sorted(found, key=lambda each: natural(each.article))


def sections_of(exhibits: list[Shown]) -> list[tuple[str, list[Shown]]]:
    """The figures by study. A study comes twice if the article's appendix returns to it."""
    figures = [each for each in exhibits if each.size]
    return [(name, list(run)) for name, run in groupby(figures, lambda each: each.study)]
