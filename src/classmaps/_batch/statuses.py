"""What became of each table in a watched folder, beyond the numbers of its history."""

import json
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from classmaps._core import files
from classmaps._errors import InputError
from classmaps._messages import Message

FILE = ".statuses.json"
FORMAT = 1
KEPT = 200  # tables, as many as a page can list
_ANNOUNCED = ".announced.json"  # up to release 1.2.0: the checksum of each refused table

CROSSED = "threshold crossed"
UNCHECKED = "not fully checked"
QUIET = "no alert"
UNWATCHED = "no threshold set"
REFUSED = "refused"


@dataclass(frozen=True)
class Status:
    at: datetime  # of a scored table, its `scored_at` in the history
    file: str
    sha256: str
    word: str
    said: list[Message]

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"at": self.at.isoformat()}

    @classmethod
    def from_json(cls, plain: dict[str, Any]) -> "Status":
        said = list(map(Message.from_json, plain["said"]))
        at = datetime.fromisoformat(plain["at"])
        return cls(at, plain["file"], plain["sha256"], plain["word"], said)


@dataclass
class Statuses:
    tables: list[Status] = field(default_factory=list)  # the oldest first
    renamed: dict[str, str] = field(default_factory=dict)  # a checksum for each present new name

    def note_scored(self, status: Status) -> None:
        """An earlier pass may have refused the same contents, with another fit or options."""
        refusals = self._refusals(status.sha256)
        self.tables = [each for each in self.tables if each not in refusals]
        self.tables.append(status)

    def _refusals(self, checksum: str) -> list[Status]:
        return [each for each in self.tables if each.word == REFUSED and each.sha256 == checksum]

    def note_refused(self, name: str, present: dict[str, str], cause: Message) -> bool:
        """Whether that is news. `present` has the checksum of each table in the folder."""
        checksum = present[name]
        earlier = self._refusals(checksum)
        same = [each for each in earlier if each.file == name]
        same += [each for each in earlier if present.get(each.file) != checksum]  # renamed
        if same:
            self.tables[self.tables.index(same[0])] = replace(same[0], file=name, said=[cause])
        else:
            self.tables.append(Status(datetime.now(UTC), name, checksum, REFUSED, [cause]))
        return not same

    def trim(self, present: dict[str, str]) -> None:
        """A refusal stays for as long as its table does, or it would be announced again."""
        standing = [
            each
            for each in self.tables[:-KEPT]
            if each.word == REFUSED and present.get(each.file) == each.sha256
        ]
        self.tables = standing + self.tables[-KEPT:]
        self.renamed = {
            name: checksum
            for name, checksum in self.renamed.items()
            if present.get(name) == checksum
        }

    def text(self) -> str:
        tables = [each.to_json() for each in self.tables]
        return json.dumps({"version": FORMAT, "tables": tables, "renamed": self.renamed})


def _announced(folder: Path) -> Statuses:
    refused = files.read_json(folder, _ANNOUNCED).get("refused")
    if not isinstance(refused, dict):
        return Statuses()
    at = datetime.fromtimestamp((folder / _ANNOUNCED).stat().st_mtime, UTC)
    return Statuses([Status(at, name, checksum, REFUSED, []) for name, checksum in refused.items()])


def read(folder: Path) -> Statuses:
    path = folder / FILE
    if not path.exists():
        return _announced(folder)
    content = files.read_json(folder, FILE)
    try:
        if content["version"] <= FORMAT:
            return Statuses(
                list(map(Status.from_json, content["tables"])), dict(content["renamed"])
            )
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{path} is damaged. Delete it: the history stays, and only past alerts are forgotten."
        ) from None
    raise InputError(f"{path} has a later format than this classmaps reads. Upgrade classmaps.")


def write(folder: Path, statuses: Statuses) -> None:
    """The caller holds the folder's lock."""
    with files.replacing(folder / FILE) as temporary:
        temporary.write_text(statuses.text(), encoding="utf-8")
