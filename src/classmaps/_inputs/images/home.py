"""Where a table's images are, if it has only their names or ids, as Kaggle's tables do."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePosixPath

from classmaps._core.files import file_state
from classmaps._core.folders import is_image_name, listing
from classmaps._core.splits import split_named_in

# Enough for archive/train/cat. The table may lie in a folder that holds much else.
_DEEPEST = 3


@dataclass(frozen=True)
class Home:
    """Its folder is text, since the cache would key a `Path` by all that it holds."""

    folder: str = ""  # that paths are relative to
    table: str | None = None  # the name of a table in it. Only then are its subfolders searched.

    @classmethod
    def of(cls, table: Path) -> "Home":
        return cls(str(table)) if listing(table) else cls(str(table.parent), table.name)


def _walk(top: Path) -> Iterator[PurePosixPath]:
    for folder, subfolders, files in os.walk(top, followlinks=True):
        here = PurePosixPath(Path(folder).relative_to(top).as_posix())
        visible = [name for name in sorted(subfolders) if not name.startswith((".", "__"))]
        subfolders[:] = visible if len(here.parts) < _DEEPEST else []
        yield from (here / name for name in sorted(files) if is_image_name(name))


@lru_cache(maxsize=2)  # every batch of a table asks
def _indexed(top: Path, states: tuple[tuple[int, ...], ...]) -> dict[str, list[PurePosixPath]]:
    by_name = defaultdict(list)
    for image in _walk(top):
        by_name[image.name].append(image)
        by_name[image.stem].append(image)
    return dict(by_name)


def _images_by_name(home: Home) -> dict[str, list[PurePosixPath]]:
    """Those in its folder and below, each under its name with and without the ending."""
    top = Path(home.folder)
    return _indexed(top, tuple(map(file_state, [top, *top.glob("*/")])))


def search_stamp(homes: list[Home]) -> str:
    """Changes whenever a search could find other files."""
    found = [_images_by_name(home) for home in homes if home.table]
    return hashlib.sha256(ascii(found).encode()).hexdigest()


def _fitting(written: str, images: dict[str, list[PurePosixPath]]) -> list[PurePosixPath]:
    *folders, name = written.strip().replace("\\", "/").removeprefix("./").split("/")
    tail = slice(-1 - len(folders), -1)
    return [image for image in images.get(name, ()) if list(image.parts[tail]) == folders]


def searched(names: list[str | None], home: Home) -> list[list[PurePosixPath]]:
    """The files that fit each name.

    `train` and `test` often number their images alike. So if train.csv names any image in a
    folder such as `train_images`, no other folder counts.
    """
    images = _images_by_name(home)
    found = [_fitting(name, images) if name else [] for name in names]
    split = split_named_in(home.table or "")
    if split is None:
        return found
    folders = {image.parent for fitting in found for image in fitting}
    own = {folder for folder in folders if split_named_in(folder.as_posix()) == split}
    return [[image for image in fitting if image.parent in (own or folders)] for fitting in found]
