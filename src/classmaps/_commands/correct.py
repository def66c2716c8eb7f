"""`classmaps correct`: the corrected table from a report and its decisions, with no refit."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import polars as pl

from classmaps._analysis.loading import Review, load_decisions
from classmaps._analysis.sources.file import FileRows
from classmaps._commands.parameters import Analyze
from classmaps._commands.sources import rows_of
from classmaps._core.files import is_plain, sha256
from classmaps._core.label_scores import by_object
from classmaps._core.paths import is_address
from classmaps._core.scratch import scratch_folder
from classmaps._decisions.history import Logged, label_column
from classmaps._decisions.made import UNAPPLIED, write_unapplied
from classmaps._decisions.moved_rows import check_against_fit
from classmaps._errors import InputError, refusal
from classmaps._folders import manifest
from classmaps._folders.ownership import ANALYSIS, LIBRARY, purpose_of
from classmaps._folders.publish import reserve, supplement
from classmaps._inputs.files.read import require_file
from classmaps._messages import Message, Notices, flag, phrase, series
from classmaps._options import Columns, Method, Reading
from classmaps._remote.places import Places, localised


def manifest_of(folder: Path) -> dict[str, Any]:
    found = manifest.read(folder)
    purpose = purpose_of(folder)
    if found is None or purpose is None:
        raise InputError(f"{folder} holds no report. Give the folder that analyze wrote.")
    if purpose is LIBRARY:
        raise InputError(
            f"{folder} was written from Python, so its table is in no file. Give the decisions to "
            "the fit's `corrected_labels`."
        )
    if purpose is not ANALYSIS:
        raise InputError(f"{folder} holds {purpose.title}. Give a folder that analyze wrote.")
    return found


def _named_files(report: dict[str, Any]) -> dict[str, str]:
    """By option. The reports of release 1.1.0 and before have only their inputs' names."""
    summary = report["summary"]
    if summary.get("sources"):
        return dict(summary["sources"])
    names = list(report["inputs"])
    if any(name.endswith(".npy") for name in names):
        raise refusal(
            "This report is from an earlier release, and does not say what its .npy files were "
            "for. Run analyze again, with {--corrections}."
        )
    part = next(iter(manifest.parts(summary).values()))
    has_test = any(row["split"] == "test" for row in part["totals"])
    return dict(zip(["table", "test"] if has_test else ["table"], names, strict=False))


def _find(option: str, named: str, given: str | None, folder: Path, checksums: set[str]) -> Path:
    """The file that the report was made from: where it was then, or near the report."""
    then = Path(named).expanduser()
    homes = [Path.cwd(), *folder.parents]
    places = [home / name for name in (then, then.name) for home in homes]
    if given:
        places = [Path(given).expanduser()]
        require_file(places[0])
    present = [place for place in dict.fromkeys(places) if place.exists()]
    for place in present:
        if (place.is_file() or place.is_dir()) and sha256(place) in checksums:
            return place
    if present:
        raise InputError(
            f"{present[0]} is not as it was when the report was made. Give the reviewed file with "
            f"{flag(option)}, or run analyze again. That follows the rows, with the log or "
            "with --corrections."
        )
    raise InputError(
        f"The report was made from {named}, which is not there. Give it with {flag(option)}."
    )


def _fetched(option: str, named: str, given: str | None, places: Places) -> str | None:
    """`given`, or the local copy of the file if that is at an address."""
    place = given or named
    if not is_address(place):
        return given
    try:
        return str(places.file(place))
    except InputError as error:
        if given:
            raise
        # The report has the address without any credentials.
        remedy = f"Or give the report's file with {flag(option)}."
        raise InputError(series([error.message, remedy])) from None


def _as_analysed(parameters: dict[str, Any], files: dict[str, Any]) -> Analyze:
    def known(declared: Any) -> dict[str, Any]:
        return {f.name: parameters[f.name] for f in fields(declared) if f.name in parameters}

    return Analyze(
        **known(Analyze) | files,
        method=Method(**known(Method)),
        columns=Columns(**known(Columns)),
        reading=Reading(**known(Reading)),
    )


def _uncorrected_scores(folder: Path, report: dict[str, Any]) -> pl.LazyFrame | None:
    """They can show that decisions without checksums are about other rows."""
    name = "scores.parquet"
    if report["summary"].get("before") or not is_plain(folder, name):
        return None
    if sha256(folder / name) != report["files"].get(name):
        return None
    return by_object(pl.scan_parquet(folder / name, glob=False))


def correct(
    report: str, decisions: list[str], moved: dict[str, str | None], log: bool = True
) -> list[str]:
    """Gives the lines to print. `moved` has each file to read by option, and any new place."""
    if is_address(report):
        report = report.removesuffix("/report.html")
    with localised() as places:
        files = [places.file(each, replaceable=True) for each in decisions]
        lines = _correct(places.out(report, ANALYSIS), files, moved, places, log)
    return [str(line.with_texts(places.with_addresses)) for line in lines]


def reviewed_rows(
    folder: Path, report: dict[str, Any], moved: dict[str, str | None], places: Places
) -> FileRows:
    """Of the files that the report was made from."""
    checksums = set(report["inputs"].values())
    found = {
        option: str(
            _find(option, named, _fetched(option, named, moved[option], places), folder, checksums)
        )
        for option, named in _named_files(report).items()
        if option in moved
    }
    return rows_of(_as_analysed(report["parameters"], found))


def _correct(
    place: Path, decisions: list[Path], moved: dict[str, str | None], places: Places, log: bool
) -> list[Message]:
    folder = (place.parent if place.is_file() else place).resolve()
    report = manifest_of(folder)
    for path in decisions:
        require_file(path)
    label = label_column(report["parameters"])
    logged = Logged.of(folder, report["summary"]["title"], label) if log else None
    review = Review(decisions, logged, None, report["summary"].get("layouts", []))
    if not review:
        raise InputError(
            "There are no decisions. Give the page's export or a filled-in review.csv, or make "
            "some with `classmaps review`."
        )
    rows = reviewed_rows(folder, report, moved, places)
    reserve(folder, ANALYSIS, rows.files.files())
    places.reserve()
    data = rows.load(None)
    made = load_decisions(rows, data, review)
    if (scores := _uncorrected_scores(folder, report)) is not None:
        check_against_fit(made, scores)
    with scratch_folder() as built:
        notices = Notices(made.notices + rows.write_corrected(built, made, data.encoding.labels))
        if made.unapplied.height or UNAPPLIED in report["files"]:
            notices += write_unapplied(made, built)
        if "images" in _named_files(report) and not rows.files.features:
            notices.warn(
                "arrays-not-corrected",
                "The images' .npy file is not corrected: remove any dropped rows from it.",
            )
        written = [
            phrase("Written: {path}", path=folder / path.name) for path in sorted(built.iterdir())
        ]
        supplement(built, folder, ANALYSIS)
    return notices + written
