"""From a fit to what its page says."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from classmaps._core.arrays import Array
from classmaps._fit.recalibrate import on_the_scale_of
from classmaps._fit.score_files import AllScores
from classmaps._fit.scores import with_outliers
from classmaps._fit.tabulate import Fitted
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.source import Roles
from classmaps._messages import joined
from classmaps._report import columns, findings, groups, neighbours, objects
from classmaps._report.digest import Digest
from classmaps._report.page import Page
from classmaps._review.shortlist import Shortlist

_KEY = ["split", "row"]


@dataclass(frozen=True)
class Request:
    """What a run was asked for."""

    title: str
    cutoff: float
    inputs: dict[str, str] = field(default_factory=dict)  # checksums by file name
    parameters: dict[str, Any] = field(default_factory=dict)
    roles: Roles | None = None  # given if the fit is to be saved
    command: dict[str, Any] | None = None  # as in `Page`
    in_python: bool = False
    sources: dict[str, str] = field(default_factory=dict)  # by option: each file, as it was typed


@dataclass(frozen=True)
class Corrections:
    made: pl.DataFrame  # the decisions
    before: AllScores  # of the fit without them


@dataclass(frozen=True)
class Rest:
    """What a fit on a sample lacks of its table."""

    parts: list[Path]  # the scores of all training rows
    look_up: Callable[[Array], Dataset]  # gives a data set with the training rows of these numbers


def digest_of(scores: AllScores, cutoff: float, most: int | None = None) -> Digest:
    batches = (with_outliers(batch, cutoff) for batch in scores)
    classes = scores.fitted.model.encoding.labels.classes
    return Digest.of(batches, scores.height, classes, cutoff, most)


def totals_of(scores: AllScores, cutoff: float) -> pl.DataFrame:
    return digest_of(scores, cutoff, most=1_000).totals()  # the rows shown play no part


def corrections(
    made: pl.DataFrame | None, before: Fitted | None, parts: Sequence[Path] = ()
) -> Corrections | None:
    return None if made is None or before is None else Corrections(made, AllScores(before, parts))


def _copies(fitted: Fitted) -> pl.DataFrame | None:
    """None if they may not have been looked for."""
    found = groups.copies(fitted.scores)
    were_sought = fitted.model.plan.review and not fitted.model.encoding.schema.precomputed
    return found if found.height or were_sought else None


def page_of(
    request: Request,
    data: Dataset,
    fitted: Fitted,
    digest: Digest,
    corrected: Corrections | None = None,
    rest: Rest | None = None,
    **more: Any,
) -> Page:
    """`more` are further fields of `Page`."""
    scores = AllScores(fitted, rest.parts if rest else ())
    keys = digest.shown.select(_KEY)
    change = None
    if corrected is None:
        reviewed = Shortlist.of(scores, keys)
    else:
        made = corrected.made
        reviewed = Shortlist.of(corrected.before, pl.concat([keys, made.select(_KEY)]))
        expected = float(digest.counts["expected"].sum())
        rescaled = on_the_scale_of(fitted, expected, corrected.before, made)
        first = totals_of(corrected.before, digest.cutoff)
        more["before"] = totals_of(rescaled, digest.cutoff)
        change = findings.change(made, first, more["before"], digest.totals())
        # The page exports them again, also those on objects that it does not show.
        rows = reviewed.rows.select(pl.col("^(split|row|id|checksum)$"))
        more["decisions"] = made.join(rows, _KEY, "left", maintain_order="left")
    candidates = groups.described(fitted, data)
    label_kind = fitted.model.plan.label_kind
    facts = fitted.model.describe()
    held = data  # has the rows shown
    if rest is not None:
        facts["Fitted on"] = f"a sample of {len(data.train.y):,} rows"
        held = rest.look_up(keys.filter(split="train")["row"].sort().to_numpy())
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
            is_sampled=rest is not None,
        ),
        facts=facts,
        notices=joined(fitted.notices),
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
        is_sampled=rest is not None,
        in_python=request.in_python,
        columns=columns.readings(fitted.model.encoding.schema),
        **more,
    )
