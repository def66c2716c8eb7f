"""The report folder of `classmaps score`."""

from pathlib import Path

from classmaps._batch import scoring as _scoring
from classmaps._batch.scoring import Scoring
from classmaps._report import objects
from classmaps._report.digest import Digest
from classmaps._report.folder import Request, finish
from classmaps._report.page import Page


def write_scored(folder: Path, request: Request, job: Scoring, parts: list[Path]) -> None:
    saved = job.open()
    rows, notices = _scoring.totals(parts)
    batches = _scoring.merge(parts, folder / "scores.parquet", request.cutoff)
    digest = Digest.of(batches, rows, saved.model.encoding.labels.classes, request.cutoff)
    details = _scoring.look_up(job, saved, digest.shown["row"].to_numpy(), objects.MOST_COLUMNS)
    facts = saved.model.describe() | {"Posteriors": "from the saved fit"}
    fingerprint = request.inputs[job.table.name][:20]
    content = Page(
        request.title,
        facts,
        notices,
        fingerprint,
        saved.model.encoding.schema.used(),
        None if details is None else objects.readable(details),
    )
    finish(folder, request, content, digest)
