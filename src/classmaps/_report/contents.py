"""From a fit to what its page says."""

import hashlib
from typing import Any

import polars as pl

from classmaps._fit.recalibrate import on_the_scale_of
from classmaps._fit.score_files import AllScores
from classmaps._fit.scores import with_outliers
from classmaps._fit.tabulate import Fitted
from classmaps._report import columns, findings, groups, neighbours, objects
from classmaps._report.digest import Digest
from classmaps._report.page import Page
from classmaps._report.request import Holding, Request, Result
from classmaps._review.shortlist import Shortlist

_KEY = ["split", "row"]


def digest_of(scores: AllScores, cutoff: float, most: int | None = None) -> Digest:
    batches = (with_outliers(batch, cutoff) for batch in scores)
    classes = scores.fitted.model.encoding.labels.classes
    return Digest.of(batches, scores.height, classes, cutoff, most)


def totals_of(scores: AllScores, cutoff: float) -> pl.DataFrame:
    return digest_of(scores, cutoff, most=1_000).totals()  # the rows shown play no part


def _copies(fitted: Fitted) -> pl.DataFrame | None:
    """None if they may not have been looked for."""
    found = groups.copies(fitted.scores)
    were_sought = fitted.model.plan.review and not fitted.model.encoding.schema.precomputed
    return found if found.height or were_sought else None


def page_of(
    request: Request, result: Result, digest: Digest, holding: Holding | None = None
) -> Page:
    data = result.data
    scores = result.scores
    fitted = scores.fitted
    is_sampled = bool(scores.parts)
    more: dict[str, Any] = {}
    keys = digest.shown.select(_KEY)
    change = None
    if result.decisions is None or result.before is None:
        reviewed = Shortlist.of(scores, keys)
    else:
        made = result.decisions.table
        reviewed = Shortlist.of(result.before, pl.concat([keys, made.select(_KEY)]))
        expected = float(digest.counts["expected"].sum())
        rescaled = on_the_scale_of(fitted, expected, result.before, made)
        first = totals_of(result.before, digest.cutoff)
        more["before"] = totals_of(rescaled, digest.cutoff)
        change = findings.change(made, first, more["before"], digest.totals())
        # The page exports them again, also those on objects that it does not show.
        rows = reviewed.rows.select(pl.col("^(split|row|id|checksum)$"))
        more["decisions"] = made.join(rows, _KEY, "left", maintain_order="left")
    candidates = groups.described(fitted, data)
    label_kind = fitted.model.plan.label_kind
    facts = fitted.model.describe()
    held = data  # has the rows shown
    if is_sampled and holding:
        facts["Fitted on"] = f"a sample of {len(data.train.y):,} rows"
        held = holding(keys.filter(split="train")["row"].sort().to_numpy())
    details, images = objects.gather(held.splits(), digest.shown)
    return Page(
        title=request.title,
        summary=findings.summarise(
            digest,
            label_kind,
            fitted.remaining,
            candidates,
            _copies(fitted),
            fitted.annotators,
            change,
            is_sampled=is_sampled,
        ),
        facts=facts,
        notices=result.notices(),
        colours=request.colours,
        fingerprint=hashlib.sha256(data.train.features.keys.tobytes()).hexdigest()[:20],
        used=fitted.model.encoding.schema.used(),
        details=details,
        images=images,
        image_files=objects.image_files(held.splits(), digest.shown),
        image_shape=data.image_shape,
        reviewed=reviewed,
        label_kind=label_kind,
        candidates=candidates,
        annotators=fitted.annotators,
        votes=data.votes(),
        locate=neighbours.locator(fitted.model, held),
        command=request.command,
        is_sampled=is_sampled,
        in_python=request.in_python,
        columns=columns.readings(fitted.model.encoding.schema),
        **more,
    )
