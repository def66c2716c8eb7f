"""Putting a finished folder in the place of the last one, losing nothing on the way."""

import ctypes
import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from classmaps._core.files import checksums, intact, is_plain, read_json, sha256, stays_inside
from classmaps._errors import refusal
from classmaps._folders import manifest
from classmaps._folders.ownership import Purpose, check_writable, claim, listed_files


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


def _files(folder: Path) -> Iterator[str]:
    return (
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*")
        if path.is_symlink() or not path.is_dir()
    )


def _copy(built: Path, fresh: Path) -> None:
    """`shutil.copytree` would go on after a full disk, and then list every file that failed."""
    for name in _files(built):
        (fresh / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(built / name, fresh / name)


def _keep_edits(
    folder: Path, known: dict[str, str], incoming: dict[str, str], spared: set[str]
) -> None:
    """Copy aside what is about to go and is not as we wrote it, such as a filled-in review list."""
    for name in {*known, *incoming} - spared:
        path = folder / name
        if not (is_plain(folder, name) and path.stat().st_size):
            continue
        if (digest := sha256(path)) not in (known.get(name), incoming.get(name)):
            copy = path.with_stem(f"{path.stem}-edited-{digest[:8]}")
            if not os.path.lexists(copy):
                shutil.copyfile(path, copy)


def _move_in(source: Path, folder: Path, purpose: Purpose) -> None:
    """File by file, with the index last, so that a later run can finish what a killed one began."""
    wanted, known = listed_files(source, purpose), listed_files(folder, purpose)
    staying = {name for name in wanted if not is_plain(source, name)}
    _keep_edits(folder, known, wanted, {*staying, purpose.index})
    for name in sorted(set(known) - set(wanted)):
        (folder / name).unlink(missing_ok=True)
        if "/" in name:
            with suppress(OSError):
                (folder / name).parent.rmdir()
    for name in [*wanted, purpose.index]:
        if is_plain(source, name) and stays_inside(folder, name):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).replace(folder / name)
    shutil.rmtree(source)


@contextmanager
def turn(folder: Path, purpose: Purpose) -> Iterator[Path]:
    """The folder's lock, with a killed run's work finished. Gives a name for the next version."""
    # Beside the folder, so that it can be swapped; inside it, if its parent is not ours to use.
    beside = (
        folder != Path.cwd() and os.access(folder.parent, os.W_OK) and not os.path.ismount(folder)
    )
    tag = hashlib.sha256(os.fsencode(folder.name)).hexdigest()[:12]
    fresh = (folder.parent if beside else folder) / f".classmaps-{tag}"
    with _locked(fresh.with_suffix(".lock")):
        shutil.rmtree(fresh, ignore_errors=True)
        if (moving := fresh.with_suffix(".moving")).is_dir() and not moving.is_symlink():
            _move_in(moving, folder, purpose)
        yield fresh


def reserve(folder: Path, purpose: Purpose, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work, a folder that `publish` would refuse."""
    check_writable(folder)
    if folder.exists():
        with turn(folder.resolve(), purpose):
            claim(folder, purpose, inputs)


def subject_of(folder: Path) -> list[Any]:
    """What its report is about, and how that was asked for. Empty if it holds none."""
    found = manifest.read(folder)
    return [found.get("inputs"), found["parameters"]] if found else []


def _refuse_if_overtaken(built: Path, folder: Path, at_start: list[Any]) -> None:
    """The user was warned of what the folder held at the start, and of nothing that came since."""
    if subject_of(folder) not in ([], at_start, subject_of(built)):
        raise refusal(
            "Another run wrote a different report to {folder} while this one worked, and that "
            "report is kept. Run again with another {--out}, or as before to replace it.",
            folder=folder,
        )


def publish(built: Path, folder: Path, purpose: Purpose, at_start: list[Any] | None = None) -> None:
    """Make `folder` hold the files of `built` in place of the last ones. The user's files stay.

    A long run gives the `subject_of` the folder `at_start`.
    """
    folder = folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    incoming = checksums(built)
    assert all(map(purpose.covers, incoming)), "ownership.py must know every name that we write"
    with turn(folder, purpose) as fresh:
        claim(folder, purpose)
        if at_start is not None:
            _refuse_if_overtaken(built, folder, at_start)
        if intact(folder, incoming):
            return
        known = listed_files(folder, purpose)
        try:
            _copy(built, fresh)
            shutil.copymode(folder, fresh)
            untouched = set(_files(folder)) <= {*known, purpose.index} and intact(folder, known)
            if not (untouched and fresh.parent != folder and _exchange(fresh, folder)):
                _move_in(fresh.rename(fresh.with_suffix(".moving")), folder, purpose)
        finally:
            shutil.rmtree(fresh, ignore_errors=True)


def supplement(built: Path, folder: Path, purpose: Purpose) -> None:
    """Add the files of `built` to a published folder and to its index. All else stays as it is."""
    incoming = checksums(built)
    assert all(map(purpose.covers, incoming)), "ownership.py must know every name that we write"
    with turn(folder, purpose) as fresh:
        claim(folder, purpose)
        index = read_json(folder, purpose.index)
        index["files"] = dict(sorted((index["files"] | incoming).items()))
        try:
            _copy(built, fresh)
            text = json.dumps(index, indent=1)
            (fresh / purpose.index).write_text(text, encoding="utf-8", newline="\n")
            _move_in(fresh.rename(fresh.with_suffix(".moving")), folder, purpose)
        finally:
            shutil.rmtree(fresh, ignore_errors=True)
