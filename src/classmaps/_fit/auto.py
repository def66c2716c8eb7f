"""`auto`: try candidates on a sample, and take the best of them or a blend."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from classmaps._classifiers.blend import Blend
from classmaps._core import points
from classmaps._core.plan import ClassifierPlan, Plan, SpacePlan
from classmaps._core.runner import Runner, call, on_threads
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._fit import candidates
from classmaps._fit.classify import Classified, classify
from classmaps._fit.reduce import Reduced, reduce
from classmaps._fit.selection import Choice, select, shortlist
from classmaps._fit.trials import Trial, head_start, retrial, trial
from classmaps._inputs.dataset import Dataset
from classmaps._messages import Message, listed, note
from classmaps._options import Method
from classmaps._registry import CLASSIFIERS

# Up to so many rows the candidates are tried on all, since the fit can then keep the trials' folds.
_UNSAMPLED = 12_000
# Otherwise they are tried on a tenth of the rows, within these bounds.
_SAMPLE_SHARE = 10
_FEWEST_SAMPLED = 4_000
_MOST_SAMPLED = 20_000
_UNIT_ROWS = 2_000  # enough to tell whether the columns share a unit
_FEW_CELLS = 25_000_000  # a fold copies its rows, so those of a larger table take turns


@stored
class Sample(Dataset):
    one_unit: bool = False

    def summary(self) -> dict[str, Any]:
        return {"one_unit": self.one_unit, "rows": len(self.train.y)}


def sample(data: Dataset, seed: int) -> Sample:
    """Draw the rows on which the candidates are tried, and see whether the columns share a unit."""
    split = data.labelled()
    size = len(split.y)
    if size > _UNSAMPLED:
        size = int(np.clip(size // _SAMPLE_SHARE, _FEWEST_SAMPLED, _MOST_SAMPLED))
    rows = points.sample(split.features.keys, split.y, size, seed)
    some = rows[:_UNIT_ROWS]
    is_numeric = data.summary()["kinds"] == ["numeric"]
    one_unit = is_numeric and candidates.shares_a_unit(split.features.values[some], split.y[some])
    split = points.take(replace(split, shown=None, images=None, sources=None), np.sort(rows))
    return Sample(data.encoding, split, None, None, [], one_unit=one_unit)


def _notice(tried: list[str], rows: int, space: SpacePlan, plan: ClassifierPlan) -> Message:
    name, params = plan.params["members"][0]
    default = vars(Method())
    options = {"classifier": name}
    options |= {key: value for key, value in params.items() if value != default.get(key, value)}
    where = "standardised columns" if space.standardise else "the columns in their own unit"
    if space.pca:
        options["pca"] = space.pca
        where = f"{space.pca} principal components of {where}"
    return note(
        "auto",
        "auto chose {blend}, on {where}, by the out-of-fold log loss of {tried} on {rows:,} rows. "
        "To ask for {which}: {options}",
        blend=Blend.describe(plan.params),
        where=where,
        tried=listed(dict.fromkeys(tried), quote=False),
        rows=rows,
        which="it" if len(plan.params["members"]) == 1 else "the first alone",
        options=options | {"standardise": space.standardise, "impute": True, "folds": plan.folds},
    )


@dataclass(frozen=True)
class Outcome:
    """What the trials have settled. A fit of nearly the same labels can do without its own."""

    space: SpacePlan
    choice: Choice
    tried: list[str]
    rows: int  # on which they were made

    def applied(self, plan: Plan, asked: Method) -> Plan:
        plan = _with_choice(plan, asked, self.space, self.choice)
        notice = _notice(self.tried, self.rows, plan.space, plan.classifier)
        return replace(plan, notices=[notice, *plan.notices])


@dataclass(frozen=True)
class Chosen:
    """A plan, and what its trials leave for the fit if they had all the rows."""

    plan: Plan
    outcome: Outcome | None = None
    reduced: Reduced | None = None
    trials: list[Trial] = field(default_factory=list)


def _with_choice(plan: Plan, asked: Method, space: SpacePlan, choice: Choice) -> Plan:
    needs = {need for name, _ in choice.params["members"] for need in CLASSIFIERS[name].needs}
    space = replace(space, table=plan.space.table or "table" in needs, sparse="sparse" in needs)
    distance = plan.distance
    if distance.params.get("metric") == "euclidean" and not (asked.metric or asked.approximate):
        distance = replace(distance, params=distance.params | {"metric": choice.metric})
    classifier = replace(plan.classifier, params=choice.params)
    return replace(plan, space=space, classifier=classifier, distance=distance)


def _run_trials(
    runner: Runner, subject: str, entries: list[tuple[Reduced, int, ClassifierPlan]]
) -> list[Trial]:
    """Every candidate gets the first folds, and only the promising ones get more."""
    trials = runner.run_all(subject, on_threads([call(trial, *entry) for entry in entries]))
    places = runner.summary(runner.run(shortlist, subject, trials))["places"]
    if not places:
        return trials
    calls = [call(retrial, entries[place][0], trials[place]) for place in places]
    further = dict(zip(places, runner.run_all(subject, on_threads(calls)), strict=True))
    return [further.get(place, first) for place, first in enumerate(trials)]


def choose(
    runner: Runner, subject: str, data: Dataset, asked: Method, summary: DataSummary, plan: Plan
) -> Chosen:
    """`plan` with the space, the members and the metric that the trials favour."""
    drawn = runner.run(sample, subject, data=data, seed=asked.seed)
    facts = runner.summary(drawn)
    spaces = candidates.spaces(plan.space, asked, summary, facts["one_unit"])
    title = f"{subject} sample".strip()
    reduced = [runner.run(reduce, title, data=drawn, plan=space) for space in spaces]
    entries = []
    for i, space in enumerate(spaces):
        variance = runner.summary(reduced[i])["variance"]
        for name, params in candidates.classifiers(summary, space, variance):
            entries.append((reduced[i], i, ClassifierPlan(name, params, seed=asked.seed)))
    trials = _run_trials(runner, subject, entries)
    choice = Choice(**runner.summary(runner.run(select, subject, trials=trials, rows=summary.rows)))

    space = spaces[choice.space]
    tried = [candidate.name for _, _, candidate in entries]
    outcome = Outcome(space, choice, tried, facts["rows"])
    plan = outcome.applied(plan, asked)
    if facts["rows"] < summary.rows:
        return Chosen(plan, outcome)
    kept = [trials[place] for place in choice.places]
    if space.sparse != plan.space.sparse:  # the saved fit would carry words that it has no use for
        return Chosen(plan, outcome, None, kept)
    return Chosen(replace(plan, space=space), outcome, reduced[choice.space], kept)


def classify_all(
    runner: Runner, subject: str, reduced: Reduced, chosen: Chosen, data: DataSummary, parts: int
) -> list[Classified]:
    """Fit the blend and its folds, less what the trials have done."""
    plan = chosen.plan.classifier
    start = runner.run(head_start, subject, reduced, plan, chosen.trials)
    calls = [call(classify, reduced, plan, part, parts, start=start) for part in range(parts)]
    width = min(data.width, chosen.plan.space.pca or data.width)
    return runner.run_all(subject, on_threads(calls) if data.rows * width <= _FEW_CELLS else calls)
