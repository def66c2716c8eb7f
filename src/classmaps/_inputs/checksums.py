"""A checksum of each row's cells, by which a decision finds its row again.

It is the sum, modulo 2**45, of a term for each cell: the cell's 64 bits times a salt from its
column's name, of which the top 45 bits are kept. So it depends neither on other rows nor on the
order of the columns, and zeros add nothing, as in a sparse matrix. A cell counts by its value and
not by its spelling, since a spreadsheet saves 007 as 7, 2.50 as 2,5 and true as TRUE.

Users' decisions files hold these checksums. Any change to them needs a new format of those files.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from zlib import adler32, crc32

import numpy as np
import polars as pl
from scipy import sparse

from classmaps._core.arrays import Array, blocks
from classmaps._core.points import mix
from classmaps._inputs.convert import as_table, as_text
from classmaps._inputs.files.grid import folded

_ALPHABET = "0123456789abcdefghjkmnpqrstvwxyz"
_LETTERS = 9  # of 5 bits each: of a million different rows, two share a sum in one table of 70
_MODULUS = 2 ** (5 * _LETTERS)
_DROPPED_BITS = np.uint64(64 - 5 * _LETTERS)
# The x in front keeps a spreadsheet from reading a number or a date.
CHECKSUM = re.compile(rf"(x[{_ALPHABET}]{{{_LETTERS}}})(?:-\d+of(\d+))?")
STEM_LENGTH = 1 + _LETTERS  # without the number of a copy

_GAP = np.uint64(0x7FC00000)
_GAP_WORDS = ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"]
_SINGLE_IS_EXACT = 2.0**24  # for whole numbers below this; larger ones keep double precision
_DOUBLE_IS_EXACT = 2.0**53  # larger whole numbers, such as ids of 18 digits, count by their digits
# In units of single precision's last place. It leaves a fraction about five digits, since a
# spreadsheet saves only the nine or so that it shows.
_FRACTION_STEP = np.uint32(256)
_LARGEST = 1e100  # anything larger is a gap, as it is to a fit
_SAMPLE = 1000  # cells that show whether a column repeats its words, which are then hashed once
_BLOCK_CELLS = 2**15  # few enough to stay in the processor's cache


def _number_bits(values: Array) -> Array:
    """Whole numbers count exactly, and fractions roughly. Any shape in, the same shape out."""
    with np.errstate(over="ignore", invalid="ignore"):
        single = values.astype(np.float32)
    narrow = single.view(np.uint32)
    if values.dtype.kind == "f":
        single += 0  # -0 becomes 0
        step = np.where(single == np.rint(single), np.uint32(1), _FRACTION_STEP)
        narrow = (narrow + (step >> 1)) & ~(step - 1)
    bits = narrow.astype(np.uint64)
    if not -_SINGLE_IS_EXACT < single.min(initial=0) <= single.max(initial=0) < _SINGLE_IS_EXACT:
        unusual = ~(np.abs(single) < _SINGLE_IS_EXACT)
        large = np.rint(values[unusual].astype(float))
        bits[unusual] = np.where(np.abs(large) <= _LARGEST, mix(large.view(np.uint64)), _GAP)
    return bits


def _byte_bits(cells: pl.Series) -> Array:
    contents = cells.cast(pl.Binary).fill_null(b"").to_list()
    high = np.fromiter(map(adler32, contents), np.uint64, len(contents))
    low = np.fromiter(map(crc32, contents), np.uint64, len(contents))
    return mix(high << np.uint64(32) | low)


def _word_bits(words: pl.Series) -> Array:
    """Of text that is no plain number."""
    words = words.str.strip_chars().str.strip_chars_start("'")
    words = words.str.replace_all("\r\n", "\n", literal=True)
    lower = words.str.to_lowercase()
    pointed = lower.replace({"true": "1", "false": "0"}).str.replace(",", ".", literal=True)
    numbers = pointed.cast(pl.Float64, strict=False)
    bits = np.where(numbers.is_null(), _byte_bits(words), _number_bits(numbers.to_numpy()))
    return np.where(lower.is_in(_GAP_WORDS), _GAP, bits)


def _text_bits(cells: pl.Series) -> Array:
    numbers = cells.cast(pl.Float64, strict=False)
    bits = _number_bits(numbers.to_numpy())
    worded = (numbers.is_null() & cells.is_not_null()).arg_true()
    if len(worded):
        words = cells.gather(worded)
        if words.head(_SAMPLE).n_unique() > _SAMPLE / 2:
            bits[worded.to_numpy()] = _word_bits(words)
        else:
            distinct = words.unique()
            known = pl.Series(_word_bits(distinct))
            bits[worded.to_numpy()] = words.replace_strict(distinct, known).to_numpy()
    large = (numbers.abs() >= _DOUBLE_IS_EXACT).arg_true()
    long = large.filter(cells.gather(large).str.contains(r"^-?\d+$"))
    bits[long.to_numpy()] = _byte_bits(cells.gather(long))
    return bits


def _salts(positions: Array) -> Array:
    return mix(positions.astype(np.uint64)) | np.uint64(1)


def _terms(bits: Array, salts: Array) -> Array:
    """Overwrites `bits`, since new arrays would take most of the time."""
    bits *= salts
    bits >>= _DROPPED_BITS
    return bits


def _ragged_sums(terms: Array, lengths: Array) -> Array:
    """[cell] and [row] to [row]."""
    running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(terms, dtype=np.uint64)])
    ends = np.cumsum(lengths)
    return running[ends] - running[ends - lengths]


def _matrix_sums(matrix: Array) -> Array:
    """[row, column] to [row]."""
    salts = _salts(np.arange(matrix.shape[1]))
    sums = np.zeros(len(matrix), np.uint64)
    for block in blocks(len(matrix), 1 + _BLOCK_CELLS // max(len(salts), 1)):
        sums[block] = _terms(_number_bits(matrix[block]), salts).sum(axis=1)
    return sums


def _sparse_sums(matrix: Any) -> Array:
    rows = sparse.csr_array(matrix)
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    return _ragged_sums(_terms(_number_bits(rows.data), _salts(rows.indices)), np.diff(rows.indptr))


def _list_bits(cells: pl.Series) -> Array:
    if isinstance(cells.dtype, pl.Array):
        cells = cells.arr.to_list()
    lengths = cells.list.len().fill_null(0).to_numpy().astype(np.intp)
    items = pl.Series(cells.rechunk().to_arrow().flatten())
    if items.dtype.is_float() and lengths.min() == lengths.max():  # an embedding
        return _matrix_sums(items.to_numpy().reshape(len(cells), -1))
    positions = np.arange(len(items)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return _ragged_sums(_terms(_cell_bits(items), _salts(positions)), lengths)


def _cell_bits(cells: pl.Series) -> Array:
    """[row] of unsigned 64-bit integers."""
    if cells.is_empty():
        return np.zeros(0, np.uint64)
    if cells.dtype == pl.Struct:
        return frame_sums(cells.struct.unnest().get_columns(), len(cells))
    if cells.dtype.is_nested():
        return _list_bits(cells)
    if cells.dtype == pl.Binary:
        return _byte_bits(cells)
    if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
        numbers = cells.cast(pl.Float64)
        if not cells.dtype.is_integer() or not (numbers.abs() >= _DOUBLE_IS_EXACT).any():
            return _number_bits(numbers.to_numpy())
    if cells.dtype in (pl.Date, pl.Datetime, pl.Time):
        return _text_bits(cells.cast(pl.String).str.replace(r"( 00:00:00)?\.0+$", ""))
    return _text_bits(as_text(cells))


def _position(name: str) -> int:
    """The columns x1, x2 and so on count as those of an array."""
    of_an_array = re.fullmatch(r"x([1-9]\d{0,8})", folded(name))
    return int(of_an_array[1]) - 1 if of_an_array else crc32(folded(name).encode())


def frame_sums(columns: list[pl.Series], rows: int) -> Array:
    """[row], of named columns."""
    sums = np.zeros(rows, np.uint64)
    by_type = defaultdict(list)
    for cells in columns:
        if cells.dtype != pl.Object:  # Python's objects have no value that outlasts the process
            by_type[cells.dtype].append(cells)
    for alike in by_type.values():
        # Short columns go end to end, or a wide table's time would all be overhead.
        for block in blocks(len(alike), _BLOCK_CELLS // max(rows, 1)):
            salts = _salts(np.array([_position(cells.name) for cells in alike[block]]))
            bits = _cell_bits(pl.concat(alike[block], rechunk=True)).reshape(len(salts), rows)
            sums += _terms(bits, salts[:, None]).sum(axis=0)
    return sums


def row_sums(table: Any) -> Array:
    """[row], of a frame, an array or a sparse matrix."""
    if sparse.issparse(table):
        return _sparse_sums(table)
    table = as_table(table)
    if isinstance(table, pl.DataFrame):
        return frame_sums(table.get_columns(), table.height)
    return _matrix_sums(table)


Renaming = dict[str, str | None]  # the earlier names of some columns; None for one that is new


@dataclass(frozen=True)
class Cells:
    """All that the checksums of some rows cover."""

    columns: list[pl.Series]
    other_sums: Array  # [row], of what is in no column

    def under_each(self, renamings: list[Renaming]) -> Iterator[Array]:
        """[row]: the sums as they were."""
        rows = len(self.other_sums)
        sums = frame_sums(self.columns, rows) + self.other_sums
        for renaming in renamings:
            changed = [cells for cells in self.columns if cells.name in renaming]
            earlier = [cells.alias(name) for cells in changed if (name := renaming[cells.name])]
            yield without(sums + frame_sums(earlier, rows), frame_sums(changed, rows))

    def sums(self, renaming: Renaming | None = None) -> Array:
        return next(self.under_each([renaming or {}]))


def spell(sums: Array) -> pl.Series:
    """The sums as text, such as x3kq07mzc1."""
    alphabet = np.frombuffer(_ALPHABET.encode(), np.uint8)
    letters = np.full((len(sums), STEM_LENGTH), ord("x"), np.uint8)
    for place in range(_LETTERS):
        digits = (sums >> np.uint64(5 * place)).astype(np.uint8) & 31
        letters[:, 1 + place] = alphabet[digits]
    return pl.Series("checksum", letters.view(f"S{STEM_LENGTH}").ravel()).cast(pl.String)


def sums_of(checksums: pl.Series) -> Array:
    """The inverse of `spell`."""
    stems = checksums.str.head(STEM_LENGTH).str.join().item()
    letters = np.frombuffer(stems.encode(), np.uint8).reshape(-1, STEM_LENGTH)[:, 1:]
    digits = np.searchsorted(np.frombuffer(_ALPHABET.encode(), np.uint8), letters)
    return (digits @ 32 ** np.arange(_LETTERS)).astype(np.uint64)


def without(sums: Array, terms: Array) -> Array:
    """The sums as they would be without one column."""
    return (sums - terms) % np.uint64(_MODULUS)


def with_copies_numbered(checksums: pl.Series, labels: pl.Series) -> pl.Series:
    """Rows that are alike in their cells and their label end in -1of2, -2of2 and so on.

    Otherwise a decision on a copy that has since been dropped would pass on to the other copy.
    """
    in_order = checksums.hash().sort()  # only a quick look, so any hash will do
    if (in_order[1:] != in_order[:-1]).all():
        return checksums
    repeated = checksums.is_duplicated().arg_true()
    rows = pl.DataFrame({"checksum": checksums.gather(repeated), "label": labels.gather(repeated)})
    count = pl.len().over("checksum", "label")
    place = pl.int_range(1, pl.len() + 1).over("checksum", "label")
    numbered = pl.format("{}-{}of{}", "checksum", place, count)
    marked = rows.select(pl.when(count > 1).then(numbered).otherwise("checksum")).to_series()
    return checksums.clone().scatter(repeated, marked)
