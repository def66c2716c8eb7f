"""What a report leads with: what its decisions did, and what has changed since the last run."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from classmaps._changes import cleaning
from classmaps._changes.cleaning import Effect
from classmaps._changes.record import Past, Run, Subject
from classmaps._changes.sequel import Sequel, doubt_of, follow
from classmaps._decisions.history import label_column
from classmaps._messages import Message, series
from classmaps._report.accounts import Accounts
from classmaps._report.exhibits import Exhibit
from classmaps._report.request import Request, Result
from classmaps._review.digest import Digest
from classmaps.plots import _colours

_TICKS = 8  # runs that are named on the plot's axis
_PANELS = {
    "rows": {"rows": "training rows"},
    "objects": {"worth_checking": "worth checking", "outliers": "outliers", "decisions": "decided"},
    "error": {"error": "training rows", "test_error": "test rows"},
}


@dataclass(frozen=True)
class News:
    effect: Effect | None = None
    counts: Message | None = None  # with and without the decisions
    sequel: Sequel = field(default_factory=Sequel)

    @classmethod
    def of_decisions(cls, request: Request, result: Result, totals: list[pl.DataFrame]) -> "News":
        """`totals` are as `cleaning.counts` takes them."""
        assert result.before is not None and result.decisions is not None
        fitted = result.scores.fitted
        is_supplied = result.data.train.features.supplied is not None
        effect = None if is_supplied else Effect.of(result.before.fitted.scores, fitted.scores)
        advice = None if effect else cleaning.how_to_learn(is_supplied, request.in_python)
        return cls(effect, series([cleaning.counts(result.decisions.table, *totals), advice]))

    def since(self) -> list[Message]:
        """The test error is left out if the decisions are all that has changed it."""
        difference = self.sequel.difference
        if difference is None:
            return []
        is_told = self.effect and difference.rows and difference.rows.errors == self.effect.as_given
        return difference.lines(with_test_error=not is_told)

    def lines(self) -> list[Message]:
        lines = [series([str(self.effect or "")]), *self.since(), self.counts]
        return list(filter(None, lines))

    def listed(self, request: Request) -> dict[str, Any]:
        """For the manifest."""
        difference = self.sequel.difference
        return {
            "news": [line.to_json() for line in self.lines()],
            "change": self.counts and request.wording(self.counts),
            "cleaning": self.effect and self.effect.listed(),
            "changes": difference and difference.listed(),
        }

    def exhibits(self) -> Iterator[Exhibit]:
        if self.sequel.runs:
            yield Exhibit("history", "The runs on this table", _figure(self.sequel.runs))

    def with_past(
        self,
        folder: Path,
        past: Past,
        request: Request,
        result: Result,
        accounts: Accounts,
        digest: Digest,
    ) -> "News":
        """Also writes the history into the `folder`."""
        now = Subject(
            fingerprint=past.fingerprint,
            table=request.sources["table"],
            label=label_column(request.parameters),
            columns=result.data.layouts or {"train": []},
            has_ids="id" in digest.shown.columns,
            doubt=doubt_of(digest),
            parameters=json.loads(json.dumps(request.parameters)),  # as the next run will read them
            findings=accounts.standing(),
        )
        made = result.decisions.table if result.decisions else None
        return replace(self, sequel=follow(folder, past, now, result.scores, digest, made))


def _figure(runs: list[Run]) -> Figure:
    figure = Figure((9, 5.4), layout="constrained")
    axes = figure.subplots(len(_PANELS), sharex=True, height_ratios=[2, 3, 3])
    for ax, (title, lines) in zip(axes, _PANELS.items(), strict=True):
        for (name, label), colour in zip(lines.items(), _colours.TEN, strict=False):
            values = np.array([getattr(run, name) for run in runs], float)
            if not np.isnan(values).all():
                ax.plot(values, "o-", ms=4, color=colour, label=label, clip_on=False)
        ax.set(ylabel=title, ylim=(0, 1.05 * ax.get_ylim()[1]))
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for ax in axes[:-1]:
        ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes[-1].yaxis.set_major_formatter(PercentFormatter(1))
    named = np.unique(np.linspace(0, len(runs) - 1, _TICKS).round().astype(int))
    axes[-1].set_xticks(named, [(runs[each].at or "first").replace(" ", "\n") for each in named])
    axes[-1].set_xlabel("run (UTC)")
    return figure
