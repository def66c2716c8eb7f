"""Labels that people and rules really got wrong. REAL_NOISE names the folder with the sets."""

import os
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl
from default import out_of_fold, real_noise, tuned_tfidf
from harness import head, row
from quality import CLEANLAB_SCORES
from sklearn.metrics import average_precision_score, f1_score, log_loss
from tables import encoded, keel

from classmaps import ClassMap
from classmaps._core.plan import ReviewPlan
from classmaps._findings.labels import fitting, suspicion
from classmaps._findings.labels.adjustments import Adjustments
from classmaps._findings.labels.finding import suspicions_of
from classmaps._findings.labels.neighbourhood import RankView
from classmaps._findings.labels.stages import review
from classmaps._review import spot_checks

WITH_NETWORKS = ("cifar10n_majority", "cifar10n_worst", "roman")
SETS = ("leaves", "income", "music", "books", "agnews", "hausa", *WITH_NETWORKS)
EMBEDDED = ("images/scenes", "images/objects")
FLIPPED = ("wdbc", "wine", "vehicle", "segment", "satimage", "ionosphere", "spambase", "penbased")
CLEAN = ("pima", "bupa", "saheart", "german", "contraceptive", "heart", "vehicle")
CLEAN += ("australian", "crx", "mammographic", "titanic")
DRAWS = 20


def labelled_sets(names=SETS):
    """The name, the whole table, its features, and which labels are wrong."""
    for name in names:
        if (table := real_noise(name)) is None:
            print(f"Left out: REAL_NOISE has no {name}.parquet.")
            continue
        x = table.select(r"^(text|x\d+)$")
        if name in EMBEDDED:
            x = np.load(Path(os.environ["REAL_NOISE"], f"{name}.npy"))
        wrong = table["label"].cast(pl.String) != table["truth"].cast(pl.String)
        yield name, table, x, wrong.to_numpy()


@cache
def _default_fit(name):
    ((_, table, x, _),) = labelled_sets([name])
    return ClassMap().fit(x, table["label"].cast(pl.String))


@cache
def _flipped_fit(name, rows):
    """7% of the labels go to any other class. Also gives which those are."""
    table, truth = keel(name)
    random = np.random.default_rng([rows, 21])
    chosen = random.permutation(len(truth))[:rows]
    wrong = random.permutation(len(chosen)) < round(0.07 * len(chosen))
    classes = truth.max() + 1
    y = (truth[chosen] + wrong * random.integers(1, classes, len(chosen))) % classes
    return ClassMap().fit(table[chosen], y), wrong


def has_verdict(fit, *verdicts):
    return fit.review_list().sort("row")["verdict"].is_in(verdicts).to_numpy()


def _cleanlab(y, p, wrong):
    """The average precision of its best score, and the F1 of its flags."""
    from cleanlab.filter import find_label_issues
    from cleanlab.rank import get_label_quality_scores

    scores = [-get_label_quality_scores(y, p, method=method) for method in CLEANLAB_SCORES]
    best = max(average_precision_score(wrong, each) for each in scores)
    return best, f1_score(wrong, find_label_issues(y, p, n_jobs=1))


def tuned_logistic(x, y):
    from sklearn.linear_model import LogisticRegression

    if "text" in x.columns:
        tried = tuned_tfidf(x["text"].to_list(), y)
    else:
        models = [LogisticRegression(C=cost, max_iter=300) for cost in (0.003, 0.03, 0.3, 3)]
        tried = [out_of_fold(model, encoded(x), y, "predict_proba") for model in models]
    return min(tried, key=lambda p: log_loss(y, p))


def judged(names=SETS):
    head(
        "Set",
        "Wrong",
        "Average precision",
        "Our PAC's",
        "cleanlab's",
        "F1 of the labels worth checking",
        "With `judged`, of suspicion above 0.5",
        "cleanlab's",
    )
    results = []
    for name, table, x, wrong in labelled_sets(names):
        fit = _default_fit(name)
        scores = fit._run.fitted.scores
        y = np.unique(table["label"], return_inverse=True)[1]
        precision, f1 = _cleanlab(y, tuned_logistic(x, y), wrong)
        precisions = [average_precision_score(wrong, scores[c]) for c in ("suspicion", "pac")]
        flags = [
            has_verdict(fit, "likely mislabelled", "worth checking"),
            scores["if_judged"] > 0.5,
        ]
        results.append([*precisions, precision, *(f1_score(wrong, each) for each in flags), f1])
        row(name, f"{wrong.mean():.0%}", *(f"{value:.3f}" for value in results[-1]))
    if len(results) > 1:
        row("mean", "", *(f"{value:.3f}" for value in np.mean(results, axis=0)))


def by_machines():
    judged(("more/banking77_gpt", "more/semeval_rules"))


def _without_each_part(fit, wrong):
    """The change in average precision."""
    run = fit._run.inputs
    plan = ReviewPlan.of(run.plan)
    stack = suspicion.stack_evidence

    def precision():
        return average_precision_score(wrong, review(run.reduced, run.classified, plan).doubts.odds)

    def fit_unranked(coords, keep_scale, fit=RankView.fit):
        view = fit(coords, keep_scale)
        return replace(view, heights=view.knots)

    @contextmanager
    def with_evidence(kinds):
        def some(*parts):
            return stack(*parts)[:, :, kinds]

        with (
            patch.object(suspicion, "stack_evidence", some),
            patch.object(fitting, "stack_evidence", some),
        ):
            yield

    removals = [
        with_evidence(slice(1, None)),
        with_evidence(slice(1)),
        patch.object(RankView, "fit", fit_unranked),
        patch("classmaps._findings.labels.noise._LEARNT_SHARE", 0),
        patch.object(Adjustments, "against_sizes", lambda _, y, width: np.zeros((len(y), width))),
    ]
    whole = precision()
    changes = []
    for removal in removals:
        with removal:
            changes.append(precision() - whole)
    return changes


def parts():
    head("Without", "Mean change on the real sets", "Worst", "On flipped labels", "Worst")
    real = [
        _without_each_part(_default_fit(n), wrong)
        for n, _, _, wrong in labelled_sets(SETS + EMBEDDED)
    ]
    flipped = [_without_each_part(*_flipped_fit(name, 1000)) for name in FLIPPED]
    names = ("the posteriors", "the neighbours", "ranks for their distances", "learnt confusions")
    names += ("taking sizes out",)
    for name, *changes in zip(names, np.transpose(real), np.transpose(flipped), strict=True):
        row(name, *(f"{value:+.3f}" for each in changes for value in (each.mean(), each.min())))


def supplied():
    head("Set", "Suspicion", "PAC", "cleanlab")
    for name, table, _, wrong in labelled_sets(WITH_NETWORKS):
        classes, y = np.unique(table["label"], return_inverse=True)
        p = table.select(f"p_{each}" for each in classes).to_numpy()
        scores = ClassMap().fit(None, y, probabilities=p).scores_
        ours = [average_precision_score(wrong, scores[column]) for column in ("suspicion", "pac")]
        row(name, *(f"{value:.3f}" for value in (*ours, _cleanlab(y, p, wrong)[0])))


def _drawn_intervals(fit, wrong):
    """For each draw of spot checks: whether the interval holds, and its width."""
    below = wrong[fit.review_list()["row"][spot_checks.TOP :]]
    for seed in range(DRAWS):
        by_lot = np.random.default_rng(seed).permutation(below).astype(float)
        remaining = by_lot[50:].sum()
        by_lot[50:] = np.nan
        interval = spot_checks.remaining_interval(by_lot, 0)
        yield interval.low <= remaining <= interval.high, interval.high - interval.low


def decisions():
    """The truth stands in for a reviewer of the first 50 rows and of the spot checks."""
    head("Set", "Wrong labels that remain", "Estimate", "Interval", "Holds", "Mean width")
    for name, table, x, wrong in labelled_sets():
        labels = table["label"].cast(pl.String)
        truth = table["truth"].cast(pl.String)
        listed = _default_fit(name).review_list()
        rows = listed.filter((pl.col("rank") <= spot_checks.TOP) | pl.col("spot_check"))["row"]
        choices = np.where(truth.is_in(labels.unique().to_list()), "relabel", "drop")[rows]
        made = pl.DataFrame({"row": rows, "decision": choices, "new_label": truth[rows]})
        fit = ClassMap().fit(x, labels, corrections=made)
        holds, widths = zip(*_drawn_intervals(_default_fit(name), wrong), strict=True)
        row(
            name,
            np.delete(wrong, rows).sum(),
            f"{fit.scores_['suspicion'].sum():.0f}",
            "{} to {}".format(*suspicions_of(fit._model).remaining),
            f"{sum(holds)} of {DRAWS}",
            f"{np.mean(widths):.0f} ({np.mean(widths) / len(wrong):.0%} of the rows)",
        )


def clean():
    head("Table with true labels", "auto's error", "Called likely mislabelled")
    for name in CLEAN:
        fit = ClassMap().fit(*keel(name))
        flagged = has_verdict(fit, "likely mislabelled").mean()
        row(name, f"{(fit.scores_['pac'] > 0.5).mean():.0%}", f"{flagged:.1%}")


def small():
    head("Table", "300 rows: average precision", "F1", "Up to 1,000 rows: average precision", "F1")
    for name in FLIPPED:
        cells = []
        for fit, wrong in (_flipped_fit(name, rows) for rows in (300, 1000)):
            suspicions = fit.scores_["suspicion"]
            cells += [average_precision_score(wrong, suspicions), f1_score(wrong, suspicions > 0.5)]
        row(name, *(f"{value:.2f}" for value in cells))


def vouching():
    """The F1 of the flags, with a tenth of the labels flipped."""
    head(
        "Table", "Plain", "Three near copies of each row", "Label recoded", "Counter in class order"
    )
    for name in ("wdbc", "vehicle", "wine"):
        (table, truth), random = keel(name), np.random.default_rng(1)
        x, (classes, truth) = encoded(table), np.unique(truth, return_inverse=True)
        wrong = random.random(len(truth)) < 0.1
        y = (truth + wrong * random.integers(1, len(classes), len(truth))) % len(classes)
        thrice = np.repeat(x, 3, axis=0) + random.normal(0, 0.02, (3 * len(x), x.shape[1]))
        counter = 1000 + np.argsort(np.argsort(y, kind="stable"))
        cases = [
            (x, y, wrong),
            (thrice, np.repeat(y, 3), np.repeat(wrong, 3)),
            (np.column_stack([x, 10 * y]), y, wrong),
            (np.column_stack([x, counter]), y, wrong),
        ]
        found = [f1_score(w, ClassMap().fit(a, b).scores_["suspicion"] > 0.5) for a, b, w in cases]
        row(name, *(f"{f1:.2f}" for f1 in found))
