"""The one way in: a local path for each place of a run, be it a path or an address."""

import logging
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

from classmaps._core.paths import Place, is_address
from classmaps._core.progress import PROGRESS
from classmaps._core.scratch import scratch_folder
from classmaps._errors import InputError
from classmaps._folders.ownership import Purpose
from classmaps._messages import Message
from classmaps._remote.inputs import Keeper, mirror_fit, mirror_table
from classmaps._remote.output import Output
from classmaps._remote.storage import Storage


def _on_this_machine(place: Place) -> Path | None:
    if not is_address(place):
        return Path(place).expanduser()
    prefix = re.match(r"(file|local):(//(localhost(?=/))?)?", os.fspath(place), re.IGNORECASE)
    return Path(os.fspath(place)[prefix.end() :]) if prefix else None


class Places:
    """Made by `localised`. A local path comes back as it is, and an address as a copy's path."""

    def __init__(self, scratch: Callable[[], Path], keeper: Keeper | None) -> None:
        self.scratch = cache(scratch)  # it makes a folder, which most runs do not need
        self._keeper = keeper
        self._addresses: dict[Path, str] = {}  # by copy
        self._inputs: list[Storage] = []
        self.output: Output | None = None

    def _copy_for(self, storage: Storage) -> Path:
        copy = self.scratch() / str(len(self._addresses)) / storage.name
        self._addresses[copy] = storage.shown
        return copy

    def file(self, place: Place, replaceable: bool = False) -> Path:
        """Decisions are `replaceable`: they may be a report's own review.csv, which is kept."""
        if path := _on_this_machine(place):
            return path
        storage = Storage(place)
        copy = self._copy_for(storage)
        mirror_table(storage, copy, self._keeper)
        if not replaceable:
            self._inputs.append(storage)
        return copy

    def fit(self, place: Place) -> Path:
        if path := _on_this_machine(place):
            return path
        storage = Storage(place)
        copy = self._copy_for(storage)
        mirror_fit(storage, copy, self._keeper)
        return copy

    def out(self, place: Place, purpose: Purpose) -> Path:
        """The folder to publish to."""
        if path := _on_this_machine(place):
            return path
        storage = Storage(place)
        self.output = Output(storage, purpose, self._copy_for(storage))
        return self.output.copy

    def reserve(self) -> None:
        """Refuse a remote output that would replace one of the inputs so far."""
        if self.output:
            self.output.reserve(self._inputs)

    def is_copy(self, path: Path) -> bool:
        return path in self._addresses

    def page(self, folder: Path) -> Path | str:
        """Where the user finds the page that was published to `folder`."""
        address = self._addresses.get(folder)
        return f"{address}/report.html" if address else folder / "report.html"

    def with_addresses(self, message: str) -> str:
        for copy, address in self._addresses.items():
            message = message.replace(str(copy), address)
        return message

    def filter(self, record: logging.LogRecord) -> bool:
        """As a filter of the log, it puts the addresses into notes."""
        if isinstance(record.msg, Message):
            record.msg = record.msg.with_texts(self.with_addresses)
        elif self._addresses:
            record.msg = self.with_addresses(record.getMessage())
            record.args = ()
        return True


@contextmanager
def localised(keeper: Keeper | None = None, parent: Path | None = None) -> Iterator[Places]:
    """If the block succeeds, a remote output is sent. Messages name addresses, and not copies.

    The copies lie in `parent`, or among the system's temporary files, until the block ends.
    """
    folders = ExitStack()
    places = Places(lambda: folders.enter_context(scratch_folder(parent)), keeper)
    PROGRESS.addFilter(places)
    try:
        yield places
        if places.output:
            places.output.send()
    except InputError as error:
        error.reword(error.message.with_texts(places.with_addresses))
        raise
    finally:
        PROGRESS.removeFilter(places)
        folders.close()
