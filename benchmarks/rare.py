"""Real tables with a class of 2% to 3%, beside cleanlab with balanced class weights."""

import numpy as np
from default import out_of_fold
from harness import head, row
from mistakes import has_verdict
from sklearn.metrics import average_precision_score, log_loss
from tables import encoded, keel

from classmaps import ClassMap

# KEEL has these with such a class. In the others we keep only a part of the smallest class.
SKEWED = ("yeast5", "yeast6", "abalone-17_vs_7-8-9-10", "winequality-white-3_vs_7")
THINNED = ("phoneme", "spambase", "magic", "satimage", "german", "vehicle")
APART = ("segment", "penbased", "texture", "optdigits")  # whose classes hardly overlap
SHARE = 0.025
MOST_ROWS = 3_000


def thinned(name):
    table, y = keel(name)
    order = np.random.default_rng(31).permutation(len(y))[:MOST_ROWS]
    is_rare = y[order] == np.bincount(y).argmin()
    wanted = round(SHARE / (1 - SHARE) * (~is_rare).sum())
    kept = order[~is_rare | (np.cumsum(is_rare) <= wanted)]
    return table[kept], y[kept]


def rare_tables():
    for name in SKEWED:
        yield name, *keel(name, "imbalanced")
    for name in THINNED:
        yield name, *thinned(name)


def with_crossed_labels(name, each_way=5):
    """Some rows of the rare class get another label, and as many others get its label."""
    table, truth = thinned(name)
    random = np.random.default_rng(31)
    rare = np.bincount(truth).argmin()
    y = truth.copy()
    others = random.choice(np.flatnonzero(truth != rare), 2 * each_way, replace=False)
    y[others[:each_way]] = rare
    y[random.choice(np.flatnonzero(truth == rare), each_way, replace=False)] = truth[
        others[each_way:]
    ]
    return table, y, y != truth


def _balanced_posteriors(table, y):
    """Of logistic regression and of boosting, both with balanced weights."""
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.linear_model import LogisticRegression

    x = encoded(table)
    weights = 1 / np.bincount(y)[y]
    linear = [LogisticRegression(C=c, class_weight="balanced", max_iter=500) for c in (0.1, 1, 10)]
    tried = [out_of_fold(model, x, y, "predict_proba") for model in linear]
    boosting = HistGradientBoostingClassifier(class_weight="balanced", random_state=0)
    best = min(tried, key=lambda p: log_loss(y, p, sample_weight=weights))
    return best, out_of_fold(boosting, x, y, "predict_proba")


def right_labels():
    from cleanlab.filter import find_label_issues

    head(
        "Table",
        "Rows of the rare class",
        "Doubted",
        "Condemned",
        "Not checked",
        "cleanlab flags: logistic",
        "boosting",
        "Doubted in other classes",
        "cleanlab: logistic",
        "boosting",
    )
    results = []
    for name, table, y in rare_tables():
        is_rare = y == np.bincount(y).argmin()
        fit = ClassMap().fit(table, y)
        doubted = has_verdict(fit, "likely mislabelled", "worth checking")
        ours = [doubted, has_verdict(fit, "likely mislabelled"), has_verdict(fit, "not checked")]
        theirs = [find_label_issues(y, p, n_jobs=1) for p in _balanced_posteriors(table, y)]
        of_rare = [flags[is_rare].sum() for flags in (is_rare, *ours, *theirs)]
        results.append(of_rare + [flags[~is_rare].sum() for flags in (doubted, *theirs)])
        row(name, *results[-1])
    row("all", *np.sum(results, axis=0))


def crossed_labels():
    head("Table", "Average precision")
    for name in APART:
        table, y, wrong = with_crossed_labels(name)
        suspicion = ClassMap().fit(table, y).scores_["suspicion"]
        row(name, f"{average_precision_score(wrong, suspicion):.3f}")
