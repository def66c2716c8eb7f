"""Deciding what each column of a table is."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from classmaps._core import limits
from classmaps._core.arrays import Array
from classmaps._errors import refusal
from classmaps._inputs import bookkeeping
from classmaps._inputs.convert import Table, array_names, as_frame, as_text
from classmaps._inputs.dates import are_dates, are_serial_dates, may_be_serial_dates
from classmaps._inputs.files import numbers
from classmaps._inputs.files.read import require_column
from classmaps._inputs.images.cells import are_images
from classmaps._inputs.nested import fields_under
from classmaps._inputs.prose import are_paths, is_prose
from classmaps._inputs.schema import (
    Column,
    Schema,
    as_numbers,
    categories,
    compact,
    is_na,
)
from classmaps._inputs.spellings import usual_spellings
from classmaps._inputs.vectors import are_abridged, as_lists, as_vectors
from classmaps._messages import Message, Notices, listed, note, warning
from classmaps._options import Columns

_INDEX_NAME = re.compile(r"(?i)^(\(?unnamed.*|__index_level_\d+__|index|level_0|\.\.\.1|#?)$")
_ID_NAME = re.compile(
    r"(?i)(^|[\W_])(id|idx|uuid)($|[\W_])|(^|[\W_])(key|row|no|nr|number|seqn?)\W*$"
    r"|(row|sample|record|item|image|obs|orig|original|old)[\W_]*index$"
    r"|(?<!ac|pa|ol|qu|lu|um|gr|al|ip)(?<![bo])id$|(?-i:I[Dd])$"
)
_FILE_NAME = re.compile(r"(?i)^(file|image|img|photo)[\W_]*(name)?$")
_USABLE = ("numeric", "nominal", "ordinal", "asymmetric", "embedding", "text")
# So many numbers already describe the objects, so their images are only shown unless asked for.
_DESCRIBED_BY = 20
DECLARING = {"categorical": "nominal", "ordinal": "ordinal", "asymmetric": "asymmetric"}
DECLARING |= {"numeric": "numeric", "text": "text", "ignore": "ignored"}
_READINGS = {
    "constant": "Left out as constant or empty: {names}.",
    "id": (
        "Left out as an index or id: {names}. Name such a column with {--id} to see it in the "
        "results, or keep it with {--numeric}."
    ),
    "names": (
        "Left out because most values are unique: {names}. Use {--text} or {--categorical} to "
        "keep one."
    ),
    "other": (
        "Left out as dates, nested or abridged values: {names}. {--numeric} counts a date in days."
    ),
    "serial": "Left out as a spreadsheet's dates: {names}. {--numeric} keeps such a column.",
    "bookkeeping": (
        "Left out as a record of the labelling, which does not describe the objects: {names}. "
        "Use {--numeric}, {--categorical} or {--text} to keep one."
    ),
    "paths": (
        "Left out as paths of files: {names}. Give the files' embeddings with {--features}, or "
        "keep such a column with {--text}."
    ),
    "shown": "Left out as images: {names}. {--image} fits on such a column.",
    "nominal": "Read as categories: {names}.",
    "text": "Read as free text: {names}.",
}


def how_read(kind: str, names: list[str]) -> Message:
    """Files that are left out may be all that describes the objects, so that is a warning."""
    say = warning if kind == "paths" else note
    return say(f"{kind}-columns", _READINGS[kind], names=listed(names))


def _is_id(name: str, values: Array, row_numbers: Array) -> bool:
    """Whole numbers that count the rows, perhaps with gaps, or that are named as an id."""
    if len(values) < 10 or not np.isfinite(values).all() or (values != values.round()).any():
        return False
    steps = np.diff(values) / np.diff(row_numbers)
    counting = (steps > 0).all() and np.median(steps) <= 3
    unique = len(np.unique(values)) > 0.9 * len(values)
    return bool(counting or _INDEX_NAME.match(name) or (unique and _ID_NAME.search(name)))


def _kind(cells: pl.Series, alone: bool, row_numbers: Array) -> str:
    """One of `Column`'s kinds, or a key of `_READINGS` for leaving it out."""
    if are_images(cells):
        return "image"
    name, dtype = cells.name, (cells := as_lists(cells)).dtype
    if isinstance(dtype, pl.List | pl.Array):
        even = isinstance(dtype, pl.Array) or cells.list.len().drop_nulls().n_unique() == 1
        return "embedding" if dtype.inner.is_numeric() and cells.count() and even else "other"
    if (
        dtype.is_temporal()
        or dtype.is_nested()
        or dtype in (pl.Binary, pl.Object)
        or are_abridged(cells)
    ):
        return "other"
    if dtype.is_numeric() or (dtype == pl.String and numbers.is_measurement(cells)):
        values = as_numbers(cells, Notices())
        present = values[np.abs(values) < np.inf]
        if not len(present) or present.min() == present.max():
            return "constant"
        if not alone and are_serial_dates(name, present):
            return "serial"
        return "id" if not alone and _is_id(name, values, row_numbers) else "numeric"
    levels = categories(cells).drop_nulls()
    distinct = levels.n_unique()
    if distinct < 2:
        return "constant"
    if are_dates(levels):
        return "other"
    if is_prose(levels, name, alone):
        return "paths" if are_paths(levels) else "text"
    return "names" if distinct > max(len(levels) / 2, 10) else "nominal"


def _declared(names: list[str], options: Columns) -> dict[str, str]:
    """The name of a column of records stands for all its fields."""

    def columns(name: str, option: str) -> list[str]:
        fields = [] if name in names else fields_under(name, names)
        return fields or [require_column(names, name, option)]

    declared = {
        column: kind
        for option, kind in DECLARING.items()
        for name in getattr(options, option) or ()
        for column in columns(str(name), option)
    }
    if options.image is not None:
        declared[require_column(names, str(options.image), "image")] = "image"
    return declared


def _fitted_image(kinds: dict[str, str], declared: dict[str, str]) -> str | None:
    """Of the columns of images, the one to encode."""
    named = [name for name, kind in declared.items() if kind == "image"]
    found = [name for name, kind in kinds.items() if kind == "image"]
    all_kinds = list(kinds.values())
    is_described = "embedding" in all_kinds or all_kinds.count("numeric") >= _DESCRIBED_BY
    return next(iter(named if named or is_described else found), None)


def _about_labelling(
    frame: pl.DataFrame,
    kinds: dict[str, str],
    labels: pl.Series | None,
    ids: pl.Series | None,
    notices: Notices,
) -> set[str]:
    """A tool's bookkeeping, who voted, and what others voted."""
    found = bookkeeping.tool_columns(frame)
    texts = [name for name, kind in kinds.items() if kind == "text"]
    if annotator := bookkeeping.annotator_of_votes(frame, texts, ids, notices):
        found.add(annotator)
    if labels is not None and len(labels) == frame.height:  # or else they are refused later
        kept = pl.DataFrame([cells for cells in frame if kinds[cells.name] != "ignored"])
        found |= bookkeeping.voter_columns(kept, labels, notices)
    return {name for name in found if kinds[name] not in ("constant", "id")}


def _warn_of_possible_dates(numeric: list[pl.Series], notices: Notices) -> None:
    def may_be_dates(cells: pl.Series) -> bool:
        values = as_numbers(cells, Notices())
        return may_be_serial_dates(values[np.isfinite(values)])

    if names := [cells.name for cells in numeric if may_be_dates(cells)]:
        notices.warn(
            "possible-dates",
            "Read as numbers, though they may be a spreadsheet's dates: {names}. {--ignore} "
            "leaves such a column out, and {--numeric} says that it holds amounts.",
            names=listed(names),
        )


def _warn_if_only_ids(frame: pl.DataFrame, kinds: dict[str, str], notices: Notices) -> None:
    """A column that is alone is fitted on, whatever it looks like."""
    used = [name for name, kind in kinds.items() if kind != "ignored"]
    if len(used) != 1 or kinds[used[0]] not in ("numeric", "text"):
        return
    name = used[0]
    if (_ID_NAME.search(name) or _FILE_NAME.search(name)) and frame[name].is_unique().all():
        notices.warn(
            "only-ids",
            "The fit has only the column {name!r}, which seems to hold ids. If they are the names "
            "of images, give it to {--image}.",
            name=name,
        )


def _of_frame(
    frame: pl.DataFrame,
    options: Columns,
    ordered: dict[str, list[str]],
    indexes: Sequence[str],
    notices: Notices,
    labels: pl.Series | None,
    ids: pl.Series | None,
    row_numbers: Array,
) -> Schema:
    names = frame.columns
    declared = _declared(names, options)
    orders = {require_column(names, n, "ordinal"): v for n, v in (options.ordinal or {}).items()}
    weights = {require_column(names, n, "weights"): w for n, w in (options.weights or {}).items()}
    if not all(0 <= weight < np.inf for weight in weights.values()):
        raise refusal("{--weights} must be 0 or more; got {weights}.", weights=str(weights))
    alone = len(names) - list(declared.values()).count("ignored") == 1
    kinds = {c.name: declared.get(c.name) or _kind(c, alone, row_numbers) for c in frame}
    for name in set(indexes) & set(names) - declared.keys():
        if kinds[name] == "numeric" and frame[name].n_unique() > 0.9 * frame.height:
            kinds[name] = "id"
    for name in ordered.keys() & set(names) - declared.keys():
        if kinds[name] != "constant":
            kinds[name], orders[name] = "ordinal", ordered[name]
    for name in _about_labelling(frame, kinds, labels, ids, notices) - declared.keys():
        kinds[name] = "bookkeeping"
    worded = [c for c in frame if c.dtype in (pl.String, pl.Categorical) and c.name not in declared]
    worded = [cells for cells in worded if kinds[cells.name] != "bookkeeping"]
    if gaps := [c.name for c in worded if kinds[c.name] != "text" and is_na(as_text(c)).any()]:
        notices.warn(
            "na-is-gap",
            "NA counts as a gap in {gaps}. Where it is a category, use {--categorical}.",
            gaps=listed(gaps),
        )
    _warn_if_only_ids(frame, kinds, notices)
    image = _fitted_image(kinds, declared)
    kinds = {n: "shown" if k == "image" else k for n, k in kinds.items() if n != image}
    if not image and not set(kinds.values()) & set(_USABLE):
        # With nothing else to go by, short texts such as titles are better than no fit.
        spaced = [
            n
            for n, k in kinds.items()
            if k == "names" and as_text(frame[n]).str.contains(" ").any()
        ]
        kinds.update(dict.fromkeys(spaced, "text"))
    for reason in _READINGS:
        if found := [
            name for name, kind in kinds.items() if kind == reason and name not in declared
        ]:
            notices.append(how_read(reason, found))

    guessed = [cells for cells in frame if cells.name not in declared]
    _warn_of_possible_dates(
        [cells for cells in guessed if kinds.get(cells.name) == "numeric"], notices
    )

    columns = []
    for name, kind in kinds.items():
        cells, levels, width = frame.get_column(name), [], 1
        if kind == "nominal":
            written = categories(cells, True, name in declared).drop_nulls()
            usual = usual_spellings(written, name, options.spellings, notices)
            levels = [level for level in written.unique().sort() if level not in usual]
        elif kind == "ordinal":
            levels = categories(as_text(list(orders[name])), True, True).to_list()
        elif kind == "embedding":
            width = as_vectors(as_lists(cells).drop_nulls()[:1], None).shape[1]
        elif kind not in _USABLE:
            continue
        weight = float(weights.get(name, 1))
        any_case = kind == "nominal" and options.spellings != "keep"
        columns.append(Column(name, kind, levels, width, weight, name in declared, True, any_case))
    left_out = {name: kind for name, kind in kinds.items() if kind not in _USABLE}
    return Schema(columns, names, None, left_out, image)


def _of_array(x: Array, notices: Notices) -> list[Column]:
    names = array_names(x.shape[1])
    varying = np.fmin.reduce(x, axis=0) < np.fmax.reduce(x, axis=0)
    if not varying.all():
        notices.append(how_read("constant", np.array(names)[~varying].tolist()))
    # Constant columns stay in the array, since removing them would copy it.
    kinds = np.where(varying, "numeric", "constant").tolist()
    return [Column(name, kind, [], 1, 1.0) for name, kind in zip(names, kinds, strict=True)]


def infer(
    table: Table,
    options: Columns,
    precomputed: str | None,
    notices: Notices,
    ordered: dict[str, list[str]] | None = None,
    indexes: Sequence[str] = (),
    *,
    labels: pl.Series | None = None,
    ids: pl.Series | None = None,
    row_numbers: Array | None = None,
) -> tuple[Schema, Table]:
    """The schema of a training table, and the table in the form that is cheapest to encode.

    `row_numbers` are given if its rows are a sample.
    """
    rows, width = table.shape
    names = table.columns if isinstance(table, pl.DataFrame) else array_names(width)
    declared = _declared(names, options)
    if precomputed:
        limits.check_matrix(rows)
        names = [name for name in names if declared.get(name) != "ignored"]
        if len(names) != rows:
            raise refusal(
                "A precomputed {precomputed} matrix needs one column for each of the {rows} rows; "
                "got {count}. Leave out other columns with {--ignore}.",
                precomputed=precomputed,
                rows=rows,
                count=len(names),
            )
        columns = [Column(name, "numeric", [], 1, 1.0) for name in names]
        return Schema(columns, names, precomputed), table
    limits.check_table(rows, width)
    if isinstance(table, np.ndarray) and not declared and not options.weights:
        table = compact(table)
        return Schema(_of_array(table, notices), names, None), table
    frame = as_frame(table)
    row_numbers = np.arange(rows) if row_numbers is None else row_numbers
    schema = _of_frame(frame, options, ordered or {}, indexes, notices, labels, ids, row_numbers)
    return schema, frame
