"""The HTML pages. Markup lives in the templates; users' text reaches it only as escaped text."""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any
from zlib import crc32

import jinja2
import numpy as np
import polars as pl
from markupsafe import Markup, escape

from classmaps._core.arrays import Array
from classmaps._core.garbage import uncollected
from classmaps._decisions.file import FORMAT
from classmaps._messages import TERMINAL, Message, Wording, gravest_first, warnings_among
from classmaps._report import neighbours, objects, payload, pictures, scripts, thumbnails
from classmaps._report.accounts import Accounts
from classmaps._report.exhibits import Filed
from classmaps._report.news import News
from classmaps._review import reasons
from classmaps._review.digest import Digest
from classmaps._review.shortlist import Shortlist
from classmaps._wording import PYTHON
from classmaps.plots import _colours

_FIGURE_BYTES = 2_200_000  # figures beyond this are linked, not embedded
_CONFUSIONS = 6  # of each split


@dataclass(frozen=True)
class Page:
    """What a report says, beyond its scores."""

    title: str
    accounts: Accounts
    facts: dict[str, str]
    notices: list[Message]
    fingerprint: str  # of the objects: the browser keeps decisions under it
    used: set[str]  # the columns that the fit uses
    texts: Sequence[str]  # those of them that are free text
    details: pl.DataFrame | None = None  # aligned with the rows shown, as are the images
    images: Array | None = None
    image_shape: list[int] | None = None
    image_files: pl.DataFrame | None = None  # located references, in place of `images`
    colours: dict[str, str] = field(default_factory=dict)
    decisions: pl.DataFrame | None = None
    before: pl.DataFrame | None = None  # the totals before the decisions, on today's scale
    reviewed: Shortlist | None = None  # of the list without corrections, which spot checks sample
    claims: pl.DataFrame | None = None
    news: News = field(default_factory=News)
    alerts: Sequence[Message] = ()  # on the thresholds that were crossed, or not checked
    locate: neighbours.Locate | None = None
    columns: Sequence[tuple[str, Message, Message]] = ()  # how they were read
    command: dict[str, Any] | None = None  # `Command` in types.d.ts
    label: str | None = None  # the column of labels, which has decisions of its own in a browser
    layouts: dict[str, list[str]] | None = None  # as in `Dataset`
    is_voted: bool = False
    is_compared: bool = False  # as in `Request`
    share: float = 1  # of the usual room for the objects' contents
    in_python: bool = False  # it names `ClassMap`'s arguments, and not the command's flags


class _AsHtml(Wording):
    """Escaped, with each option as another wording names it."""

    def __init__(self, naming: Wording) -> None:
        self.naming = naming

    def text(self, words: str) -> str:
        return escape(words)

    def code(self, words: str) -> str:
        return Markup("<code>{}</code>").format(words)

    def option(self, name: str, value: object) -> str:
        return self.naming.option(name, value)

    def method(self, options: dict[str, object]) -> str:
        return self.naming.method(options)


@jinja2.pass_context
def _worded(context: jinja2.runtime.Context, message: Message) -> Markup:
    return Markup(_AsHtml(context.get("wording", TERMINAL))(message))


def _whole_percent(share: float) -> str:
    """A small share must not read as none."""
    rounded = f"{share:.0%}"
    return "<1%" if share > 0 and rounded == "0%" else rounded


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(scripts.asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["count"] = "{:,}".format
    environment.filters["percent"] = "{:.1%}".format
    environment.filters["whole_percent"] = _whole_percent
    environment.filters["worded"] = _worded
    environment.filters["warnings"] = warnings_among
    environment.filters["gravest_first"] = gravest_first
    return environment


def _html(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(**values)


def render(template: str, path: Path, **values: Any) -> None:
    path.write_text(_html(template, **values), encoding="utf-8", newline="\n")


def embedded(filed: list[Filed], folder: Path) -> dict[str, str]:
    """The first figures as data addresses, so that the page is whole without its folder."""
    addresses = {}
    room = _FIGURE_BYTES
    for figure in (each for each in filed if each.table is None):
        picture = (folder / figure.file).read_bytes()
        room -= len(picture)
        if room >= 0:
            addresses[figure.file] = "data:image/png;base64," + base64.b64encode(picture).decode()
    return addresses


def _contents(page: Page, digest: Digest) -> tuple[dict[str, Any], str]:
    """The objects' cells, images and neighbours; and the images' pixels."""
    contents: dict[str, Any] = {"columns": None, "images": None, "neighbours": []}
    pixels = ""
    share = page.share
    wanted = digest.priority()
    order = thumbnails.in_order_of_need(digest.shown, wanted)
    if page.details is not None and (page.images is not None or page.image_files is not None):
        share /= 2
    if page.details is not None:
        contents["columns"] = objects.columns_payload(page.details, page.used, digest, share)
    if page.images is not None and page.image_shape:
        contents["images"], pixels = pictures.of_pixels(page.images, page.image_shape, order, share)
    elif page.image_files is not None:
        made = thumbnails.thumbnails(page.image_files, order, share)
        contents["images"], pixels = pictures.of_files(made) if made.rows else (None, "")
    held = contents["images"] or contents["columns"]
    available = np.array(held["rows"]) if held else np.arange(digest.shown.height)
    if page.locate:
        contents["neighbours"] = neighbours.nearest(digest.shown, wanted, available, page.locate)
    return contents, pixels


def _layout_tag(layouts: dict[str, list[str]] | None) -> str | None:
    """It changes when a column of the training table comes, goes or is renamed."""
    return str(crc32(json.dumps(sorted(layouts["train"])).encode())) if layouts else None


@uncollected()
def html(page: Page, digest: Digest, filed: list[Filed], figures: dict[str, str]) -> str:
    contents, pixels = _contents(page, digest)
    views = {name: each.view for name, each in page.accounts.items() if each.view}
    wording = PYTHON if page.in_python else TERMINAL
    palette = _colours.palette(digest.classes, page.colours)
    data = {
        **payload.of_objects(digest),
        **payload.of_spot_checks(digest, page.reviewed),
        **contents,
        "findings": {name: view.data for name, view in views.items()},
        "sinceLastRun": page.news.sequel.sets,
        "colours": [palette[name] for name in digest.classes if name in palette],
        "otherColour": _colours.OTHER,
        "rankings": {
            split: wording(reasons.ranking(digest.shown.filter(split=split)))
            for split in digest.splits
        },
        "fingerprint": page.fingerprint,
        "label": page.label,
        "layout": _layout_tag(page.layouts),
        "voted": page.is_voted,
        "format": FORMAT,
        "decisions": [] if page.decisions is None else page.decisions.to_dicts(),
        "command": page.command,
        "inPython": page.in_python,
    }
    confusions = digest.confusions().group_by("split", maintain_order=True).head(_CONFUSIONS)
    return _html(
        "report.html",
        page=page,
        digest=digest,
        wording=wording,
        confusions=confusions.to_dicts() if digest.by_label is None else [],
        tabs={name: view for name, view in views.items() if view.title},
        markup=scripts.of_findings(views, "view.html"),
        styles=scripts.of_findings(views, "view.css").values(),
        filed=filed,
        pictures=figures,
        payload=objects.packed_json(data),
        pixels=pixels,
        script=scripts.linked(*scripts.of_findings(views, "view.js").values(), "main.js"),
    )
