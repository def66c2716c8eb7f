"""Labels that people and rules really got wrong. REAL_NOISE names the folder with the sets."""

from unittest.mock import patch

import numpy as np
import polars as pl
from default import out_of_fold, real_noise, tuned_tfidf
from harness import head, row
from quality import CLEANLAB_SCORES
from sklearn.metrics import average_precision_score, f1_score, log_loss
from tables import encoded, keel

from classmaps import ClassMap
from classmaps._fit.review import review

WITH_NETWORKS = ("cifar10n_majority", "cifar10n_worst", "roman")
SETS = ("leaves", "income", "music", "books", "agnews", "hausa", *WITH_NETWORKS)
SAYS = (0, 0.5, 1)


def _sets(names=SETS):
    """The name, the whole table, its features, and which labels are wrong."""
    for name in names:
        if (table := real_noise(name)) is None:
            print(f"Left out: REAL_NOISE has no {name}.parquet.")
        else:
            wrong = table["label"].cast(pl.String) != table["truth"].cast(pl.String)
            yield name, table, table.select(r"^(text|x\d+)$"), wrong.to_numpy()


def _cleanlab(y, p, wrong):
    """The average precision of its best score, and the F1 of its flags."""
    from cleanlab.filter import find_label_issues
    from cleanlab.rank import get_label_quality_scores

    scores = [-get_label_quality_scores(y, p, method=method) for method in CLEANLAB_SCORES]
    best = max(average_precision_score(wrong, each) for each in scores)
    return best, f1_score(wrong, find_label_issues(y, p, n_jobs=1))


def _tuned_logistic(x, y):
    from sklearn.linear_model import LogisticRegression

    if "text" in x.columns:
        tried = tuned_tfidf(x["text"].to_list(), y)
    else:
        models = [LogisticRegression(C=cost, max_iter=300) for cost in (0.003, 0.03, 0.3, 3)]
        tried = [out_of_fold(model, encoded(x), y, "predict_proba") for model in models]
    return min(tried, key=lambda p: log_loss(y, p))


def _precision_with(say, fit, wrong):
    with patch("classmaps._review.noise._SAY", say):
        found = review(fit._run.reduced, fit._run.classified, True, "judged", 0)
    return average_precision_score(wrong, found.doubts.odds)


def judged():
    head("Set", "Wrong", "Average precision", "cleanlab's", "F1 of the flags", "cleanlab's")
    results, by_say = [], []
    for name, table, x, wrong in _sets():
        fit = ClassMap(label_kind="judged").fit(x, table["label"])
        suspicion = fit.scores_["suspicion"].to_numpy()
        y = np.unique(table["label"], return_inverse=True)[1]
        precision, f1 = _cleanlab(y, _tuned_logistic(x, y), wrong)
        ours = average_precision_score(wrong, suspicion), f1_score(wrong, suspicion > 0.5)
        results.append((ours[0], precision, ours[1], f1))
        by_say.append([_precision_with(say, fit, wrong) for say in SAYS])
        row(name, f"{wrong.mean():.0%}", *(f"{value:.3f}" for value in results[-1]))
    if len(results) > 1:
        row("mean", "", *(f"{value:.3f}" for value in np.mean(results, axis=0)))
        tried = np.array(by_say)
        held_out = [own[(tried.sum(axis=0) - own).argmax()] for own in tried]
        print(f"\nWith the flips' say at {SAYS}: {tried.mean(axis=0).round(3)}.")
        print(f"With it chosen on the other sets each time: {np.mean(held_out):.3f}.")


def supplied():
    head("Set", "Suspicion", "PAC", "cleanlab")
    for name, table, _, wrong in _sets(WITH_NETWORKS):
        classes, y = np.unique(table["label"], return_inverse=True)
        p = table.select(f"p_{each}" for each in classes).to_numpy()
        scores = ClassMap().fit(None, y, probabilities=p).scores_
        ours = [average_precision_score(wrong, scores[column]) for column in ("suspicion", "pac")]
        row(name, *(f"{value:.3f}" for value in (*ours, _cleanlab(y, p, wrong)[0])))


def decisions():
    """The truth stands in for a reviewer of the first 50 rows and of the spot checks."""
    head("Set", "Wrong labels that remain", "Estimate", "Interval")
    for name, table, x, wrong in _sets():
        labels, truth = table["label"].cast(pl.String), table["truth"].cast(pl.String)
        listed = ClassMap().fit(x, labels).review_list()
        rows = listed.filter((pl.col("rank") <= 50) | pl.col("spot_check"))["row"]
        choices = np.where(truth.is_in(labels.unique().to_list()), "relabel", "drop")[rows]
        made = pl.DataFrame({"row": rows, "decision": choices, "new_label": truth[rows]})
        fit = ClassMap().fit(x, labels, corrections=made)
        rest = np.setdiff1d(np.arange(len(wrong)), rows)
        estimate = fit.scores_["suspicion"].to_numpy()[rest].sum()
        row(
            name,
            wrong[rest].sum(),
            f"{estimate:.0f}",
            "{} to {}".format(*fit._run.fitted.remaining),
        )


def clean():
    head("Table with true labels", "auto's error", "Called likely mislabelled")
    for name in ("pima", "bupa", "saheart", "german", "contraceptive", "heart", "vehicle"):
        fit = ClassMap().fit(*keel(name))
        flagged = (fit.review_list()["verdict"] == "likely mislabelled").mean()
        row(name, f"{(fit.scores_['pac'] > 0.5).mean():.0%}", f"{flagged:.1%}")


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
