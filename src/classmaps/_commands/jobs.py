"""From a command's parameters to the library's inputs, the same with and without Prefect."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from classmaps._analysis.loading import Review
from classmaps._analysis.sources.file import FileRows
from classmaps._batch.scoring import Scoring, with_images
from classmaps._commands.parameters import AgainstFit, Analyze, Reported, Score
from classmaps._commands.replacing import warn_of_other_table
from classmaps._commands.sources import file, roles_of, rows_of
from classmaps._core.files import is_plain
from classmaps._core.folders import listing
from classmaps._core.vector_cache import vector_folder
from classmaps._decisions.history import Logged, label_column
from classmaps._decisions.layouts import UNKNOWN
from classmaps._decisions.moved_rows import EarlierReport
from classmaps._encoders import hub
from classmaps._encoders.stages import Wanted
from classmaps._errors import refusal
from classmaps._fit import saving
from classmaps._folders import manifest
from classmaps._folders.ownership import ANALYSIS, SCORES, Purpose
from classmaps._folders.publish import reserve
from classmaps._gate.checks import Thresholds
from classmaps._inputs.files import packed
from classmaps._inputs.images.home import Home
from classmaps._inputs.source import Source
from classmaps._messages import option
from classmaps._options import check
from classmaps._report.request import Request

Checksum = Callable[[Path], str]


def _stem(table: Path) -> str:
    if listing(table):
        return table.name
    return Path(table.stem).stem if table.suffix.lower() in packed.SUFFIXES else table.stem


def report_folder(asked: Reported, name: str, purpose: Purpose, inputs: list[Path]) -> Path:
    check(asked)
    default = Path(asked.workspace) / "reports" / (name.strip(". ") or "table")
    folder = (Path(asked.out) if asked.out else default).expanduser().resolve()
    reserve(folder, purpose, inputs)
    return folder


def _inputs(paths: list[Path], checksum: Checksum) -> dict[str, str]:
    names = [path.name for path in paths]
    return {
        p.name + f" ({i + 1})" * (p.name in names[:i]): checksum(p) for i, p in enumerate(paths)
    }


def decisions(asked: Analyze) -> list[Path]:
    names = [asked.corrections] if isinstance(asked.corrections, str) else asked.corrections
    return [path for name in names or () if name and (path := file(name))]


def _earlier_report(folder: Path, source: Source, checksum: Checksum) -> EarlierReport | None:
    """The report in `folder`, if its scores are whole and its tables are not today's."""
    earlier = manifest.read(folder)
    if earlier is None:
        return None
    changed = [
        split
        for split, table in (("train", source.table), ("test", source.test))
        if table and checksum(table) not in earlier["inputs"].values()
    ]
    for name, digest in earlier["files"].items():  # a comparison has scores in each subfolder
        if changed and Path(name).name == "scores.parquet" and is_plain(folder, name):
            whole = checksum(folder / name) == digest
            same_name = source.table.name in earlier["inputs"]
            return EarlierReport(folder / name, changed, same_name) if whole else None
    return None


def review(asked: Analyze, folder: Path, source: Source, checksum: Checksum) -> Review:
    sheets = decisions(asked)
    logged = Logged.of(folder, source.table.name, label_column(vars(asked))) if asked.log else None
    earlier = _earlier_report(folder, source, checksum) if sheets else None
    layouts = manifest.layouts([folder, *(sheet.parent for sheet in sheets)])
    return Review(sheets, logged, earlier, layouts or [UNKNOWN] * bool(sheets))


def _refuse_thresholds_on_test_rows(asked: Analyze) -> None:
    for name in ("max_drift", "max_copies"):
        if getattr(asked, name) is not None:
            raise refusal("{name} is about test rows. Give them with {--test}.", name=option(name))


def analysis(asked: Analyze, checksum: Checksum) -> tuple[FileRows, Request, Path]:
    """The rows, the request and the report's folder."""
    check(asked)
    rows = rows_of(asked)
    source = rows.files
    if not source.test:
        _refuse_thresholds_on_test_rows(asked)
    table = source.table
    method = asked.method
    folder = report_folder(asked, _stem(file(asked.table) or table), ANALYSIS, source.files())
    parameters: dict[str, Any] = vars(method) | vars(asked.columns) | vars(asked.reading)
    parameters |= {
        "label": asked.label,
        "id": asked.id,
        "group": asked.group,
        "annotator": asked.annotator,
        "votes": asked.votes,
        "probabilities": asked.probabilities,
    }
    paths = source.files() + decisions(asked)
    inputs = _inputs(paths, checksum)
    request = Request(table.name, method.cutoff, inputs, parameters, source.roles)
    return rows, replace(request, thresholds=Thresholds.of(asked)), folder


def _vector_cache(asked: Reported) -> str:
    return str(vector_folder(Path(asked.workspace)))


def encoding(asked: Analyze, source: Source) -> Wanted:
    homes = [Home.of(table) for table in (source.table, source.test) if table]
    return Wanted(asked.method.encoder, homes, _vector_cache(asked), bool(asked.columns.image))


def scoring(asked: AgainstFit, table: Path) -> tuple[Scoring, float]:
    """The job and its cutoff."""
    header = saving.locate(Path(asked.model).expanduser()).absolute()
    job = Scoring(header, table, roles_of(asked), None, asked.review, asked.reading)
    job = replace(job, encoder=asked.encoder)
    saved = job.open()
    if saved.model.encoding.encoders:
        job = replace(job, cache=_vector_cache(asked))
    for encoder in saved.model.encoding.encoders or ():
        hub.locate(encoder)  # refuses other weights, even where every result is cached
    return job, asked.cutoff or saved.cutoff


def scores(asked: Score, checksum: Checksum) -> tuple[Scoring, Request, Path]:
    table = file(asked.table)
    assert table is not None
    check(asked)
    job, cutoff = scoring(asked, table)
    job = with_images(replace(job, features=file(asked.features), insist=True))
    paths = [table, job.header, *filter(None, [job.features])]
    folder = report_folder(asked, f"{_stem(table)}-scored", SCORES, paths)
    warn_of_other_table(folder, table, checksum(table))
    parameters = {"cutoff": cutoff, "review": asked.review, "label": asked.label, "id": asked.id}
    request = Request(table.name, cutoff, _inputs(paths, checksum), parameters)
    return job, replace(request, thresholds=Thresholds.of(asked)), folder
