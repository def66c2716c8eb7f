"""Which unlabelled rows to label, and how right the sure ones are. The truth does the labelling."""

import numpy as np
import polars as pl
from default import real_noise
from harness import head, row
from tables import keel

from classmaps import ClassMap

FIRST = 300
ROUNDS = 3
EACH = 100
POOL = 3_000
TESTED = 2_000
SEEDS = 2


def _sets():
    for name in ("letter", "satimage"):
        yield name, *keel(name)
    if (table := real_noise("agnews")) is not None:
        yield "agnews", table.select("text"), table["truth"].to_numpy()


def _fit(x, y, is_known):
    return ClassMap().fit(x, pl.Series(y).cast(pl.String).set(pl.Series(~is_known), None))


def _ours(fit, is_known, _):
    listed = fit.review_list()["row"].to_numpy()
    return listed[~is_known[listed]]


def _by_margin(fit, is_known, _):
    second, first = np.sort(fit.scores_.select("^probability_.*$").to_numpy())[:, -2:].T
    order = np.argsort(first - second)
    return order[~is_known[order]]


def _at_random(_, is_known, seed):
    return np.random.default_rng(seed).permutation(np.flatnonzero(~is_known))


def _error(fit, x, y):
    return (fit.score_objects(x)["predicted"].to_numpy() != y.astype(str)).mean()


def main():
    ways = {"classmaps": _ours, "Margin": _by_margin, "Random": _at_random}
    head("Set", f"Error with {FIRST} labels", *ways, "Sure rows", "Expected to be right", "Right")
    for name, x, y in _sets():
        results = []
        for seed in range(SEEDS):
            pool, tested = np.split(np.random.default_rng(seed).permutation(len(y)), [POOL])
            tested = tested[:TESTED]
            first = _fit(x[pool], y[pool], np.arange(POOL) < FIRST)
            errors = [_error(first, x[tested], y[tested])]
            for order in ways.values():
                fit, is_known = first, np.arange(POOL) < FIRST
                for _ in range(ROUNDS):
                    is_known[order(fit, is_known, seed)[:EACH]] = True
                    fit = _fit(x[pool], y[pool], is_known)
                errors.append(_error(fit, x[tested], y[tested]))
            scores = first._run.fitted.scores.with_columns(truth=y[pool].astype(str))
            sure = scores.filter(pl.col("accuracy") >= 0.9)
            right = (sure["predicted"] == sure["truth"]).sum()
            results.append([*errors, sure.height, sure["accuracy"].sum(), right])
        *errors, count, expected, right = np.mean(results, axis=0)
        shares = (f"{each / count:.1%}" if count else "" for each in (expected, right))
        row(name, *(f"{each:.1%}" for each in errors), f"{count:.0f}", *shares)
