"""What is said of the labels as a whole."""

import polars as pl

from classmaps._findings.base import Sentence
from classmaps._messages import noun
from classmaps._review.digest import Digest, total


def _of_suspicion(totals: pl.DataFrame, count: int, sums: pl.DataFrame, label: str) -> Sentence:
    """After an in-sample fit, only the test rows' labels are assessed."""
    assessed = totals.drop_nulls("worth_checking")
    is_only_test = totals.height > 1 and assessed["split"].to_list() == ["test"]
    label = f"test {label}" if is_only_test else label
    among = f"{total(assessed, 'labelled'):,} {label}s"
    what = f"{noun(count, label)} worth checking"
    if sums["unchecked"].sum() and not count:
        label = f"checked {label}"
        among = f"{sums['assessed'].sum():,} {label}s"
    if not count:
        headline = f"None of {among} stands out as wrong"
        return Sentence(count, what, f"no {label} stands out as wrong", None, headline)
    likely = total(totals, "mislabelled") or 0
    share = {0: "none", count: noun(count, "it is", "all")}.get(likely, f"{likely:,} of them")
    headline = f"{count:,} of {among} {noun(count, 'is', 'are')} worth checking"
    return Sentence(count, what, f"{share} likely mislabelled", "all worth checking", headline)


def sentence(digest: Digest) -> Sentence | None:
    """None if no row has a label."""
    totals = digest.totals()
    labelled = total(totals, "labelled")
    if not labelled:
        return None
    if (count := total(totals, "worth_checking")) is not None:
        label = "label" if digest.by_label is None else "label set"
        return _of_suspicion(totals, count, digest.counts, label)
    if digest.measured:
        count = int(digest.counts.filter(verdict="rare outcome")["count"].sum())
        headline = f"{count:,} of {labelled:,} outcomes {noun(count, 'is', 'are')} improbable"
        return Sentence(
            count,
            noun(count, "rare outcome"),
            "improbable, and mostly true",
            "rare outcome",
            headline,
        )
    count = total(totals, "disagreements") or 0
    other = "predicted as another class"
    headline = f"{count:,} of {labelled:,} objects {noun(count, 'is', 'are')} {other}"
    if digest.counts["unchecked"].sum() == labelled:  # or a low count would read as an all-clear
        headline = "This fit cannot tell which labels are wrong"
    what = f"{noun(count, 'object')} {other}"
    return Sentence(count, what, f"{count / labelled:.1%} of the labelled", other, headline)
