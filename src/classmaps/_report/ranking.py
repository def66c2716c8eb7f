"""review.parquet: the review list of all rows of a table that is too large to sort in memory.

Some random rows cut the ranking into stretches. Every row goes to the file of its stretch, and then
each file is sorted by itself.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
import pyarrow as pa

from classmaps._decisions.file import worksheet
from classmaps._fit.score_files import AllScores, Appender
from classmaps._report.digest import ORDINARY, Digest
from classmaps._review import spot_checks, verdicts

_STRETCH_ROWS = 400_000  # about so many are sorted at once
_RANDOM_ROWS = ORDINARY // 3  # the digest's lowest lots: surely among those that it drew by lot
_KEY = ["split", "row"]
_LISTED_BY = "^(id|given|predicted|suggested|standing|if_judged|measured|informative|subgroup)$"


def _needed(scores: pl.DataFrame) -> pl.DataFrame:
    return scores.select(*_KEY, pl.col(_LISTED_BY), *verdicts.RANKED_BY, "checksum")


def _cuts(digest: Digest, rows: int) -> pl.DataFrame:
    shown = _needed(digest.shown.filter(split="train"))
    random = shown[spot_checks.lots(shown["row"]).arg_sort().head(_RANDOM_ROWS).sort()]
    step = max(1, random.height * _STRETCH_ROWS // rows)
    return random.gather_every(step, offset=step)


def _by_stretch(batch: pl.DataFrame, cuts: pl.DataFrame) -> Iterator[tuple[int, pl.DataFrame]]:
    both = pl.concat([batch.with_columns(is_cut=False), cuts.with_columns(is_cut=True)])
    both = verdicts.ranked(both.sort("row", maintain_order=True))
    rows = both.with_columns(stretch=pl.col("is_cut").cum_sum()).filter(~pl.col("is_cut"))
    for (stretch,), piece in rows.group_by("stretch"):
        yield stretch, piece.drop("is_cut", "stretch")


def _read(path: Path) -> pl.DataFrame:
    """Arrow streams, end to end."""
    pieces = []
    with pa.OSFile(str(path)) as file:
        while file.tell() < file.size():
            pieces.append(pl.DataFrame(pa.ipc.open_stream(file).read_all()))
    return pl.concat(pieces, rechunk=True)


def _stretches(scores: AllScores, cuts: pl.DataFrame, scratch: Path) -> Iterator[pl.DataFrame]:
    """In the order of the list. The test rows, which were in memory anyway, are the last."""
    last = []
    for batch in map(_needed, scores):
        if "test" in batch["split"].head(1):
            last.append(batch)
            continue
        for stretch, piece in _by_stretch(batch, cuts):
            with (scratch / str(stretch)).open("ab") as file:
                piece.write_ipc_stream(file, compat_level=pl.CompatLevel.oldest())
    for path in sorted(scratch.iterdir(), key=lambda path: int(path.name)):
        yield _read(path)
        path.unlink()
    yield from last


def write_ranking(
    path: Path, scores: AllScores, digest: Digest, made: pl.DataFrame | None
) -> pl.Series:
    """With the decisions `made` so far. Gives the rank of each row that the digest shows."""
    checks = digest.shown.select(_KEY).with_columns(spot_checks.spot_checks(digest.shown))
    listed = {"train": 0, "test": 0}
    ranks = []
    with TemporaryDirectory(dir=path.parent) as scratch, Appender(path, metadata=None) as out:
        for stretch in _stretches(scores, _cuts(digest, scores.height), Path(scratch)):
            split = stretch["split"][0]
            lines = verdicts.review_list(stretch, digest.cutoff)
            lines = lines.with_columns(pl.col("rank") + listed[split], spot_check=False)
            listed[split] += lines.height
            decided = None if made is None else made.join(lines, _KEY, "semi")
            out.add(worksheet(lines.update(checks, on=_KEY), decided))
            ranks.append(lines.join(checks, _KEY, "semi", maintain_order="left")["rank"])
    return pl.concat(ranks)
