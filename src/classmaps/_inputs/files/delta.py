"""The current version of a Delta table, through the library deltalake."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from classmaps._core import lakes, limits
from classmaps._core.files import file_state, stays_inside, table_files
from classmaps._errors import InputError
from classmaps._messages import Message, note

# With no other features than these, a table's rows are those of its current Parquet files.
_PLAIN_FEATURES = {"timestampNtz", "v2Checkpoint", "vacuumProtocolCheck"}
_MAPS_COLUMNS = "delta.columnMapping.mode"


@dataclass(frozen=True)
class Version:
    number: int
    schema: pa.Schema
    parts: dict[Path, dict[str, Any]]  # oldest first, each with the cells of its partition
    is_plain: bool  # or else only the library can tell its rows, as with deletion vectors

    @property
    def notice(self) -> Message:
        return note("delta", "Read version {number} of this Delta table.", number=self.number)


def is_table(path: Path) -> bool:
    return (path / lakes.DELTA_LOG).is_dir()


def _opened(folder: Path) -> Any:
    try:
        from deltalake import DeltaTable
    except ImportError:
        raise InputError(
            "A Delta table needs the library deltalake, which is in the extra `delta`. In your "
            'clone of classmaps, run: pip install ".[delta]"'
        ) from None
    return DeltaTable(folder)


def _parts(table: Any, folder: Path) -> dict[Path, dict[str, Any]]:
    """Oldest first, so that appended rows leave the others their numbers."""
    added = pa.table(table.get_add_actions(flatten=False))
    wanted = [name for name in ("path", "partition") if name in added.column_names]
    in_order = added.sort_by([("modification_time", "ascending"), ("path", "ascending")])
    parts = {}
    for part in in_order.select(wanted).to_pylist():
        name = unquote(part["path"])
        if ":/" in name or not stays_inside(folder, name):
            raise InputError(
                "This Delta table has files outside its folder, as a shallow clone does. Export "
                "its current rows as Parquet."
            )
        parts[folder / name] = part.get("partition") or {}
    return parts


@lru_cache(maxsize=4)  # a run asks many times, for its table and its test table
def _version(folder: Path, log_states: tuple[tuple[int, ...], ...]) -> Version:
    table = _opened(folder)
    parts = _parts(table, folder)
    if not parts:
        raise InputError(f"Version {table.version()} of this Delta table has no rows. Add some.")
    features = set(table.protocol().reader_features or ())
    maps_columns = table.metadata().configuration.get(_MAPS_COLUMNS, "none") != "none"
    is_plain = features <= _PLAIN_FEATURES and not maps_columns
    return Version(table.version(), pa.schema(table.schema().to_arrow()), parts, is_plain)


def current(folder: Path) -> Version:
    return _version(folder, tuple(map(file_state, table_files(folder))))


def needs_scan(path: Path) -> bool:
    return is_table(path) and not current(path).is_plain


def scanned(folder: Path) -> pa.Table:
    """All rows, sorted, since the library gives them in no fixed order."""
    schema = current(folder).schema
    table = _opened(folder)
    limits.check_table(table.count(), len(schema))
    rows = pa.table(table.scan()).cast(schema)
    flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
    return rows.sort_by([(name, "ascending") for name in flat]) if flat else rows
