"""The flow `score`."""

from pathlib import Path

from prefect.states import State

from classmaps._commands.parameters import Score
from classmaps._options import Reading
from classmaps.flows._session import Location, command, reported


@command("table")
def score(
    model: Location,
    table: Location,
    *,
    label: str | None = None,
    id: str | None = None,
    annotator: str | None = None,
    votes: str | None = None,
    probabilities: str | None = None,
    features: Location | None = None,
    encoder: Location | None = None,
    cutoff: float | None = None,
    review: bool = True,
    max_outliers: float | None = None,
    max_pac: float | None = None,
    min_rows: int = 1,
    max_drift: float | None = None,
    reading: Reading = Reading(),
    out: Location | None = None,
    workspace: Location = ".",
    dask: str | None = None,
) -> State[Path | str]:
    return reported(Score(**locals()))
