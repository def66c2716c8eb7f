"""From a fit to what its page says."""

import hashlib
from typing import Any

import polars as pl

from classmaps._decisions.history import label_column
from classmaps._findings.base import Scope
from classmaps._findings.labels.recalibrate import on_the_scale_of
from classmaps._fit.row_sample import RowSample
from classmaps._fit.score_files import AllScores
from classmaps._fit.scores import with_outliers
from classmaps._inputs.dataset import Dataset
from classmaps._report import columns, neighbours, objects
from classmaps._report.accounts import Accounts
from classmaps._report.news import News
from classmaps._report.page import Page
from classmaps._report.request import Holding, Request, Result
from classmaps._review.digest import Digest
from classmaps._review.shortlist import Shortlist

_KEY = ["split", "row"]


def digest_of(scores: AllScores, cutoff: float, most: int | None = None) -> Digest:
    batches = (with_outliers(batch, cutoff) for batch in scores)
    classes = scores.fitted.model.encoding.labels.classes
    return Digest.of(batches, scores.height, classes, cutoff, most)


def totals_of(scores: AllScores, cutoff: float) -> pl.DataFrame:
    return digest_of(scores, cutoff, most=1_000).totals()  # the rows shown play no part


def with_rows_shown(result: Result, digest: Digest, holding: Holding | None) -> Dataset:
    if not (result.scores.parts and holding):
        return result.data
    return holding(digest.shown.filter(split="train")["row"].sort().to_numpy())


def page_of(
    request: Request, result: Result, digest: Digest, held: Dataset, share: float = 1
) -> Page:
    """`held` has the rows shown. `share` is that of the usual room for their contents."""
    data = result.data
    scores = result.scores
    fitted = scores.fitted
    more: dict[str, Any] = {}
    keys = digest.shown.select(_KEY)
    if result.decisions is None or result.before is None:
        reviewed = Shortlist.of(scores, keys)
    else:
        made = result.decisions.table
        reviewed = Shortlist.of(result.before, pl.concat([keys, made.select(_KEY)]))
        expected = float(digest.counts["expected"].sum())
        rescaled = on_the_scale_of(fitted, expected, result.before, made)
        first = totals_of(result.before, digest.cutoff)
        more["before"] = totals_of(rescaled, digest.cutoff)
        more["news"] = News.of_decisions(request, result, [first, more["before"], digest.totals()])
        # The page exports them again, also those on objects that it does not show.
        rows = reviewed.rows.select(pl.col("^(split|row|id|checksum)$"))
        more["decisions"] = made.join(rows, _KEY, "left", maintain_order="left")
    facts = fitted.model.describe()
    if scores.parts:
        facts["Fitted on"] = f"a sample of {len(data.train.y):,} rows"
    details, images = objects.gather(held.splits(), digest.shown)
    cells = objects.with_groups(held.splits(), digest.shown, details)
    new_rows = RowSample.of(data.test) if data.test else None
    scope = Scope(digest, fitted.model, data, fitted.scores, share, cells, new_rows)
    return Page(
        title=request.title,
        accounts=Accounts.of(scope),
        facts=facts,
        notices=result.notices(),
        colours=request.colours,
        fingerprint=hashlib.sha256(data.train.features.keys.tobytes()).hexdigest()[:20],
        used=fitted.model.encoding.schema.used(),
        texts=objects.text_columns(fitted.model.encoding),
        details=details,
        images=images,
        image_files=objects.image_files(held.splits(), digest.shown),
        image_shape=data.image_shape,
        reviewed=reviewed,
        locate=neighbours.locator(fitted.model, held),
        command=request.command,
        label=label_column(request.parameters) if request.roles else None,
        layouts=data.layouts,
        is_voted=data.train.votes is not None,
        share=share,
        in_python=request.in_python,
        is_compared=request.is_compared,
        columns=columns.readings(fitted.model.encoding.schema),
        **more,
    )
