"""Putting a finished folder in the place of the last one, losing nothing on the way."""

import ctypes
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from classmaps._core.files import intact, sha256
from classmaps._errors import InputError
from classmaps._report import manifest


def check_target(folder: Path) -> None:
    """Refuse, before any work, a place where no folder can be written."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, where a folder is needed. Choose another folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is not writable. Choose another folder.")
    if manifest.is_foreign(folder / manifest.FILE):
        raise InputError(f"{folder} has another program's {manifest.FILE}. Choose another folder.")


@contextmanager
def staging() -> Iterator[Path]:
    """An empty folder in which to build what `publish` takes."""
    with tempfile.TemporaryDirectory(prefix="classmaps-") as folder:
        yield Path(folder)


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """A lock that leaves no file behind. Whoever waits on the removed one starts over."""
    with FileLock(path):
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()


def _exchange(a: Path, b: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "renameat2"):
        here, swap = -100, 2
        return bool(libc.renameat2(here, os.fsencode(a), here, os.fsencode(b), swap) == 0)
    return False


def _keep_edits(folder: Path, known: dict[str, str], incoming: dict[str, str]) -> None:
    """Copy aside a review list that the user has written in."""
    for name in (name for name in {*known, *incoming} if name.endswith("review.csv")):
        path = folder / name
        if path.is_file() and (digest := sha256(path)) not in (known.get(name), incoming.get(name)):
            shutil.copyfile(path, path.with_name(f"review-edited-{digest[:8]}.csv"))


def _files(folder: Path) -> Iterator[str]:
    return (
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*")
        if path.is_symlink() or not path.is_dir()
    )


def publish(built: Path, folder: Path, index: str = manifest.FILE) -> None:
    """Make `folder` hold the files of `built`. Files that are the user's stay.

    `index` lists the files of a folder; those of the last one that are now obsolete are removed.
    """
    folder = folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    incoming = {
        name: sha256(built / name) for name in sorted(_files(built), key=lambda n: n == index)
    }
    # Beside the folder, so that it can be swapped; inside it, if its parent is not ours to use.
    beside = (
        folder != Path.cwd() and os.access(folder.parent, os.W_OK) and not os.path.ismount(folder)
    )
    tag = hashlib.sha256(os.fsencode(folder.name)).hexdigest()[:12]
    fresh = (folder.parent if beside else folder) / f".classmaps-{tag}"
    with _locked(fresh.with_suffix(".lock")):
        shutil.rmtree(fresh, ignore_errors=True)  # left by a run that was killed
        if intact(folder, incoming):
            return
        known = manifest.listed_files(folder / index)
        _keep_edits(folder, known, incoming)
        try:
            shutil.copytree(built, fresh, copy_function=shutil.copyfile)
            shutil.copymode(folder, fresh)
            only_ours = all(name in known or name in incoming for name in _files(folder))
            if beside and only_ours and _exchange(fresh, folder):
                return
            for name in incoming:  # the index comes last
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (fresh / name).replace(folder / name)
            for name in sorted(set(known) - set(incoming)):
                if (path := folder / name).resolve().is_relative_to(folder):
                    path.unlink(missing_ok=True)
                    with suppress(OSError):
                        path.parent.rmdir()
        finally:
            shutil.rmtree(fresh, ignore_errors=True)
