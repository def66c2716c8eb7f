"""The history of a watched folder: one row for each scored table and class."""

from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from classmaps._batch import scoring
from classmaps._core import files
from classmaps._errors import InputError
from classmaps._inputs.files.read import SUFFIXES, reading_from

FILE = "history.parquet"
FORMAT = 1
SHARES = {"outlier_share": "outliers", "opposed_share": "PAC above 0.5"}


def read(folder: Path) -> pl.DataFrame | None:
    path = folder / FILE
    if not path.exists():
        return None
    with reading_from(path):
        version = int(pl.read_parquet_metadata(path.read_bytes())["version"])
        if version > FORMAT:
            raise InputError(
                f"Its format version is {version}; this classmaps reads up to {FORMAT}. "
                "Upgrade classmaps."
            )
        return pl.read_parquet(path, glob=False)


def tables(watched: Path) -> list[Path]:
    """Oldest first. Hidden files and the lock files of office programs are no tables."""
    if not watched.is_dir():
        raise InputError(f"{watched} is no folder. Give the folder in which the tables arrive.")
    found = []
    for path in watched.iterdir():
        if (
            path.suffix.lower() in SUFFIXES
            and not path.name.startswith((".", "~$"))
            and path.is_file()
        ):
            found.append((path.stat().st_mtime_ns, path))
    return [path for _, path in sorted(found)]


def is_scored(history: pl.DataFrame | None, name: str, checksum: str) -> bool:
    versions = [] if history is None else history.filter(file=name)["sha256"].to_list()
    return bool(versions) and versions[-1] == checksum


def entry(
    folder: Path, name: str, checksum: str, model: str, parts: list[Path], cutoff: float
) -> pl.DataFrame:
    """Keep a table's scores, and give its rows for the history. `model` is the fit's checksum."""
    scores = f"scores/{files.safe_name(name)}_{checksum[:12]}_{model[:8]}.parquet"
    group = pl.when(pl.col("pac").is_null()).then("predicted").otherwise("given").alias("class")
    tally = {
        "rows": pl.len(),
        "labelled": pl.col("pac").count(),
        "outliers": pl.col("outlier").sum(),
        "opposed": (pl.col("pac") > 0.5).sum(),
    }
    with files.replacing(folder / scores) as temporary:
        counts = [
            batch.group_by(group).agg(**tally) for batch in scoring.merge(parts, temporary, cutoff)
        ]
    return (
        pl.concat(counts)
        .group_by("class")
        .agg(pl.col(*tally).cast(pl.Int64).sum())
        .sort("class")
        .select(
            pl.lit(datetime.now(UTC)).alias("scored_at"),
            pl.lit(name).alias("file"),
            pl.lit(checksum).alias("sha256"),
            pl.lit(model).alias("model"),
            pl.lit(scores).alias("scores"),
            pl.all(),
            outlier_share=pl.col("outliers") / pl.col("rows"),
            opposed_share=(pl.col("opposed") / pl.col("labelled")).fill_nan(None),
        )
    )


def append(folder: Path, rows: pl.DataFrame) -> None:
    """The caller holds the folder's lock. A table counts as scored once this file is in place."""
    history = read(folder)
    with files.replacing(folder / FILE) as temporary:
        whole = rows if history is None else pl.concat([history, rows])
        whole.write_parquet(
            temporary, metadata={"format": "classmaps-history", "version": str(FORMAT)}
        )


def crossings(rows: pl.DataFrame, thresholds: dict[str, float | None]) -> list[dict[str, object]]:
    """The classes whose share is above its threshold."""
    return [
        {
            "file": row["file"],
            "class": row["class"],
            "measure": SHARES[share],
            "share": row[share],
            "threshold": limit,
        }
        for share, limit in thresholds.items()
        if limit is not None
        for row in rows.filter(pl.col(share) > limit).iter_rows(named=True)
    ]
