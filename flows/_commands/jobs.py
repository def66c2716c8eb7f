"""From a command's parameters to the library's inputs, the same with and without Prefect."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from classmaps._batch.scoring import Scoring
from classmaps._errors import InputError
from classmaps._fit import saving
from classmaps._inputs.files.read import require_file
from classmaps._inputs.source import Roles, Source
from classmaps._options import Method, check
from classmaps._report.folder import Request
from classmaps._report.publish import check_target
from classmaps.flows._commands.parameters import AgainstFit, Analyze, Reported, Score

Checksum = Callable[[Path], str]


def file(name: str | None) -> Path | None:
    if name is None:
        return None
    require_file(path := Path(name).expanduser())
    return path.absolute()


def report_folder(asked: Reported, name: str) -> Path:
    check(asked)
    default = Path(asked.workspace) / "reports" / (name.strip(". ") or "table")
    folder = (Path(asked.out) if asked.out else default).expanduser().resolve()
    check_target(folder)
    return folder


def _spare(folder: Path, inputs: list[Path]) -> None:
    """Refuse a report folder in which an input would be overwritten."""
    for path in (path.resolve() for path in inputs):
        if path == folder / "scores.parquet" or path.is_relative_to(folder / "model"):
            raise InputError(
                f"The report would replace {path}, which is an input. Choose another --out."
            )


def _inputs(paths: list[Path], checksum: Checksum) -> dict[str, str]:
    names = [path.name for path in paths]
    return {
        p.name + f" ({i + 1})" * (p.name in names[:i]): checksum(p) for i, p in enumerate(paths)
    }


def analysis(asked: Analyze, checksum: Checksum) -> tuple[Source, dict[str, Method], Request, Path]:
    """The files, a method for each classifier, the request and the report's folder."""
    table = file(asked.table)
    assert table is not None
    roles = Roles(asked.label, asked.id, asked.probabilities, asked.features is not None)
    arrays = (asked.features, asked.test_features, asked.images, asked.test_images)
    if not asked.test and (asked.test_features or asked.test_images):
        raise InputError(
            "--test-features and --test-images need the test table. Give it with --test."
        )
    method, files = asked.method, map(file, (asked.test, *arrays))
    named = dict(
        zip(("test", "features", "test_features", "images", "test_images"), files, strict=True)
    )
    source = Source(table, roles, method.precomputed, asked.columns, asked.reading, **named)
    folder = report_folder(asked, table.stem)
    _spare(folder, source.files())
    names = [method.classifier] * (method.classifier != "auto" or not asked.compare) + asked.compare
    parameters: dict[str, Any] = vars(method) | vars(asked.columns) | vars(asked.reading)
    parameters |= {"label": asked.label, "id": asked.id, "probabilities": asked.probabilities}
    paths = source.files() + list(filter(None, [file(asked.corrections)]))
    request = Request(table.name, method.cutoff, _inputs(paths, checksum), parameters, roles)
    return source, {name: replace(method, classifier=name) for name in names}, request, folder


def scoring(asked: AgainstFit, table: Path) -> tuple[Scoring, float]:
    """The job and its cutoff."""
    header = saving.locate(Path(asked.model).expanduser()).absolute()
    roles = Roles(asked.label, asked.id, asked.probabilities)
    job = Scoring(header, table, roles, None, asked.review, asked.reading)
    saved = job.open()
    return job, asked.cutoff or saved.cutoff


def scores(asked: Score, checksum: Checksum) -> tuple[Scoring, Request, Path]:
    table = file(asked.table)
    assert table is not None
    folder = report_folder(asked, f"{table.stem}-scored")
    job, cutoff = scoring(asked, table)
    job = replace(job, features=file(asked.features), insist=True)
    paths = [table, job.header, *filter(None, [job.features])]
    _spare(folder, paths)
    if (folder / "model" / saving.HEADER).exists():
        raise InputError(
            f"The report would replace the saved fit in {folder}. Choose another --out."
        )
    parameters = {"cutoff": cutoff, "review": asked.review, "label": asked.label, "id": asked.id}
    return job, Request(table.name, cutoff, _inputs(paths, checksum), parameters), folder
