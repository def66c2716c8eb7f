"""The flow `analyze`."""

from pathlib import Path

from prefect.states import State

from classmaps._commands.parameters import Analyze
from classmaps._options import ClassifierName, Columns, Method, Reading
from classmaps.flows._session import Location, command, reported


@command("table")
def analyze(
    table: Location,
    label: str | None = None,
    *,
    test: Location | None = None,
    id: str | None = None,
    annotator: str | None = None,
    votes: str | None = None,
    group: str | None = None,
    probabilities: str | None = None,
    features: Location | None = None,
    test_features: Location | None = None,
    images: Location | None = None,
    test_images: Location | None = None,
    compare: list[ClassifierName] = [],
    corrections: Location | list[Location] | None = None,
    log: bool = True,
    sample: int | None = None,
    max_outliers: float | None = None,
    max_pac: float | None = None,
    min_rows: int = 1,
    max_drift: float | None = None,
    max_copies: float | None = None,
    method: Method = Method(),
    columns: Columns = Columns(),
    reading: Reading = Reading(),
    out: Location | None = None,
    workspace: Location = ".",
    dask: str | None = None,
) -> State[Path | str]:
    return reported(Analyze(**locals()))
