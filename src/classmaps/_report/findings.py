"""What was found, in plain words. The page, the terminal and Prefect's artifact all show this."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import polars as pl

from classmaps._messages import listed
from classmaps._report.digest import Digest
from classmaps._review.estimate import Estimate

_NAMED = 2  # subgroups or annotators in a finding


@dataclass(frozen=True)
class Finding:
    """It reads as "`count` `what`: `detail`"."""

    kind: str  # labels, outliers, subgroups, copies or annotators
    count: int
    what: str
    detail: str


@dataclass(frozen=True)
class Summary:
    headline: str
    findings: list[Finding]
    estimate: Estimate  # of the wrong labels
    change: str | None  # what the corrections did

    def listed(self) -> dict[str, Any]:
        """For the manifest."""
        return {
            "headline": self.headline,
            "findings": list(map(asdict, self.findings)),
            "estimate": str(self.estimate.whole()) or None,
            "remark": self.estimate.after_the_count().to_json(),
            "change": self.change,
        }


def _noun(count: int, one: str, several: str | None = None) -> str:
    return one if count == 1 else several or f"{one}s"


def _total(totals: pl.DataFrame, column: str) -> int | None:
    """Over the splits that have it."""
    values = totals[column].drop_nulls()
    return int(values.sum()) if len(values) else None


def _assessed_label(totals: pl.DataFrame) -> str:
    """After an in-sample fit, the training rows' labels are not assessed."""
    splits = totals.drop_nulls("worth_checking")["split"].to_list()
    return "test label" if totals.height > 1 and splits == ["test"] else "label"


def _of_labels(digest: Digest) -> Finding | None:
    totals = digest.totals()
    labelled = _total(totals, "labelled")
    if not labelled:
        return None
    disputed = _total(totals, "disagreements") or 0
    worth = _total(totals, "worth_checking")
    if worth is not None:
        likely = _total(totals, "mislabelled")
        share = {0: "none", worth: "all"}.get(likely or 0, f"{likely:,} of them")
        label = _assessed_label(totals)
        detail = f"{share} likely mislabelled" if worth else f"no {label} stands out as wrong"
        return Finding("labels", worth, f"{_noun(worth, label)} worth checking", detail)
    if digest.measured:
        rare = int(digest.counts.filter(verdict="rare outcome")["count"].sum())
        return Finding("labels", rare, _noun(rare, "rare outcome"), "improbable, and mostly true")
    what = f"{_noun(disputed, 'object')} predicted as another class"
    return Finding("labels", disputed, what, f"{disputed / labelled:.1%} of the labelled")


def _of_outliers(digest: Digest) -> Finding:
    count = _total(digest.totals(), "outliers") or 0
    detail = "far from every class" if count else "no object is far from every class"
    return Finding("outliers", count, _noun(count, "outlier"), detail)


def _of_subgroups(candidates: list[dict[str, Any]]) -> Finding:
    named = [
        f"{each['size']:,} of {each['given']!r} like {each['resembles']!r} ({each['kind']})"
        for each in candidates
        if each["passes"]
    ]
    detail = listed(named, _NAMED, quote=False)
    if not named:
        detail = "none stands apart by more than chance"
    if not named and candidates:
        detail = f"{len(candidates)} {_noun(len(candidates), 'candidate')}, which may be chance"
    return Finding("subgroups", len(named), _noun(len(named), "subgroup"), detail)


def _of_copies(copies: pl.DataFrame) -> Finding:
    count = copies["set"].n_unique()
    torn = copies.filter("labels_differ")["set"].n_unique()
    leaked = copies.filter("test_copies_training")["set"].n_unique()
    remarks = []
    if torn:
        remarks.append(f"{torn:,} with different labels")
    if leaked:
        remarks.append(f"{leaked:,} shared by training and test rows")
    harmless = "their labels agree" if count else "no row repeats another"
    what = _noun(count, "set of copies", "sets of copies")
    return Finding("copies", count, what, ", ".join(remarks) or harmless)


def _of_annotators(annotators: pl.DataFrame) -> Finding:
    doubtful = annotators.drop_nulls("finding").select("annotator", "finding").rows()
    named = [f"{name!r} {finding}" for name, finding in doubtful]
    detail = listed(named, _NAMED, quote=False) or "none guesses or swaps two classes"
    what = f"of {annotators.height:,} annotators to look at"
    return Finding("annotators", len(named), what, detail)


def _headline(digest: Digest, labels: Finding | None, outliers: Finding) -> str:
    totals = digest.totals()
    if labels is None:
        objects = _total(totals, "objects")
        verb = _noun(outliers.count, "is", "are")
        return f"{outliers.count:,} of {objects:,} objects {verb} far from every class"
    verb = _noun(labels.count, "is", "are")
    share = f"{labels.count:,} of {_total(totals, 'labelled'):,}"
    with_suspicion = totals.drop_nulls("worth_checking")
    assessed = _total(with_suspicion, "labelled")
    which = f"{_assessed_label(totals)}s"
    if assessed and labels.count:
        return f"{labels.count:,} of {assessed:,} {which} {verb} worth checking"
    if assessed:
        return f"None of {assessed:,} {which} stands out as wrong"
    if digest.measured:
        return f"{share} outcomes {verb} improbable"
    return f"{share} objects {verb} predicted as another class"


def change(
    made: pl.DataFrame, as_shown: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame
) -> str:
    """From totals. The first fit's are given `as_shown`, and `before` on the scale of `after`."""
    first = _total(as_shown, "mislabelled")
    fixed = int((made["decision"] != "keep").sum())
    sentences = [f"Your decisions corrected {fixed:,} {_noun(fixed, 'label')}."]
    counted = {"mislabelled": "Likely mislabelled", "disagreements": "Predicted as another class"}
    for column, title in counted.items():
        old = _total(before, column)
        new = _total(after, column)
        if old is not None and new is not None:
            sentences.append(f"{title}: {old:,} before, {new:,} now.")
    if first is not None and first != _total(before, "mislabelled"):
        sentences.append(
            f"The first report called {first:,} likely mislabelled. Your spot checks have since "
            "shown how many labels are wrong, and both counts here go by them."
        )
    return " ".join(sentences)


def summarise(
    digest: Digest,
    label_kind: str | None,
    remaining: list[int] | None = None,
    candidates: list[dict[str, Any]] | None = None,
    copies: pl.DataFrame | None = None,
    annotators: pl.DataFrame | None = None,
    change: str | None = None,
    is_sampled: bool = False,
) -> Summary:
    """`candidates` for subgroups and `copies` are None if they were not looked for."""
    labels = _of_labels(digest)
    outliers = _of_outliers(digest)
    findings = [outliers] if labels is None else [labels, outliers]
    sought = [] if candidates is None else [_of_subgroups(candidates)]
    if copies is not None:
        sought.append(_of_copies(copies))
    for each in sought:
        findings.append(replace(each, what=f"{each.what} in the sample") if is_sampled else each)
    if annotators is not None and annotators.height:
        findings.append(_of_annotators(annotators))
    wrong = Estimate.of(digest.counts, label_kind, remaining)
    return Summary(_headline(digest, labels, outliers), findings, wrong, change)
