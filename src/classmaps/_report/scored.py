"""The report folder of `classmaps score`."""

from pathlib import Path

from classmaps._batch import scoring
from classmaps._batch.scoring import Scoring
from classmaps._decisions.history import label_column
from classmaps._findings.base import Scope
from classmaps._fit import score_files
from classmaps._gate.findings_file import write_findings
from classmaps._messages import joined
from classmaps._report import objects
from classmaps._report.accounts import Accounts
from classmaps._report.folder import finish
from classmaps._report.page import Page
from classmaps._report.request import Request
from classmaps._review.digest import Digest
from classmaps._review.shortlist import Shortlist


def report_scores(folder: Path, request: Request, job: Scoring, parts: list[Path]) -> None:
    """Join the partitions' scores, and write their page and figures."""
    saved = job.open()
    rows = score_files.rows_of(parts)
    batches = scoring.merge(parts, folder / "scores.parquet", request.cutoff)
    digest = Digest.of(batches, rows, saved.model.encoding.labels.classes, request.cutoff)
    details = scoring.look_up(job, saved, digest.shown["row"].to_numpy(), objects.MOST_COLUMNS)
    facts = saved.model.describe() | {"Posteriors": "from the saved fit"}
    fingerprint = request.inputs[job.table.name][:20]
    used, shown = (
        saved.model.encoding.schema.used(),
        None if details is None else objects.readable(details),
    )
    content = Page(
        request.title,
        Accounts.of(Scope(digest, saved.model, cells=shown, new_rows=score_files.sample_of(parts))),
        facts,
        joined(score_files.notices_of(parts)),
        fingerprint,
        used,
        objects.text_columns(saved.model.encoding),
        shown,
        image_files=scoring.look_up_pictures(job, saved, digest.shown["row"].to_numpy()),
        label=label_column(vars(saved.roles) | {"label": job.roles.label or saved.roles.label}),
        reviewed=Shortlist.of([digest.shown], digest.shown) if digest.is_whole else None,
    )
    finish(folder, request, content, digest)
    write_findings(folder)
