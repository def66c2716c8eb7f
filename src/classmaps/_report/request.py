"""What a report is made from. This needs none of the libraries that draw it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from classmaps._core.arrays import Array
from classmaps._decisions.made import Decisions
from classmaps._fit.score_files import AllScores, notices_of
from classmaps._gate.checks import Thresholds
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.source import Roles
from classmaps._messages import TERMINAL, Message, Wording, joined
from classmaps._wording import PYTHON


@dataclass(frozen=True)
class Request:
    """What a run was asked for."""

    title: str
    cutoff: float
    inputs: dict[str, str] = field(default_factory=dict)  # checksums by file name
    parameters: dict[str, Any] = field(default_factory=dict)
    roles: Roles | None = None  # given if the fit is to be saved
    command: dict[str, Any] | None = None  # as in `Page`
    in_python: bool = False
    sources: dict[str, str] = field(default_factory=dict)  # by option: each file, as it was typed
    colours: dict[str, str] = field(default_factory=dict)  # by class
    layouts: list[list[str]] = field(default_factory=list)  # for the manifest
    is_compared: bool = False  # the folder above has a page that compares several classifiers
    thresholds: Thresholds = field(default_factory=Thresholds)

    @property
    def wording(self) -> Wording:
        return PYTHON if self.in_python else TERMINAL

    def of_part(self, name: str, **parameters: Any) -> "Request":
        """For the folder of one of several classifiers."""
        parameters = self.parameters | parameters
        return replace(self, title=f"{self.title}, {name}", parameters=parameters, is_compared=True)


@dataclass(frozen=True)
class Result:
    """Of one classifier: all that its report shows."""

    data: Dataset
    scores: AllScores
    decisions: Decisions | None = None
    before: AllScores | None = None  # of the fit without the decisions

    def notices(self) -> list[Message]:
        of_decisions = self.decisions.notices if self.decisions else []
        return joined([*self.scores.fitted.notices, *notices_of(self.scores.parts), *of_decisions])


Holding = Callable[[Array], Dataset]  # gives a data set with the training rows of these numbers
