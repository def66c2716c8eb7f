"""review.parquet: the review list of all rows of a table that is too large to sort in memory.

Some random rows cut the ranking into stretches. Every row goes to the file of its stretch, and then
each file is sorted by itself.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
import pyarrow as pa

from classmaps._core import sizes
from classmaps._decisions.file import worksheet
from classmaps._fit.score_files import AllScores, Appender
from classmaps._review import spot_checks, verdicts
from classmaps._review.digest import ORDINARY_SHARE, Digest

_KEY = ["split", "row"]


def _cuts(digest: Digest, rows: int) -> pl.DataFrame:
    shown = verdicts.for_the_list(digest.shown.filter(split="train"), digest.cutoff)
    # So few of the lowest lots are surely among the rows that the digest drew at random.
    count = int(sizes.current().shown * ORDINARY_SHARE / 3)
    random = shown[spot_checks.lots(shown["row"]).arg_sort().head(count).sort()]
    step = max(1, random.height * sizes.current().sorted_at_once // rows)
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


def _stretches(scores: AllScores, digest: Digest, scratch: Path) -> Iterator[pl.DataFrame]:
    """In the order of the list. The test rows, which were in memory anyway, are the last."""
    last = []
    cuts = _cuts(digest, scores.height)
    for batch in (verdicts.for_the_list(each, digest.cutoff) for each in scores):
        if "test" in batch["split"]:
            last.append(batch.filter(split="test"))
        for stretch, piece in _by_stretch(batch.filter(split="train"), cuts):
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
        for stretch in _stretches(scores, digest, Path(scratch)):
            split = stretch["split"][0]
            lines = verdicts.review_list(stretch, digest.cutoff)
            lines = lines.with_columns(pl.col("rank") + listed[split], spot_check=False)
            listed[split] += lines.height
            decided = None if made is None else made.join(lines, _KEY, "semi")
            out.add(worksheet(lines.update(checks, on=_KEY), decided))
            ranks.append(lines.join(checks, _KEY, "semi", maintain_order="left")["rank"])
    return pl.concat(ranks)
