"""Temporary folders. Those of a killed run are removed by the next run that needs one."""

import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_NAME = re.compile(r"classmaps-[0-9a-f]{32}")


@contextmanager
def _held(folder: Path) -> Iterator[None]:
    """Its lock is the operating system's, so it dies with the process. The folder then goes."""
    lock = folder.with_suffix(".lock")
    with FileLock(lock, timeout=0, thread_local=False):
        try:
            yield
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            with suppress(OSError):
                lock.unlink()


def _is_the_users(folder: Path) -> bool:
    return not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid()


def _remove_abandoned(parent: Path) -> None:
    for folder in parent.glob("classmaps-*"):
        with suppress(OSError):  # which includes the timeout on a lock that a live run holds
            if _NAME.fullmatch(folder.name) and _is_the_users(folder):
                with _held(folder):
                    pass


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """An empty one that only the user can read, in `parent` or among the system's."""
    parent = (parent or Path(tempfile.gettempdir())).resolve()
    parent.mkdir(parents=True, exist_ok=True)
    _remove_abandoned(parent)
    folder = parent / f"classmaps-{uuid.uuid4().hex}"
    with _held(folder):  # before the folder is there, or another run could take it for abandoned
        folder.mkdir(mode=0o700)
        yield folder
