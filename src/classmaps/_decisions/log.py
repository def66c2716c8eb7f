"""The log of a served review: every step of every reviewer, in SQLite. Nothing in it is changed.

A step is one action, such as a key or a merge, and has a line for each object that it decides. To
undo a step is to add another. `history.py` says which lines stand.
"""

import json
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from classmaps._core.files import is_plain
from classmaps._decisions.file import Entry
from classmaps._errors import InputError, StorageError, refusal

FILE = "decisions.sqlite"
VERSION = 1
_APPLICATION = int.from_bytes(b"clsm")
_PATIENCE = 10  # seconds that one process waits for another's write
_HELD_FOR = 120  # seconds: a browser wakes a hidden page only once a minute

_TABLES = """
CREATE TABLE sources (
    source INTEGER PRIMARY KEY, name TEXT NOT NULL, label TEXT NOT NULL,
    columns TEXT NOT NULL, contents TEXT NOT NULL, UNIQUE (name, label, columns, contents)
);
CREATE TABLE steps (
    step INTEGER PRIMARY KEY, source INTEGER NOT NULL, reviewer TEXT, time TEXT NOT NULL,
    words TEXT NOT NULL, undoes INTEGER, merged TEXT, token TEXT UNIQUE
);
CREATE TABLE decisions (
    step INTEGER NOT NULL, split TEXT NOT NULL, row INTEGER NOT NULL, id TEXT, checksum TEXT,
    given TEXT, decision TEXT NOT NULL, new_label TEXT, bulk INTEGER NOT NULL,
    spot_check INTEGER NOT NULL, from_list INTEGER NOT NULL, settles INTEGER NOT NULL
);
CREATE INDEX decisions_by_step ON decisions (step);
-- Who is looking at which object. It is no part of the record.
CREATE TABLE holds (page TEXT PRIMARY KEY, object TEXT NOT NULL, since REAL NOT NULL);
"""
_APPEND_ONLY = """
CREATE TRIGGER no_{change}_of_{table} BEFORE {change} ON {table}
BEGIN SELECT RAISE(ABORT, 'The log is append-only.'); END;
"""
_RECORD = ("sources", "steps", "decisions")

Rows = dict[str, list[list[Any]]]  # of each table of the record


@dataclass(frozen=True)
class Reviewed:
    """The table that a step was made on."""

    name: str
    label: str  # its column of labels, or the prefix of its votes
    columns: dict[str, list[str]]  # by split: those that the checksums cover
    contents: str  # a checksum of its files


@dataclass(frozen=True)
class Step:
    reviewed: Reviewed
    reviewer: str | None  # None for decisions that came with a report, from a file
    words: str
    entries: list[Entry]
    undoes: int | None = None
    merged: list[str] | None = None  # a class, and the one that it went into
    number: int = 0  # the log gives it


def _entry(step: int, reviewed: Reviewed, reviewer: str | None, cells: list[Any]) -> Entry:
    split, row, key, checksum, given, decision, new_label, *flags = cells
    bulk, spot_check, from_list, settles = map(bool, flags)
    return Entry(
        split,
        row,
        key,
        checksum,
        given,
        states_given=True,
        decision=decision,
        new_label=new_label,
        bulk=bulk,
        sampled=spot_check,
        from_list=from_list,
        settles=settles,
        step=step,
        made_on=reviewed.contents,
        reviewer=reviewer,
    )


def _cells(step: int, entry: Entry) -> tuple[Any, ...]:
    row = entry.split, entry.row, entry.id, entry.checksum, entry.given
    flags = entry.bulk, entry.sampled, entry.from_list, entry.settles
    return step, *row, entry.decision, entry.new_label, *flags


def steps_in(rows: Rows) -> list[Step]:
    sources = {
        source: Reviewed(name, label, json.loads(columns), contents)
        for source, name, label, columns, contents in rows["sources"]
    }
    lines = defaultdict(list)
    for step, *cells in rows["decisions"]:
        lines[step].append(cells)
    return [
        Step(
            sources[source],
            reviewer,
            words,
            [_entry(number, sources[source], reviewer, cells) for cells in lines[number]],
            undoes,
            json.loads(merged or "null"),
            number,
        )
        for number, source, reviewer, _, words, undoes, merged, _ in rows["steps"]
    ]


class Log:
    """Several threads and processes may use one file at once."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE

    def exists(self) -> bool:
        if self.path.exists() and not is_plain(self.path.parent, FILE):
            raise InputError(f"{self.path} is a link or a folder. Put the log itself there.")
        return self.path.exists()

    def create(self) -> None:
        triggers = [
            _APPEND_ONLY.format(change=change, table=table)
            for change in ("UPDATE", "DELETE")
            for table in _RECORD
        ]
        header = f"PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {VERSION};"
        try:
            with closing(sqlite3.connect(self.path)) as database:
                database.executescript(f"BEGIN; {header} {_TABLES} {''.join(triggers)} COMMIT;")
        except sqlite3.Error as error:
            raise StorageError(f"{self.path} cannot be made: {error}. Mend that first.") from None

    def is_blank(self) -> bool:
        """Also if its making was cut off."""
        return not self.exists() or not self.path.stat().st_size

    def _damaged(self) -> InputError:
        return refusal(
            "{path} is damaged, or is no log of ours. Restore it, or move it away.", path=self.path
        )

    def _check_format(self, database: sqlite3.Connection) -> None:
        if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
            raise self._damaged()
        if (version := database.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
            raise InputError(
                f"{self.path} has format version {version}, and this classmaps reads up to "
                f"{VERSION}. Upgrade classmaps."
            )

    @contextmanager
    def _transaction(self, writes: bool) -> Iterator[sqlite3.Connection]:
        """When it ends without an error, all that it wrote is on the disk."""
        address = f"{self.path.absolute().as_uri()}?mode=rw"
        try:
            connection = sqlite3.connect(address, _PATIENCE, isolation_level=None, uri=True)
            with closing(connection) as database:
                database.execute("PRAGMA synchronous = EXTRA")
                database.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
                self._check_format(database)
                yield database
                database.execute("COMMIT")
        except sqlite3.OperationalError as error:
            remedy = "Check that it is there and writable, and that the disk has room."
            raise StorageError(f"{self.path} cannot be used: {error}. {remedy}") from None
        except sqlite3.DatabaseError:
            raise self._damaged() from None

    def rows(self, after: int = 0) -> Rows:
        """Of the steps after that one."""
        later = "SELECT * FROM {} WHERE step > ? ORDER BY step, rowid"
        with self._transaction(writes=False) as database:
            found = {
                name: database.execute(later.format(name), (after,)).fetchall()
                for name in ("steps", "decisions")
            }
            return found | {"sources": database.execute("SELECT * FROM sources").fetchall()}

    def append(self, step: Step, token: str | None = None) -> None:
        """A `token` that the log knows marks a repeated request, which adds nothing."""
        reviewed = step.reviewed
        source = reviewed.name, reviewed.label, json.dumps(reviewed.columns), reviewed.contents
        now = datetime.now(UTC).isoformat(timespec="seconds")
        merged = step.merged and json.dumps(step.merged)
        with self._transaction(writes=True) as database:
            if database.execute("SELECT 1 FROM steps WHERE token = ?", (token,)).fetchone():
                return
            database.execute("INSERT OR IGNORE INTO sources VALUES (NULL, ?, ?, ?, ?)", source)
            number = database.execute(
                "INSERT INTO steps SELECT NULL, source, ?, ?, ?, ?, ?, ? FROM sources "
                "WHERE (name, label, columns, contents) = (?, ?, ?, ?)",
                (step.reviewer, now, step.words, step.undoes, merged, token, *source),
            ).lastrowid
            assert number is not None
            lines = [_cells(number, entry) for entry in step.entries]
            database.executemany(f"INSERT INTO decisions VALUES ({', '.join('?' * 12)})", lines)

    def hold(self, page: str, wanted: list[str]) -> str | None:
        """The first of these objects that no other page holds. The page lets go of its last."""
        now = time.time()
        with self._transaction(writes=True) as database:
            database.execute(
                "DELETE FROM holds WHERE page = ? OR since < ?", (page, now - _HELD_FOR)
            )
            taken = {each for (each,) in database.execute("SELECT object FROM holds")}
            free = next((each for each in wanted if each not in taken), None)
            if free is not None:
                database.execute("INSERT INTO holds VALUES (?, ?, ?)", (page, free, now))
            return free
