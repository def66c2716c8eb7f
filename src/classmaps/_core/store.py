"""Fits and stage results as a folder of Parquet files and one JSON index.

Only the dataclasses marked `@stored` are ever rebuilt, so opening a folder runs no code from it.
Their class names and field names are the saved format: renaming one needs a migration.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, dataclass_transform

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from scipy import sparse

from classmaps._core.arrays import Array
from classmaps._core.files import is_plain
from classmaps._messages import Message
from classmaps._registry import import_all

INDEX = "index.json"
T = TypeVar("T")
_TYPES: dict[str, type] = {"Message": Message}
Migration = Callable[[str, dict[str, Any]], tuple[str | None, dict[str, Any]]]


def _fields_only(value: Any) -> dict[str, Any]:
    """For pickle and deepcopy: without cached searches, which hold locks and closures."""
    return {field.name: getattr(value, field.name) for field in fields(value)}


@dataclass_transform(frozen_default=True, eq_default=False)
def stored(cls: type[T]) -> type[T]:
    """Make `cls` a frozen dataclass that `write` and `read` know."""
    known = _TYPES.get(cls.__name__, cls)
    if known.__module__ != cls.__module__:  # the same module again is only a reload
        raise TypeError(
            f"{cls.__module__} and {known.__module__} both store a class {cls.__name__}, and a "
            "saved fit knows it by that name alone. Rename one."
        )
    _TYPES[cls.__name__] = cls
    cls.__getstate__ = _fields_only  # type: ignore[method-assign,assignment]
    return dataclass(frozen=True, eq=False, repr=False)(cls)


def type_named(name: str) -> type:
    if name not in _TYPES:
        import_all()
    return _TYPES[name]


def _write_array(array: Array, path: Path) -> None:
    flat = np.ascontiguousarray(array).reshape(-1)
    width = len(flat) // len(array)
    if array.ndim == 1:
        column = pa.array(flat)
    elif array.dtype == np.uint8:  # Parquet would widen each byte to four
        column = pa.Array.from_buffers(pa.binary(width), len(array), [None, pa.py_buffer(flat)])
    else:
        column = pa.FixedSizeListArray.from_arrays(pa.array(flat), width)
    pq.write_table(pa.table({"values": column}), path, use_dictionary=False, write_statistics=False)


def _read_array(path: Path, dtype: str, shape: list[int]) -> Array:
    with pq.ParquetFile(path) as file:
        column = file.read()["values"].combine_chunks()
    if pa.types.is_fixed_size_binary(column.type):
        return np.frombuffer(column.buffers()[1], np.uint8, int(np.prod(shape))).reshape(shape)
    flat = column.flatten() if len(shape) > 1 else column
    return flat.to_numpy(zero_copy_only=False).astype(dtype, copy=False).reshape(shape)


def write(value: Any, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    files: list[str] = []
    written: dict[int, Any] = {}

    def new_file(name: str) -> Path:
        files.append(f"{len(files)}-{name}.parquet")
        return folder / files[-1]

    def encode(part: Any, name: str) -> Any:
        if isinstance(part, np.ndarray):
            if id(part) not in written:
                node: dict[str, Any] = {"dtype": part.dtype.name, "shape": part.shape}
                if part.size:
                    _write_array(part, new_file(name))
                written[id(part)] = {"array": files[-1] if part.size else None, **node}
            return written[id(part)]
        if hasattr(part, "indptr"):
            arrays = [part.data, part.indices, part.indptr]
            return {"sparse": encode(arrays, name), "shape": part.shape}
        if isinstance(part, pl.DataFrame):
            part.rechunk().write_parquet(new_file(name))
            return {"frame": files[-1]}
        if is_dataclass(part) and _TYPES.get(type(part).__name__) is type(part):
            content = {f.name: encode(getattr(part, f.name), f.name) for f in fields(part)}
            return {"type": type(part).__name__, "fields": content}
        if isinstance(part, dict):
            return {"mapping": {key: encode(item, name) for key, item in part.items()}}
        if isinstance(part, list | tuple):
            return [encode(item, name) for item in part]
        return part.item() if isinstance(part, np.generic) else part

    (folder / INDEX).write_text(json.dumps(encode(value, "values")), encoding="utf-8")


def read(folder: Path, migrate: Migration | None = None) -> Any:
    """`migrate` gives today's type and fields for those of an earlier format."""
    arrays: dict[str, Array] = {}

    def file(name: str) -> Path:
        if not is_plain(folder, name):
            raise FileNotFoundError(name)
        return folder / name

    def decode(node: Any) -> Any:
        if isinstance(node, list):
            return [decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        if "array" in node:
            if (name := node["array"]) is None:
                return np.empty(0, node["dtype"]).reshape(node["shape"])
            if name not in arrays:
                arrays[name] = _read_array(file(name), node["dtype"], node["shape"])
            return arrays[name]
        if "sparse" in node:
            matrix = sparse.csr_array(tuple(decode(node["sparse"])), shape=node["shape"])
            matrix.check_format()
            return matrix
        if "frame" in node:
            return pl.read_parquet(file(node["frame"]), glob=False)
        if "mapping" in node:
            return {key: decode(item) for key, item in node["mapping"].items()}
        kind, content = node["type"], {key: decode(item) for key, item in node["fields"].items()}
        if migrate:
            kind, content = migrate(kind, content)
        return content if kind is None else type_named(kind)(**content)

    return decode(json.loads(file(INDEX).read_text(encoding="utf-8")))
