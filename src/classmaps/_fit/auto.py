"""`auto`: try candidates on a sample, and take the best of them or a blend."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from classmaps._classifiers.blend import Blend, bounded
from classmaps._classifiers.pooling import fit_pool
from classmaps._core import points
from classmaps._core.arrays import Array
from classmaps._core.plan import ClassifierPlan, Params, Plan, SpacePlan
from classmaps._core.runner import Runner
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._errors import listed
from classmaps._fit import candidates
from classmaps._fit.classify import predict_held_out
from classmaps._fit.reduce import Reduced, reduce
from classmaps._inputs.dataset import Dataset
from classmaps._options import Method, flag
from classmaps._registry import CLASSIFIERS

_HELD_OUT = 2_400  # folds are tried until this many rows have posteriors
_MOST_MEMBERS = 3


@stored
class Sample(Dataset):
    one_unit: bool = False

    def summary(self) -> dict[str, Any]:
        return {"one_unit": self.one_unit, "rows": len(self.train.y)}


def sample(data: Dataset, seed: int) -> Sample:
    """Draw the rows on which the candidates are tried, and see whether the columns share a unit."""
    split, kinds = data.labelled(), data.summary()["kinds"]
    size = int(np.clip(len(split.y) // 10, 4_000, 20_000))
    rows = points.sample(split.features.keys, split.y, size, seed)
    some = rows[:2000]
    one_unit = kinds == ["numeric"] and candidates.shares_a_unit(
        split.features.values[some], split.y[some]
    )
    split = points.take(replace(split, shown=None, images=None, sources=None), np.sort(rows))
    return Sample(data.encoding, split, None, None, [], one_unit=one_unit)


@stored
class Trial:
    space: int
    plan: ClassifierPlan
    scores: Array  # bounded log posteriors of held-out rows
    y: Array


def trial(reduced: Reduced, space: int, plan: ClassifierPlan) -> Trial:
    """Cross-validate one candidate on the sample."""
    train = reduced.train
    plan = replace(plan, params=CLASSIFIERS[plan.name].settle(train, plan))
    fold = train.folds(5, plan.seed)
    tried = np.unique(fold)[: -(-5 * _HELD_OUT // len(fold))]
    log = np.vstack([predict_held_out(train, plan, fold == f).log for f in tried])
    return Trial(space, plan, bounded(log), np.concatenate([train.y[fold == f] for f in tried]))


@stored
class Choice:
    space: int
    params: Params  # of `Blend`
    metric: str

    def summary(self) -> dict[str, Any]:
        return asdict(self)


def _greedy(trials: list[Trial], least_gain: float) -> tuple[float, Params]:
    """Add members while each lowers the loss by more than chance, and by a share worth its time."""
    chosen: list[Trial] = []
    loss, params, y = np.inf, {}, trials[0].y
    for _ in range(_MOST_MEMBERS):
        others = [t for t in trials if all(t.plan.name != each.plan.name for each in chosen)]
        fits = [fit_pool(np.dstack([t.scores for t in (*chosen, other)]), y) for other in others]
        best = min(range(len(fits)), key=lambda i: fits[i][2], default=None)
        if best is None or (chosen and loss - fits[best][2] < max(least_gain * loss, 1 / len(y))):
            break
        chosen.append(others[best])
        weights, floor, loss = fits[best]
        order = [i for i in np.argsort(-weights, kind="stable") if weights[i] > 0] or [0]
        members = [[chosen[i].plan.name, chosen[i].plan.params] for i in order]
        params = {"members": members, "weights": weights[order].tolist(), "floor": floor}
    return loss, params


def select(trials: list[Trial], rows: int) -> Choice:
    """Take the space and the members of least out-of-fold log loss."""
    least_gain = 0.005 if rows <= 20_000 else 0.05
    by_space = [[t for t in trials if t.space == s] for s in sorted({t.space for t in trials})]
    found = [_greedy(each, least_gain) for each in by_space]
    # The first space is the smaller, so another must be clearly better.
    space = min(range(len(found)), key=lambda s: found[s][0] * (1 + least_gain * bool(s)))
    kernels = [each for each in by_space[space] if "metric" in each.plan.params]
    nearest = min(kernels, key=lambda each: fit_pool(each.scores[:, :, None], each.y)[2])
    return Choice(space, found[space][1], nearest.plan.params["metric"])


def _sentence(
    tried: list[str], rows: int, space: SpacePlan, params: Params, folds: int | None
) -> str:
    name, options = params["members"][0]
    default = vars(Method())
    options = {key: value for key, value in options.items() if value != default.get(key, value)}
    words = [f"--classifier {name}", *(f"{flag(key)} {value}" for key, value in options.items())]
    words += [f"--pca {space.pca}"] * bool(space.pca)
    words += [
        "--standardise" if space.standardise else "--no-standardise",
        f"--impute --folds {folds}",
    ]
    where = "standardised columns" if space.standardise else "the columns in their own unit"
    where = f"{space.pca} principal components of {where}" if space.pca else where
    return (
        f"auto chose {Blend.describe(params)}, on {where}, by the out-of-fold log loss of "
        f"{listed(dict.fromkeys(tried), quote=False)} on {rows:,} rows. To ask for "
        f"{'it' if len(params['members']) == 1 else 'the first alone'}: {' '.join(words)}"
    )


def choose(
    runner: Runner, subject: str, data: Any, asked: Method, summary: DataSummary, plan: Plan
) -> Plan:
    """`plan` with the space, the members and the metric that the trials favour."""
    drawn = runner.run(sample, subject, data=data, seed=asked.seed)
    facts = runner.summary(drawn)
    spaces = candidates.spaces(plan.space, asked, summary, facts["one_unit"])
    trials, tried = [], []
    for i, space in enumerate(spaces):
        reduced = runner.run(reduce, f"{subject} sample".strip(), data=drawn, plan=space)
        found = candidates.classifiers(summary, space, runner.summary(reduced)["variance"])
        parts = [{"plan": ClassifierPlan(name, params, seed=asked.seed)} for name, params in found]
        trials += runner.map(trial, subject, parts, reduced=reduced, space=i)
        tried += [name for name, _ in found]
    choice = Choice(**runner.summary(runner.run(select, subject, trials=trials, rows=summary.rows)))

    needs = {need for name, _ in choice.params["members"] for need in CLASSIFIERS[name].needs}
    space = replace(
        spaces[choice.space], table=plan.space.table or "table" in needs, sparse="sparse" in needs
    )
    distance = plan.distance
    if distance.params.get("metric") == "euclidean" and not (asked.metric or asked.approximate):
        distance = replace(distance, params=distance.params | {"metric": choice.metric})
    notice = _sentence(tried, facts["rows"], space, choice.params, plan.classifier.folds)
    classifier = replace(plan.classifier, params=choice.params)
    return replace(
        plan, space=space, classifier=classifier, distance=distance, notices=[notice, *plan.notices]
    )
