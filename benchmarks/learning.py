"""The queue that learns, with the truth as its reviewer. REAL_NOISE names the sets' folder."""

import numpy as np
import polars as pl
from harness import head, row
from mistakes import EMBEDDED, labelled_sets, tuned_logistic

from classmaps import ClassMap
from classmaps._learning.model import RENEWED_AFTER
from classmaps._review.spot_checks import lots

SETS = ("leaves", "income", "music", "books", "hausa", "roman", "agnews", *EMBEDDED)
ROWS = 3_000  # at most, since cleanlab's classifier is fitted ten times
FEWEST, MOST = 100, 500  # decisions: as many as there are wrong labels, within these
CHECK_EVERY = 3
REFITTED_AFTER = 50


def _walk(next_order, checks, budget, step):
    """The rows that are decided. `next_order` gives the list after those that have been."""
    decided = []
    checks = list(checks)
    while len(decided) < budget:
        closed = {*decided, *checks}
        listed = (each for each in next_order(decided) if each not in closed)
        for _ in range(min(step, budget - len(decided))):
            is_check = checks and (len(decided) + 1) % CHECK_EVERY == 0
            decided.append(checks.pop(0) if is_check else next(listed))
    return decided


def _learnt(fit, listed, wrong):
    def order(decided):
        made = listed.filter(pl.col("row").is_in(decided))
        made = made.with_columns(decision=np.where(wrong[made["row"]], "drop", "keep"))
        return (fit.review_list(made) if decided else listed)["row"]

    return order


def _cleanlabs(x, table):
    """Its list, from a classifier that is tuned and fitted anew on the corrected labels."""
    from cleanlab.rank import get_label_quality_scores

    labels, truth = (table[name].cast(pl.String).to_numpy() for name in ("label", "truth"))
    is_class = np.isin(truth, labels)

    def order(decided):
        corrected = np.where(np.isin(np.arange(len(labels)), decided) & is_class, truth, labels)
        y = np.unique(corrected, return_inverse=True)[1]
        p = tuned_logistic(pl.DataFrame(x), y)
        return np.argsort(get_label_quality_scores(y, p, method="normalized_margin"))

    return order


def estimates():
    """After 80 decisions in the fixed order, of which every third is a spot check."""
    head("Set", "Wrong in the last 20 of the list", "Wrong labels that remain", "Estimate")
    for name, table, x, wrong in labelled_sets(SETS):
        table, x, wrong = table[:ROWS], x[:ROWS], wrong[:ROWS]
        labels, truth = (table[each].cast(pl.String) for each in ("label", "truth"))
        listed = ClassMap().fit(x, labels).review_list()
        checks = listed.filter("spot_check")["row"]
        checks = checks.gather(lots(checks).arg_sort())
        rows = _walk(lambda _, rows=listed["row"]: rows, checks, 80, 80)
        choices = np.where(truth.is_in(labels.unique().to_list()), "relabel", "drop")[rows]
        made = pl.DataFrame({"row": rows, "decision": choices, "new_label": truth[rows]})
        estimate = ClassMap().fit(x, labels, corrections=made).scores_["suspicion"].sum()
        last = [each for each in rows if each not in checks][-20:]
        row(name, wrong[last].sum(), np.delete(wrong, rows).sum(), f"{estimate:.0f}")


def queue():
    head("Set", "Decisions", "Found: learning", "The fixed list", "cleanlab", "Over the fixed list")
    ratios = []
    for name, table, x, wrong in labelled_sets(SETS):
        table, x, wrong = table[:ROWS], x[:ROWS], wrong[:ROWS]
        fit = ClassMap().fit(x, table["label"].cast(pl.String))
        listed = fit.review_list()
        checks = listed.filter("spot_check")["row"].shuffle(0)
        budget = int(np.clip(wrong.sum(), FEWEST, MOST))
        walks = [
            _walk(_learnt(fit, listed, wrong), checks, budget, RENEWED_AFTER),
            _walk(lambda _, rows=listed["row"]: rows, checks, budget, budget),
            _walk(_cleanlabs(x, table), checks, budget, REFITTED_AFTER),
        ]
        found = [int(wrong[decided].sum()) for decided in walks]
        ratios.append(found[0] / found[1])
        row(name, budget, *found, f"{ratios[-1]:.2f}")
    row("mean", "", "", "", "", f"{np.mean(ratios):.2f}")
