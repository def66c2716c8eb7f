"""The images or text files in a folder and below it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from classmaps._core import lakes, parts
from classmaps._core.splits import splits_among

IMAGE_ENDINGS = (
    *(".jpg", ".jpeg", ".jpe", ".jfif", ".png", ".webp"),
    *(".avif", ".tif", ".tiff", ".bmp", ".gif"),
    *(".heic", ".heif"),  # not decoded, but a phone's photos must not be passed over as litter
)
_TEXT_ENDINGS = (".txt", ".text", ".md", ".eml", "")
_METADATA = ("metadata.csv", "metadata.jsonl", "metadata.parquet")  # as Hugging Face names them
_LITTER = ("thumbs.db", "ehthumbs.db", "desktop.ini", "__macosx", "@eadir", "icon\r")
_PROBED = 10  # files with no telling ending are opened, to see whether they are Parquet parts
_FEWEST_BESIDE_A_TABLE = 10  # objects; fewer are that table's figures or notes


@dataclass(frozen=True)
class Listing:
    """Names are paths in the folder, with forward slashes."""

    objects: list[str]
    are_images: bool  # or else they are text files
    metadata: list[str]  # tables that may have the objects' labels
    others: list[str]
    misnamed: list[str]  # their names are not Unicode, so no table can hold them

    @cached_property
    def tops(self) -> set[str]:
        """The subfolders that hold objects."""
        return {name.partition("/")[0] for name in self.objects if "/" in name}

    @cached_property
    def splits(self) -> dict[str, str]:
        """The split of each subfolder. Empty if they are classes, as `train` is beside `bus`."""
        found = splits_among(self.tops)
        return found if found.keys() == self.tops else {}

    def class_of(self, name: str) -> str | None:
        """The first folder above an object, after that of its split."""
        folders = name.split("/")[:-1]
        if self.splits and folders:
            # An unpacked archive often has its split's name twice.
            folders = folders[2:] if folders[1:2] == folders[:1] else folders[1:]
        return folders[0] if folders else None

    @cached_property
    def classes(self) -> set[str]:
        return set(filter(None, map(self.class_of, self.objects)))


def _is_ours(folder: Path) -> bool:
    """Reports and the cache lie among the user's classes after `classmaps analyze .`."""
    is_report = (folder / "manifest.json").exists() and (folder / "report.html").exists()
    return is_report or (folder.name == "cache" and folder.parent.name == "data")


def _files(folder: Path, above: frozenset[Path]) -> Iterator[str]:
    """Links are followed, but not in circles."""
    above |= {folder.resolve()}
    with os.scandir(folder) as entries:
        found = sorted(entries, key=lambda entry: entry.name)
    for entry in found:
        if entry.name.startswith((".", "~$")) or entry.name.lower() in _LITTER:
            continue
        path = Path(entry.path)
        if not entry.is_dir():
            if entry.is_file() or not path.exists():  # a dead link is a missing object
                yield entry.name
        elif path.resolve() not in above and not _is_ours(path):
            yield from (f"{entry.name}/{name}" for name in _files(path, above))


def _ending(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def is_image_name(name: str) -> bool:
    return _ending(name) in IMAGE_ENDINGS


def _is_unicode(name: str) -> bool:
    return name == name.encode(errors="replace").decode()


def _is_in_parts(folder: Path, found: Listing) -> bool:
    """Whether it is a table of Parquet parts, though it also holds images or text files."""
    unsure = [name for name in found.objects + found.others if parts.may_be_part(name)]
    if any(parts.is_part(folder / name) for name in unsure[:_PROBED]):
        return True
    tables = list(filter(parts.has_parquet_ending, found.others))
    if len(tables) != 1 or "/" in tables[0]:
        return bool(tables)
    return len(found.classes) < 2 or len(found.objects) < _FEWEST_BESIDE_A_TABLE


def listing(folder: Path) -> Listing | None:
    """Its images, unless text files are commoner. None for a file, or a table in several files."""
    if not folder.is_dir() or lakes.format_of(folder):
        return None
    files = list(_files(folder, frozenset()))
    names = list(filter(_is_unicode, files))
    images = list(filter(is_image_name, names))
    texts = [name for name in names if _ending(name) in _TEXT_ENDINGS]
    # Beside the classes' folders, a text file is a README or a list. Some images have a caption.
    texts = [name for name in texts if "/" in name] or texts
    are_images = 2 * len(images) > len(texts)
    objects = images if are_images else texts
    if not objects:
        return None
    metadata = [name for name in names if are_images and PurePosixPath(name).name in _METADATA]
    others = sorted(set(names) - {*objects, *metadata})
    found = Listing(objects, are_images, metadata, others, sorted(set(files) - set(names)))
    return None if _is_in_parts(folder, found) else found
