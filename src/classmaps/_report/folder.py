"""Writing the report folder of one fit."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import polars as pl

from classmaps._changes.record import Past
from classmaps._core import store
from classmaps._decisions.file import worksheet
from classmaps._fit import saving
from classmaps._fit.saving import Saved
from classmaps._fit.score_files import Appender
from classmaps._fit.scores import public
from classmaps._folders import manifest
from classmaps._gate.checks import Check, checks_of
from classmaps._inputs.files.spreadsheet import write_csv
from classmaps._report import exhibits, label_maps, objects, page, queue
from classmaps._report.contents import digest_of, page_of, with_rows_shown
from classmaps._report.exhibits import Exhibit
from classmaps._report.page import Page
from classmaps._report.ranking import write_ranking
from classmaps._report.request import Holding, Request, Result
from classmaps._review import verdicts
from classmaps._review.digest import Digest


def _checks(folder: Path, request: Request, content: Page) -> list[Check]:
    copies = content.accounts["copies"]
    sets = copies.table
    if sets is None and copies.sentence:  # they were looked for, and there are none
        sets = pl.DataFrame(schema={"split": pl.String, "test_copies_training": pl.Boolean})
    drift = content.accounts["drift"].table
    return checks_of(request.thresholds, folder / "scores.parquet", drift, sets)


def finish(
    folder: Path,
    request: Request,
    content: Page,
    digest: Digest,
    drawn: Iterator[Exhibit] | None = None,
) -> None:
    """Write all but scores.parquet and the model. Without `drawn`, the standard figures."""
    if digest.by_label is not None:
        drawn = label_maps.figures(digest)
    elif drawn is None:
        drawn = exhibits.standard(
            digest,
            exhibits.most_telling(content.details, content.used, digest.shown["pac"]),
            content.colours,
        )
    filed = exhibits.write(chain(content.news.exhibits(), drawn), folder)
    files = (
        "does scores.parquet" if digest.ranks is None else "do scores.parquet and review.parquet"
    )
    content = replace(content, notices=content.notices + digest.selection(f"So {files}."))
    review = verdicts.review_list(digest.shown, digest.cutoff)
    if digest.ranks is not None:
        review = review.with_columns(digest.ranks)
    rounded = review.with_columns(pl.col(verdicts.RANKED_BY).round(6))
    sheet = worksheet(rounded, content.decisions)
    if (excerpts := objects.excerpts(content.details, content.texts)) is not None:
        sheet = sheet.with_columns(excerpts.extend_constant(None, sheet.height - len(excerpts)))
    write_csv(sheet, folder / "review.csv")
    for name, table in content.accounts.tables().items():
        write_csv(table, folder / f"{name}.csv")
    if content.claims is not None:
        write_csv(content.claims, folder / "claims.csv")
    checks = _checks(folder, request, content)
    content = replace(content, alerts=[each.said for each in checks if each.said.is_warning])
    html = page.html(content, digest, filed, page.embedded(filed, folder))
    (folder / "report.html").write_text(html, encoding="utf-8", newline="\n")
    cells = digest.counts.group_by("split", "given", "predicted", maintain_order=True).agg(
        pl.col("count").sum()
    )
    summary = {
        "title": content.title,
        "facts": content.facts,
        **manifest.of_notices(content.notices, request.wording),
        "totals": digest.totals().to_dicts(),
        **content.accounts.listed(),
        "checks": [each.listed() for each in checks],
        **content.news.listed(request),
        "before": None if content.before is None else content.before.to_dicts(),
        "classes": digest.classes,
        "confusion": cells.rows()
        if len(digest.classes) <= manifest.FULL_CONFUSION
        else digest.confusions().head(40).rows(),
        "suspects": rounded.filter(pl.col("rank") <= 10).drop("checksum").to_dicts(),
        "claims": [] if content.claims is None else content.claims.to_dicts(),
        "exhibits": [each.listed() for each in filed],
        "sources": request.sources,
        "layouts": request.layouts,
    }
    manifest.write(folder, inputs=request.inputs, parameters=request.parameters, summary=summary)


def write_fit(
    folder: Path,
    request: Request,
    result: Result,
    holding: Holding | None = None,
    drawn: Iterator[Exhibit] | None = None,
    claims: pl.DataFrame | None = None,
    past: Past | None = None,
) -> None:
    """A study has figures and `claims` of its own. With a `past`, the folder keeps a history."""
    folder.mkdir(parents=True, exist_ok=True)
    scores = result.scores
    fitted = scores.fitted
    with Appender(folder / "scores.parquet") as out:
        for batch in scores:
            out.add(public(batch, request.cutoff))
    if request.roles is not None:
        saving.save(
            Saved(fitted.model, request.roles, request.cutoff, request.parameters), folder / "model"
        )
    digest = digest_of(scores, request.cutoff)
    is_analysis = request.roles is not None
    if scores.parts or (is_analysis and not digest.is_whole):
        made = result.decisions.table if result.decisions else None
        ranks = write_ranking(folder / "review.parquet", scores, digest, made)
        digest = replace(digest, ranks=ranks)
    held = with_rows_shown(result, digest, holding)
    if is_analysis:
        pool = queue.pool_of(digest.shown, fitted.model, held, result.before)
        store.write(queue.queue_of(pool, result.decisions, result.data), folder / queue.FOLDER)
    content = replace(page_of(request, result, digest, held), claims=claims)
    if past:
        news = content.news.with_past(folder, past, request, result, content.accounts, digest)
        content = replace(content, news=news, notices=news.sequel.notices + content.notices)
    finish(folder, request, content, digest, drawn)
