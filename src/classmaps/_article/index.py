"""reports/index.html, the gallery of the article's figures and the tally of its claims."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from classmaps._article import gallery
from classmaps._article.study import ARTICLES_CUTOFF, FAILS, Study
from classmaps._core.files import replacing
from classmaps._errors import refusal
from classmaps._folders import manifest
from classmaps._folders.ownership import check_writable, is_our_page, starts_with
from classmaps._inputs.files.spreadsheet import write_csv
from classmaps._messages import noun
from classmaps._report import page


def _are_ours(folder: Path) -> dict[str, bool]:
    return {
        "index.html": is_our_page(folder, "index.html"),
        "claims.csv": starts_with(
            folder, "claims.csv", b'\xef\xbb\xbf"study"(,"claim","article"|\n)'
        ),
    }


def index_files(folder: Path) -> list[str]:
    """Those that `write_index` has written there."""
    return [name for name, is_ours in _are_ours(folder).items() if is_ours]


def reserve_index(folder: Path) -> None:
    check_writable(folder)
    for name, fine in _are_ours(folder).items():
        if os.path.lexists(folder / name) and not fine:
            raise refusal(
                "This would replace {what}, which classmaps did not write. Move it, or choose "
                "another {--workspace}.",
                what=folder / name,
            )


def tally(claims: list[dict[str, str]]) -> str:
    counts = Counter(claim["status"] for claim in claims)
    words = {
        "agrees": ("agrees", "agree"),
        "agrees under a setting": ("agrees under a setting", "agree under a setting"),
        "differs": ("differs, as explained", "differ, as explained"),
        FAILS: ("FAILS", "FAIL"),
    }
    parts = [f"{counts[s]} {noun(counts[s], *forms)}" for s, forms in words.items() if counts[s]]
    return f"{len(claims)} {noun(len(claims), 'claim')}: {'; '.join(parts)}."


@dataclass(frozen=True)
class Index:
    """Of every study that has a report, from this run or an earlier one."""

    done: dict[str, dict[str, Any]]  # their summaries
    cutoffs: dict[str, float]
    exhibits: list[gallery.Shown]

    @classmethod
    def of(cls, folder: Path, names: Iterable[str]) -> "Index":
        manifests = {name: manifest.read(folder / name) for name in names}
        found = {name: m for name, m in manifests.items() if m and m["summary"].get("claims")}
        done = {name: each["summary"] for name, each in found.items()}
        cutoffs = {name: each["parameters"]["cutoff"] for name, each in found.items()}
        return cls(done, cutoffs, gallery.exhibits_of(folder, done))

    @property
    def claims(self) -> list[dict[str, str]]:
        done = self.done.items()
        return [{"study": name, **claim} for name, summary in done for claim in summary["claims"]]

    @property
    def other_cutoffs(self) -> list[str]:
        """A sentence for each cutoff that is not the article's."""
        titles = defaultdict(list)
        for name, cutoff in self.cutoffs.items():
            titles[cutoff].append(self.done[name]["title"])
        return [
            f"{', '.join(these)}: drawn with the cutoff {cutoff}, where the article has "
            f"{ARTICLES_CUTOFF}, so the outliers can differ from the article's. The claims are "
            f"still checked at {ARTICLES_CUTOFF}."
            for cutoff, these in titles.items()
            if cutoff != ARTICLES_CUTOFF
        ]


def write_index(folder: Path, studies: dict[str, Study], lacking: dict[str, str]) -> Index:
    reserve_index(folder)
    index = Index.of(folder, studies)
    with replacing(folder / "claims.csv") as temporary:
        write_csv(pl.DataFrame(index.claims or {"study": []}), temporary)
    with replacing(folder / "index.html") as temporary:
        page.render(
            "studies.html",
            temporary,
            index=index,
            studies=studies,
            sections=gallery.sections_of(index.exhibits),
            tally=tally,
            lacking=lacking,
            absent=[name for name in studies if name not in index.done and name not in lacking],
        )
    return index
