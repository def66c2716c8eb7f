"""What the page shows of each object, within a budget of bytes."""

import base64
import json
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._inputs.convert import as_text
from classmaps._inputs.dataset import Encoding, Split
from classmaps._inputs.files.numbers import is_numeric, plain
from classmaps._review.digest import Digest
from classmaps._review.verdicts import IS_PLAIN

BUDGET = 6_000_000  # compressed bytes, for columns and images together
MOST_COLUMNS = 300
_CELLS = 3_000_000
_CHARACTERS = 4_000  # of each text, if all together have more than `_ALL_CHARACTERS`
_ALL_CHARACTERS = 12_000_000  # which take about two thirds of the budget
_CUT = "… [cut here: {} more characters]"
_EXCERPT = 150  # characters: about what a wide column of a spreadsheet shows


def packed(data: bytes, strategy: int = zlib.Z_DEFAULT_STRATEGY, level: int = 4) -> str:
    squeezer = zlib.compressobj(level, strategy=strategy)
    return base64.b64encode(squeezer.compress(data) + squeezer.flush()).decode()


def packed_json(value: Any) -> str:
    return packed(json.dumps(value, separators=(",", ":"), allow_nan=False).encode())


def unpacked_json(text: str) -> Any:
    return json.loads(zlib.decompress(base64.b64decode(text)))


def readable(frame: pl.DataFrame) -> pl.DataFrame:
    """The first columns that a person can read, as numbers or as text."""
    columns = []
    for column in [c for c in frame if not c.dtype.is_nested() and c.dtype != pl.Object][
        :MOST_COLUMNS
    ]:
        if column.dtype.is_numeric():
            values = column.cast(pl.Float64)
            columns.append(values.set(~values.is_finite().fill_null(False), None))
        elif column.dtype == pl.String and is_numeric(column, plain(column)):
            columns += readable(plain(column).to_frame()).get_columns()
        else:
            columns.append(as_text(column).alias(column.name))
    return pl.DataFrame(columns)


def _with_texts_cut(details: pl.DataFrame) -> tuple[pl.DataFrame, int]:
    """Only if they cannot all be whole. Also gives how many were cut."""
    lengths = [
        cells.str.len_chars().cast(pl.Int64) for cells in details if cells.dtype == pl.String
    ]
    if sum(each.sum() for each in lengths) <= _ALL_CHARACTERS:
        return details, 0
    text = pl.col(pl.String)
    rest = text.str.len_chars().cast(pl.Int64) - _CHARACTERS
    before, after = _CUT.split("{}")
    cut = text.str.head(_CHARACTERS) + before + rest.cast(pl.String) + after
    count = sum(int((each > _CHARACTERS).sum()) for each in lengths)
    return details.with_columns(pl.when(rest > 0).then(cut).otherwise(text)), count


def text_columns(encoding: Encoding) -> list[str]:
    return [column.name for column in encoding.schema.columns if column.kind == "text"]


def excerpts(details: pl.DataFrame | None, texts: Sequence[str]) -> pl.Series | None:
    """The start of each row's text on one line, for those who review in a spreadsheet."""
    present = [name for name in texts if details is not None and name in details.columns]
    if details is None or not present:
        return None
    cells = [details[name].cast(pl.String).str.head(2 * _EXCERPT) for name in present]
    text = pl.concat_str(cells, separator=" ", ignore_nulls=True).str.replace_all(r"\s+", " ")
    cut = pl.when(text.str.len_chars() > _EXCERPT).then(text.str.head(_EXCERPT) + "…")
    return pl.select(excerpt=cut.otherwise(text)).to_series()


def gather(
    parts: dict[str, Split], shown: pl.DataFrame
) -> tuple[pl.DataFrame | None, Array | None]:
    """The columns and the images of the rows shown, in their order."""
    frames, images = [], []
    for split, part in parts.items():
        rows = part.places(shown.filter(split=split)["row"])
        values = part.features.values
        if part.images is not None:
            images.append(part.images[rows])
        if part.shown is not None:
            frames.append(readable(part.shown[rows]))
        elif (
            part.images is None and part.features.sparse is None and values.shape[1] <= MOST_COLUMNS
        ):
            names = [f"x{j + 1}" for j in range(values.shape[1])]
            frames.append(readable(pl.DataFrame(values[rows], schema=names, orient="row")))
    whole = len(frames) == len(parts) and all(frame.width for frame in frames)
    return (
        pl.concat(frames, how="diagonal_relaxed") if whole else None,
        np.vstack(images) if len(images) == len(parts) else None,
    )


def with_groups(
    parts: dict[str, Split], shown: pl.DataFrame, details: pl.DataFrame | None
) -> pl.DataFrame | None:
    """The `details` of the rows shown, and the column of the user's groups."""
    sources = parts["train"].sources
    columns = [] if details is None else details.get_columns()
    if sources is None or sources.columns[0] in (cells.name for cells in columns):
        return details
    groups = []
    for split, part in parts.items():
        rows = part.places(shown.filter(split=split)["row"])
        known = sources.clear(len(rows)) if part.sources is None else part.sources[rows]
        groups.append(known.to_series())
    return pl.DataFrame([*columns, pl.concat(groups)])


def image_files(parts: dict[str, Split], shown: pl.DataFrame) -> pl.DataFrame | None:
    """The references to the images of the rows shown, in their order."""
    found = []
    for split, part in parts.items():
        if part.pictures is None or "file" not in part.pictures.columns:
            return None
        found.append(part.pictures[part.places(shown.filter(split=split)["row"])])
    return pl.concat(found, how="diagonal_relaxed")


def _typical(column: pl.Series, groups: pl.Series) -> dict[str, Any]:
    """By class: a number's median and spread, or the shares of a category's levels."""
    frame, x = pl.DataFrame({"x": column, "group": groups}).drop_nulls(), pl.col("x")
    if column.dtype.is_numeric():
        floor = (frame["x"].to_numpy().std() if frame.height else 0) / 4 or 1
        spread = (1.4826 * (x - x.median()).abs().median()).clip(floor).round_sig_figs(4)
        found = frame.group_by("group").agg(x.median().round_sig_figs(10), spread.alias("spread"))
        return {str(group): [middle, scale] for group, middle, scale in found.sort("group").rows()}
    if column.n_unique() > 50:
        return {}
    shares = (
        frame.group_by("group", "x")
        .len()
        .with_columns(pl.col("len") / pl.col("len").sum().over("group"))
    )
    levels: dict[str, Any] = {}
    for group, level, share in shares.sort("group", "x").rows():
        levels.setdefault(str(group), []).append([level, round(share, 4)])
    return levels


def columns_payload(
    details: pl.DataFrame, used: set[str], digest: Digest, share: float
) -> dict[str, Any]:
    """Only the `used` columns are compared with their class."""
    details, cut = _with_texts_cut(details)

    def values(rows: Array) -> list[list[Any]]:
        return [
            (c.round_sig_figs(12) if c.dtype.is_numeric() else c).to_list() for c in details[rows]
        ]

    order = digest.priority()
    sample = order[:: len(order) // 300 + 1]
    per_row = 0.75 * len(packed_json(values(sample))) / len(sample)
    rows = np.sort(order[: int(min(share * BUDGET / per_row, _CELLS / details.width))])
    # Typical values come from the members that fit, so that the suspects do not set the norm.
    groups = digest.shown.select(
        pl.when(IS_PLAIN | ~IS_PLAIN.any().over("given")).then(
            pl.coalesce("given", "predicted").replace_strict(
                digest.classes, range(len(digest.classes)), default=None
            )
        )
    ).to_series()
    return {
        "names": details.columns,
        "cut": cut,
        "rows": rows.tolist(),
        "values": values(rows),
        "typical": [_typical(column, groups) if column.name in used else {} for column in details],
    }
