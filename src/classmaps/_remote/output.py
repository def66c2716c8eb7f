"""A folder at an address that we write to.

Whatever lies there under a name that we may write is copied to this machine. The rules for a local
folder then run on the copy, and what they changed is sent back.
"""

import json
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from classmaps._core.files import checksums, read_json
from classmaps._folders.ownership import Purpose, listed_files
from classmaps._folders.publish import publish, reserve, subject_of
from classmaps._remote.storage import Storage, Version

# There while an upload goes on: the checksums of its files, by name. It tells the next run which
# files a killed one wrote, since the manifest does not list them yet.
JOURNAL = ".classmaps-upload.json"


class Output:
    def __init__(self, storage: Storage, purpose: Purpose, copy: Path) -> None:
        storage.require_folder()
        self.storage = storage
        self.purpose = purpose
        self.copy = copy
        self._fetch(self._look())
        self._at_start = subject_of(copy)

    def reserve(self, inputs: Iterable[Storage]) -> None:
        """Refuse, before any work, to replace an input or anything else that is not ours."""
        names = filter(None, map(self.storage.name_of, inputs))
        reserve(self.copy, self.purpose, [self.copy / name for name in names])

    def send(self) -> None:
        """Make the remote folder like the copy, into which a new result has been published."""
        present = self._look()
        if self._ours(present) != self._fetched or None in self._fetched.values():
            self._publish_again(present)  # someone may have written there while we worked
        wanted = checksums(self.copy)
        listed = listed_files(self.copy, self.purpose)
        changed = {name: sum_ for name, sum_ in wanted.items() if self._held.get(name) != sum_}
        outdated = sorted(set(self._held) - set(wanted))
        if not (changed or outdated or JOURNAL in present):
            return

        edits = set(changed) - {*listed, self.purpose.index}
        for name in sorted(edits - set(present)):  # safe, before their originals are replaced
            self.storage.upload(self.copy / name, name)
        results = {name: sum_ for name, sum_ in changed.items() if name in listed}
        self._announce(results)
        for name in results:
            self.storage.upload(self.copy / name, name)
        for name in outdated:
            self.storage.remove(name)
        self.storage.upload(self.copy / self.purpose.index, self.purpose.index)
        self.storage.remove(JOURNAL)

    def _look(self) -> dict[str, Version]:
        return self.storage.versions(enters=self.purpose.writes_in)

    def _ours(self, present: dict[str, Version]) -> dict[str, Version]:
        """The files under names that we may write."""
        return {n: v for n, v in present.items() if self.purpose.covers(n) or n == JOURNAL}

    def _fetch(self, present: dict[str, Version]) -> None:
        self._fetched = self._ours(present)
        self.copy.mkdir(parents=True)
        for name in self._fetched:
            self.storage.download(name, self.copy / name)
        journal = read_json(self.copy, JOURNAL)
        (self.copy / JOURNAL).unlink(missing_ok=True)
        self._held = checksums(self.copy)

        # What a killed run wrote is neither the user's file nor an edit. The copy goes without it.
        listed = listed_files(self.copy, self.purpose)
        self._abandoned = {
            name: sum_
            for name, sum_ in self._held.items()
            if sum_ in str(journal.get(name)) and sum_ != listed.get(name)
        }
        for name in self._abandoned:
            (self.copy / name).unlink()

    def _publish_again(self, present: dict[str, Version]) -> None:
        with tempfile.TemporaryDirectory(dir=self.copy.parent) as scratch:
            built = Path(scratch)
            for name in [*listed_files(self.copy, self.purpose), self.purpose.index]:
                (built / name).parent.mkdir(parents=True, exist_ok=True)
                (self.copy / name).rename(built / name)
            shutil.rmtree(self.copy)
            self._fetch(present)
            publish(built, self.copy, self.purpose, self._at_start)

    def _announce(self, results: dict[str, str]) -> None:
        """The journal still names the files of a killed run, in case this one is killed too."""
        journal: dict[str, list[str]] = {}
        for name, sum_ in [*self._abandoned.items(), *results.items()]:
            journal.setdefault(name, []).append(sum_)
        with tempfile.TemporaryDirectory(dir=self.copy.parent) as scratch:
            file = Path(scratch) / JOURNAL
            file.write_text(json.dumps(journal), encoding="utf-8")
            self.storage.upload(file, JOURNAL)
