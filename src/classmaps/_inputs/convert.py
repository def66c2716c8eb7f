"""NumPy, pandas, Polars and plain sequences, as the two forms that the rest knows."""

from itertools import islice
from pathlib import PurePath
from typing import Any
from uuid import UUID

import numpy as np
import polars as pl

from classmaps._core import limits
from classmaps._core.arrays import Array
from classmaps._errors import InputError
from classmaps._inputs import hugging_face
from classmaps._inputs.images import cells as image_cells
from classmaps._inputs.nested import as_json, column_of, flattened, is_nested

Table = pl.DataFrame | Array


def spelled(value: Any) -> str | None:
    """A label or an id as text. 3.0 is 3, since pandas makes floats of integers with gaps."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return None
        return str(int(value)) if float(value).is_integer() else str(value)
    if not isinstance(value, bytes):
        return str(value)
    text = value.decode(errors="replace")
    return str(UUID(bytes=value)) if len(value) == 16 and "\ufffd" in text else text


def literal(name: str) -> str:
    """Polars takes `^a$` and `*` for patterns, but not with a space after them."""
    return name + " " * (name == "*" or (name.startswith("^") and name.endswith("$")))


def with_literal_names(frame: pl.DataFrame) -> pl.DataFrame:
    if (names := list(map(literal, frame.columns))) != frame.columns:
        frame = frame.clone()
        frame.columns = names
    return frame


def _of_tensor(x: Any) -> Any:
    x = x.float() if "bfloat" in str(x.dtype) else x
    if "sparse" not in str(getattr(x, "layout", "")):
        return x.numpy()
    from scipy.sparse import coo_array

    x = x.to_sparse_coo().coalesce()
    return coo_array((x.values().numpy(), tuple(x.indices().numpy())), tuple(x.shape))


def channels_last(images: Any) -> Array:
    """PyTorch puts the colours before the height and the width."""
    images = np.asarray(images)
    first = images.ndim == 4 and images.shape[1] in (1, 3) and images.shape[3] not in (1, 3)
    return np.asarray(np.moveaxis(images, 1, 3) if first else images)


def _holds_images(values: Any) -> bool:
    """Whether Python's objects are images, going by the first few hundred."""
    if isinstance(values, np.ndarray) and (values.dtype != object or values.ndim != 1):
        return False
    return any(map(image_cells.is_image_object, islice(values, 500)))


def native(x: Any) -> Any:
    """Tensors, PIL images, Hugging Face's data sets and odd arrays in a plainer form."""
    if isinstance(x, pl.DataFrame | pl.LazyFrame | pl.Series) or hasattr(x, "iloc"):
        return x
    if isinstance(x, list | tuple) and x and hasattr(x[0], "detach"):
        return np.array(list(map(native, x)))
    if hasattr(x, "detach"):
        return _of_tensor(x.detach().cpu())
    if hugging_face.is_data_set(x):
        return hugging_face.as_frame(x)
    if hugging_face.is_column(x):
        return hugging_face.column_values(x)
    if isinstance(x, list | tuple | np.ndarray) and _holds_images(x):
        return image_cells.of_objects("image", x).to_frame()
    if isinstance(x, np.ndarray) and x.dtype.names:
        return pl.DataFrame([_series(name, native(x[name])) for name in x.dtype.names])
    if isinstance(x, np.ma.MaskedArray):
        if x.dtype.kind in "biuf" and x.mask.any():
            return np.where(x.mask, np.nan, x.data)
        return np.where(x.mask, np.array(None), x.data) if x.mask.any() else x.data
    return x


def declared_orders(x: Any) -> dict[str, list[str]]:
    """The levels of a pandas frame's ordered categorical columns."""
    dtypes = x.dtypes.items() if hasattr(x, "iloc") and x.ndim == 2 else ()
    return {
        str(name): [spelled(level) or "" for level in dtype.categories]
        for name, dtype in dtypes
        if getattr(dtype, "ordered", False)
    }


def _series(name: str, values: Any) -> pl.Series:
    if isinstance(values, pl.Series):
        return values.alias(name)
    if hasattr(values, "iloc") and values.dtype.name == "category":
        levels = pl.Series([*map(spelled, values.cat.categories), None], dtype=pl.String)
        return levels.gather(values.cat.codes.to_numpy(int)).cast(pl.Categorical).alias(name)
    is_plain = getattr(values, "dtype", object) != object  # noqa: E721
    if not is_plain and _holds_images(values):
        return image_cells.of_objects(name, values)
    if not is_plain and any(isinstance(value, dict) for value in values):
        return column_of(name, list(values))
    try:
        if hasattr(values, "iloc"):
            series = pl.Series(name, pl.from_pandas(values))
        else:
            objects = isinstance(values, np.ndarray) and values.dtype == object
            series = pl.Series(name, list(values) if objects else values)
        if series.dtype != pl.Object:
            return series
    except (TypeError, ValueError, OverflowError):
        pass  # values of several types
    if any(map(is_nested, values)):
        return column_of(name, list(values))
    return pl.Series(name, [spelled(value) for value in values], pl.String)


def as_text(values: Any, what: str = "labels") -> pl.Series:
    """One column of anything, as text. Labels that are lists or records become JSON."""
    if isinstance(values := native(values), pl.DataFrame) and values.width == 1:
        values = values.to_series()
    elif not isinstance(values, pl.Series | list | tuple) and not hasattr(values, "dt"):
        shape = np.shape(values)
        if len(shape) != 1 and shape[1:] != (1,):
            raise InputError(
                f"The {what} must be one column; got the shape {shape}."
                + " Take the argmax of one-hot rows." * (len(shape) == 2 and what == "labels")
            )
        values = values if hasattr(values, "cat") else np.asarray(values).ravel()
    series = _series("", values)
    if series.dtype.is_nested() and what == "labels":
        cells = [None if cell is None else as_json(cell) for cell in series.to_list()]
        return pl.Series(cells, dtype=pl.String)
    if series.dtype.is_nested():
        raise InputError(f"The {what} hold lists. Give one value for each row.")
    if series.dtype.is_integer() or series.dtype in (pl.String, pl.Categorical, pl.Enum):
        return series.cast(pl.String)
    distinct = series.drop_nulls().unique()
    if distinct.is_empty():
        return pl.Series([None] * len(series), dtype=pl.String)
    names = pl.Series([spelled(value) for value in distinct], dtype=pl.String)
    return series.replace_strict(distinct, names, default=None, return_dtype=pl.String)


def places_among(column: pl.Series, names: list[str]) -> pl.Series:
    """Each cell's place among the `names`; -1 for a gap or another name."""
    places = column.replace_strict(names, range(len(names)), default=-1, return_dtype=pl.Int64)
    return places.fill_null(-1)


def as_table(x: Any) -> Table:
    """A Polars frame with a column for each nested field, or a two-dimensional array of numbers.

    Images are flattened.
    """
    table = _as_table(x)
    return flattened(_with_plain_images(table)) if isinstance(table, pl.DataFrame) else table


def _with_plain_images(frame: pl.DataFrame) -> pl.DataFrame:
    """Polars holds PIL images and `Path`s as Python's objects."""
    if pl.Object not in frame.dtypes:
        return frame
    return frame.with_columns(
        _series(cells.name, cells.to_list())
        for cells in frame
        if cells.dtype == pl.Object
        and (_holds_images(cells) or any(isinstance(cell, PurePath) for cell in cells[:1]))
    )


def _as_table(x: Any) -> Table:
    if isinstance(x := native(x), pl.LazyFrame | pl.DataFrame):
        return with_literal_names(x if isinstance(x, pl.DataFrame) else x.collect())
    if hasattr(x, "iloc") and x.ndim == 2:
        names = [literal(str(name)) for name in x.columns]
        if repeated := [name for name in set(names) if names.count(name) > 1]:
            raise InputError(f"Several columns are named {repeated[0]!r}. Rename all but one.")
        return pl.DataFrame([_series(name, x.iloc[:, j]) for j, name in enumerate(names)])
    if hasattr(x, "toarray"):
        limits.check_table(*x.shape)
        return x.toarray()
    if isinstance(x, pl.Series) or hasattr(x, "iloc"):
        return _series(str(x.name or "x1"), x).to_frame()
    if isinstance(x, list | tuple) and x and isinstance(x[0], str):
        return _series("x1", x).to_frame()
    if isinstance(x, list | tuple) and x and isinstance(x[0], dict):
        x = {name: [row.get(name) for row in x] for name in {n: None for row in x for n in row}}
        return pl.DataFrame([_series(literal(str(name)), cells) for name, cells in x.items()])
    if isinstance(x, dict) or hasattr(x, "__arrow_c_stream__"):
        return with_literal_names(pl.DataFrame(x))
    try:
        array = np.asarray(x)
    except ValueError:
        raise InputError(
            "The rows of X differ in length. Give them all the same columns."
        ) from None
    if not array.ndim or array.dtype.kind == "c":
        raise InputError(f"X must be an array or a frame of real values; got {type(x).__name__}.")
    array = array.reshape(len(array), int(np.prod(array.shape[1:])))
    return array if array.dtype.kind in "biuf" else as_frame(array)


def array_names(width: int) -> list[str]:
    return [f"x{j + 1}" for j in range(width)]


def as_frame(table: Table, names: list[str] | None = None) -> pl.DataFrame:
    if isinstance(table, pl.DataFrame):
        return table
    names = names or array_names(table.shape[1])
    return pl.DataFrame([_series(name, np.asarray(table[:, j])) for j, name in enumerate(names)])
