"""The history of a watched folder: one row for each scored table and class."""

import re
from datetime import UTC, datetime
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq

from classmaps._batch import scoring, statuses
from classmaps._core import files, label_scores
from classmaps._core.intervals import wilson_interval
from classmaps._core.names import safe_name
from classmaps._errors import InputError, refusal
from classmaps._inputs.files.read import reading_from

FILE = "history.parquet"
FORMAT = 1
LOCK = ".history.lock"
TOTALS = {"outlier_share": "rows", "opposed_share": "labelled"}
SHARES = {"outlier_share": "outliers", "opposed_share": "PAC above 0.5"}


def read(folder: Path) -> pl.DataFrame | None:
    path = folder / FILE
    for name in (FILE, "scores", statuses.FILE, LOCK):
        if not files.stays_inside(folder, name):
            raise InputError(f"{folder / name} is a link. Put what it leads to in its place.")
    if not path.exists():
        return None
    with reading_from(path):
        metadata = pq.read_metadata(path).metadata or {}
        if b"version" not in metadata:
            raise refusal("classmaps did not write it. Move it, or choose another {--out}.")
        version = int(metadata[b"version"])
        if version > FORMAT:
            raise InputError(
                f"Its format version is {version}; this classmaps reads up to {FORMAT}. "
                "Upgrade classmaps."
            )
        return pl.read_parquet(path, glob=False)


def is_scored(history: pl.DataFrame | None, name: str, checksum: str) -> bool:
    versions = [] if history is None else history.filter(file=name)["sha256"].to_list()
    return bool(versions) and versions[-1] == checksum


def names_of(history: pl.DataFrame | None, checksum: str) -> list[str]:
    """Under which these contents were scored."""
    if history is None:
        return []
    return history.filter(sha256=checksum)["file"].unique(maintain_order=True).to_list()


def _by_label(scores: pl.LazyFrame) -> pl.LazyFrame:
    """A label's class has the rows that have it or seem to. Every row is also in the class null."""
    objects = scores.group_by("split", "row").agg(pl.col("pac").max(), pl.col("outlier").all())
    is_concerned = pl.any_horizontal(pl.col("given", "predicted") == "present")
    labels = scores.filter(is_concerned).select("split", "pac", "outlier", **{"class": "label"})
    return pl.concat([labels, objects.drop("row")], how="diagonal")


def totals(history: pl.DataFrame) -> pl.DataFrame:
    """The rows of the history that add up to their tables' totals."""
    is_of_all = pl.col("class").is_null()
    return history.filter(is_of_all | ~is_of_all.any().over("scored_at", "file"))


def tally(scores: pl.LazyFrame, *by: str) -> pl.DataFrame:
    """A row for each class. A row without a label counts under its predicted class."""
    group = pl.when(pl.col("pac").is_null()).then("predicted").otherwise("given").alias("class")
    if label_scores.are_unpacked(scores):
        scores, group = _by_label(scores), pl.col("class")
    counts = {
        "rows": pl.len(),
        "labelled": pl.col("pac").count(),
        "outliers": pl.col("outlier").sum(),
        "opposed": (pl.col("pac") > 0.5).sum(),
    }
    tallied = scores.group_by(*by, group).agg(**counts).collect(engine="streaming")
    return (
        tallied.cast(dict.fromkeys(counts, pl.Int64))
        .sort(*by, "class")
        .with_columns(
            outlier_share=pl.col("outliers") / pl.col("rows"),
            opposed_share=(pl.col("opposed") / pl.col("labelled")).fill_nan(None),
        )
    )


def entry(
    folder: Path, name: str, checksum: str, model: str, parts: list[Path], cutoff: float
) -> pl.DataFrame:
    """Keep a table's scores, and give its rows for the history. `model` is the fit's checksum."""
    scores = f"scores/{safe_name(name)}_{checksum[:12]}_{model[:8]}.parquet"
    with files.replacing(folder / scores) as temporary:
        for _ in scoring.merge(parts, temporary, cutoff):
            pass  # it writes as it goes
    return tally(pl.scan_parquet(folder / scores, glob=False)).select(
        pl.lit(datetime.now(UTC)).alias("scored_at"),
        pl.lit(name).alias("file"),
        pl.lit(checksum).alias("sha256"),
        pl.lit(model).alias("model"),
        pl.lit(scores).alias("scores"),
        pl.all(),
    )


def drift_file(scores: str) -> str:
    """Beside a table's `scores`."""
    return scores.removesuffix(".parquet") + "-drift.csv"


def is_result(name: str) -> bool:
    """Whether it names the history, or a table's scores or drift."""
    return name == FILE or bool(re.fullmatch(r"scores/[\w-]+(\.parquet|-drift\.csv)", name))


def append(folder: Path, rows: pl.DataFrame) -> None:
    """The caller holds the folder's lock. A table counts as scored once this file is in place."""
    history = read(folder)
    with files.replacing(folder / FILE) as temporary:
        whole = rows if history is None else pl.concat([history, rows])
        whole.write_parquet(
            temporary, metadata={"format": "classmaps-history", "version": str(FORMAT)}
        )


def with_intervals(rows: pl.DataFrame, share: str) -> pl.DataFrame:
    """With the columns `low` and `high`: Wilson's 95% interval of a share."""
    low, high = wilson_interval(pl.col(share), pl.col(TOTALS[share]))
    return rows.drop_nulls([share, "class"]).with_columns(low=low.clip(0, 1), high=high.clip(0, 1))


def shares_of(rows: pl.DataFrame, share: str) -> pl.DataFrame:
    """Each class that has that `share`, with its interval and the `rows` that it is a share of."""
    named = pl.col("^(file|split|class)$")
    return with_intervals(rows, share).select(named, "low", "high", share=share, rows=TOTALS[share])


def crossings(
    rows: pl.DataFrame, thresholds: dict[str, float | None], min_rows: int
) -> list[dict[str, object]]:
    """The classes of at least `min_rows` rows whose share is above its threshold."""
    return [
        {"measure": SHARES[share], "threshold": limit, **row}
        for share, limit in thresholds.items()
        if limit is not None
        for row in shares_of(rows, share)
        .filter(pl.col("share") > limit, pl.col("rows") >= min_rows)
        .iter_rows(named=True)
    ]
