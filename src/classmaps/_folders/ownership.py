"""The rule for every writer: replace only what we wrote for the same purpose, and no input."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from classmaps._core.files import is_plain, read_json, stays_inside
from classmaps._errors import InputError, refusal
from classmaps._folders import manifest
from classmaps._registry import CLASSIFIERS, FINDINGS, WITHOUT_TABLE

_FIT = r"(model|index)\.json|\d+-\w+\.parquet"
_FIGURE = (
    r"figures/(?!.*-edited-[0-9a-f]{8}\.)(class-map.*|stacked-mosaic|confusion|farness-by-class|silhouette|quasi-residuals"
    r"|overall-farness|comparison)(-test)?\.(png|pdf)"
)
_PAGE = r"report\.html|manifest\.json"
_TABLES = "|".join(name for name in FINDINGS.places if name not in WITHOUT_TABLE)
_REPORT = rf"{_PAGE}|scores\.parquet|(review|{_TABLES})\.csv|{_FIGURE}"
_RUNS = r"history/(runs\.json|(earlier-)?rows\.parquet)|figures/history\.(png|pdf)"
_PART = f"((auto|{'|'.join(CLASSIFIERS.places)})/)?"  # the folder of one of several classifiers


@dataclass(frozen=True)
class Purpose:
    title: str
    names: str  # a pattern for every file that it may write
    index: str = manifest.FILE  # lists the files that it wrote

    def covers(self, name: str) -> bool:
        return bool(re.fullmatch(self.names, name))

    def writes_in(self, subfolder: str) -> bool:
        probes = ("report.html", "model.json", "class-map.png", "history.png", "t.csv", "runs.json")
        return any(self.covers(f"{subfolder}/{probe}") for probe in probes)


ANALYSIS = Purpose(
    "an analysis and its saved fit",
    rf"{_PART}({_REPORT}|review\.parquet|(model|queue)/({_FIT})|{_RUNS})"
    r"|corrected(-test)?\.(csv|parquet)|unapplied\.csv|findings\.json",
)
SCORES = Purpose("the scores of new rows", rf"{_REPORT}|findings\.json")
LIBRARY = Purpose("the report of a ClassMap", _REPORT)
STUDY = Purpose(
    "a study", rf"{_PART}({_REPORT}|claims\.csv|tables/.*\.csv|figures/(digits|ones-.*)\.p..)"
)
HISTORY = Purpose("the history of a watched folder", rf"{_PAGE}|figures/history\.(png|pdf)")
FIT = Purpose("a saved fit", _FIT, "model.json")


def purpose_of(folder: Path) -> Purpose | None:
    """Told from the parameters, since the manifest does not name it."""
    if (found := manifest.read(folder)) is None:
        return None
    names = set(found["parameters"])
    if "outlier_share" in names or "study" in names:
        return STUDY if "study" in names else HISTORY
    return SCORES if "classifier" not in names else ANALYSIS if "label" in names else LIBRARY


def listed_files(folder: Path, purpose: Purpose) -> dict[str, str]:
    """The checksums of what the index says that we wrote, as far as we could have."""
    index = read_json(folder, purpose.index)
    if not str(index.get("format")).startswith("classmaps-"):
        return {}
    files = index["files"] if isinstance(index.get("files"), dict) else {}
    return {n: sum_ for n, sum_ in files.items() if purpose.covers(n) and stays_inside(folder, n)}


def starts_with(folder: Path, name: str, pattern: bytes) -> bool:
    if not is_plain(folder, name):
        return False
    with (folder / name).open("rb") as file:
        return bool(re.match(pattern, file.read(1000), re.DOTALL))


def is_our_page(folder: Path, name: str) -> bool:
    return starts_with(
        folder, name, rb"<!doctype html>.*'self' file: data: blob:.*<title>(Class|Scored)"
    )


def check_writable(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, where a folder is needed. Choose another folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is not writable. Choose another folder.")


def refuse(path: Path, why: str = "classmaps did not write") -> InputError:
    return refusal(
        "This would replace {path}, which {why}. Move it, or choose another {--out}.",
        path=path,
        why=why,
    )


def _present(folder: Path, purpose: Purpose, below: str = "") -> Iterable[str]:
    """What lies where we may write. Only our own subfolders are searched."""
    for path in sorted((folder / below).iterdir()):
        name = below + path.name
        if purpose.covers(name):
            yield name
        elif purpose.writes_in(name):
            if path.is_dir() and not path.is_symlink():
                yield from _present(folder, purpose, f"{name}/")
            else:
                yield name


def claim(folder: Path, purpose: Purpose, inputs: Iterable[Path] = ()) -> None:
    """Refuse a folder in which writing for this purpose would harm anything."""
    check_writable(folder)
    if not folder.exists():
        return
    folder = folder.resolve()
    present, paths = list(_present(folder, purpose)), {path.resolve() for path in inputs}
    for name in present:
        if folder / name in paths:
            raise refuse(folder / name, "is an input")
    if purpose is not FIT and (other := purpose_of(folder)) not in (None, purpose):
        assert other is not None
        raise refusal(
            "{folder} holds {title}. Choose another {--out}.", folder=folder, title=other.title
        )
    known = listed_files(folder, purpose)
    if not known and read_json(folder, purpose.index):
        raise InputError(f"{folder} has another program's {purpose.index}. Choose another folder.")
    # With a lost index, `publish` cannot tell what is ours, and keeps a copy of what it replaces.
    lost = not known and (
        starts_with(folder, "index.json", rb'{"type": "Saved"')
        if purpose is FIT
        else is_our_page(folder, "report.html")
    )
    for name in present:
        ours = lost or name in known or (name == purpose.index and bool(known))
        if not (ours and is_plain(folder, name)):
            raise refuse(folder / name)
