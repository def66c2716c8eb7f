"""What each command takes, declared once for its flags and its flow's form."""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any, Literal

from classmaps._core.paths import local_path
from classmaps._errors import InputError
from classmaps._messages import listed, phrase
from classmaps._options import (
    CUTOFF,
    SHARE,
    ClassifierName,
    Columns,
    Method,
    Reading,
    check,
    choices,
    described,
)

StudyName = Literal["floral-buds", "mnist", "spam", "book-reviews", "sweets", "half-circles"]
NO_LABEL = phrase("{--label} is required: the column of classes. Or give {--votes}.")
FILES = ["table", "test", "features", "test_features", "images", "test_images", "corrections"]
_PLACES = [*FILES, "model", "folder", "out", "workspace"]
_DRIFT = "a number of at least 0, such as 0.25", lambda x: x >= 0


def each_place(parameters: dict[str, Any], change: Callable[[str, str], str]) -> dict[str, Any]:
    """The parameters, with `change(name, place)` for every path and address in them."""
    changed = dict(parameters)
    for name, given in parameters.items():
        if name in _PLACES and isinstance(given, list):
            changed[name] = [change(name, str(place)) for place in given]
        elif name in _PLACES and given:
            changed[name] = change(name, str(given))
    return changed


def _group(kind: type, description: str) -> Any:
    return field(default_factory=kind, metadata={"description": description})


@dataclass(kw_only=True)
class Placed:
    workspace: str = described(".", "The folder that holds data/ and reports/.")
    dask: str | None = described(None, "Run the tasks on the Dask scheduler at this address.")

    def __post_init__(self) -> None:
        local_path(self.workspace, "the workspace")


@dataclass(kw_only=True)
class Reported(Placed):
    max_outliers: float | None = described(
        None, "Alert when a class's share of outliers is above this.", number=SHARE
    )
    max_pac: float | None = described(
        None, "Alert when a class's share of PAC above 0.5 is above this.", number=SHARE
    )
    min_rows: int = described(1, "Alert only on a class's share of at least so many rows.", least=1)
    max_drift: float | None = described(
        None, "Alert when a column of the new rows has drifted by more than this.", number=_DRIFT
    )
    out: str | None = described(None, "The report's folder, instead of one under reports/.")
    reading: Reading = _group(Reading, "How files are read")


@dataclass(kw_only=True)
class Reproduce(Placed):
    """Regenerate the article's studies, figures and claims."""

    studies: list[StudyName] = field(
        default_factory=list,
        metadata={"description": "The studies to run. Default: all.", "positional": True},
    )
    cutoff: float = described(
        0.99, "Overall farness above which an object is an outlier.", number=CUTOFF
    )


@dataclass(kw_only=True)
class Analyze(Reported):
    """Make class maps and a review list for a labelled table."""

    table: str = described(
        MISSING,
        "CSV, TSV, xlsx, Parquet, Arrow or R file; or a folder with a subfolder of images or text "
        "files for each class.",
        positional=True,
    )
    label: str | None = described(None, "The column of classes. A folder needs none.")
    annotator: str | None = described(
        None,
        "The column that says who gave each label. Rows with one --id are votes on one object.",
    )
    votes: str | None = described(None, "Each annotator's labels are in a column PREFIX<name>.")
    group: str | None = described(None, "The column that names each row's subject or source.")
    test: str | None = described(None, "A table of new rows to score with the fit.")
    id: str | None = described(None, "The column that names each row.")
    probabilities: str | None = described(
        None, "Posteriors are in the columns PREFIX<class>; fit no classifier."
    )
    features: str | None = described(
        None, "A .npy file of embeddings, or a matrix, to use instead of the columns."
    )
    test_features: str | None = described(None, "The same for the test table.")
    images: str | None = described(None, "A .npy file with an image of each row, for the report.")
    test_images: str | None = described(None, "The same for the test table.")
    compare: list[ClassifierName] = field(
        default_factory=list, metadata={"description": "Another classifier to show side by side."}
    )
    corrections: str | list[str] | None = described(
        None, "Decisions from a review, to apply before fitting."
    )
    log: bool = described(True, "Apply the decisions of `classmaps review` on this report.")
    sample: int | None = described(
        None,
        "Fit on at most this many rows of a Parquet table, and score the others by that fit. "
        "Default: all rows, unless the table is large.",
        least=100,
    )
    max_copies: float | None = described(
        None,
        "Alert when the share of test rows that copy training rows is above this.",
        number=SHARE,
    )
    method: Method = _group(Method, "The method")
    columns: Columns = _group(Columns, "What the columns mean")


@dataclass(kw_only=True)
class AgainstFit(Reported):
    model: str = described(MISSING, "The folder model/ that analyze wrote.", positional=True)
    label: str | None = described(None, "The column of classes. Default: as in the fit.")
    id: str | None = described(None, "The column that names each row. Default: as in the fit.")
    annotator: str | None = described(None, "The column of annotators. Default: as in the fit.")
    votes: str | None = described(None, "Prefix of the columns of votes. Default: as in the fit.")
    probabilities: str | None = described(
        None, "Prefix of the probability columns. Default: as in the fit."
    )
    encoder: str | None = described(
        None, "The name or folder of the fit's pretrained model. Default: as in the fit."
    )
    cutoff: float | None = described(
        None, "The outliers' cutoff. Default: as in the fit.", number=CUTOFF
    )
    review: bool = described(
        True, "Compute suspicion for labelled rows, which costs a neighbour search."
    )


@dataclass(kw_only=True)
class Score(AgainstFit):
    """Score new rows against a saved fit."""

    table: str = described(
        MISSING,
        "The new rows, labelled or not: a table or a folder. Parquet is streamed.",
        positional=True,
    )
    features: str | None = described(
        None, "A .npy file of the rows' features, if the fit's came in one."
    )


@dataclass(kw_only=True)
class Watch(AgainstFit):
    """Score the new and changed tables in a folder, and add them to its history."""

    folder: str = described(MISSING, "The folder in which tables arrive.", positional=True)
    recursive: bool = described(False, "Look into subfolders too.")

    def __post_init__(self) -> None:
        """A history grows under the operating system's lock, which remote storage lacks."""
        super().__post_init__()
        local_path(self.folder, "a watched folder")
        local_path(self.out or "", "the history of a watched folder")


COMMANDS: dict[str, type[Placed]] = {
    "reproduce": Reproduce,
    "analyze": Analyze,
    "score": Score,
    "watch": Watch,
}


def checked(command: str, parameters: dict[str, Any]) -> Any:
    """A command's parameters, given as the flow takes them, as their declared dataclass."""
    declared = COMMANDS[command]
    groups: dict[str, Any] = {o.name: o.type for o in fields(declared) if is_dataclass(o.type)}
    asked = declared(**{n: groups[n](**v) if n in groups else v for n, v in parameters.items()})
    check(asked)
    if isinstance(asked, Analyze) and asked.label is None and not asked.votes:
        table = Path(asked.table).expanduser()
        if table.suffix and not table.is_dir():  # a schedule's table may not be there yet
            raise InputError(NO_LABEL)
    if unknown := [
        name for name in parameters.get("studies", ()) if name not in choices(StudyName)
    ]:
        raise InputError(
            f"There is no study {listed(unknown)}. Choose from {listed(choices(StudyName))}."
        )
    return asked
