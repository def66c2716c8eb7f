"""A report as Markdown artifacts, which render in Prefect's UI."""

import base64
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from PIL import Image
from prefect.artifacts import create_markdown_artifact

from classmaps._article.index import Index, tally
from classmaps._commands import terminal
from classmaps._folders import manifest
from classmaps._wording import FORM
from classmaps.flows._serving.reports import link_to

_MOST_PICTURES = 4


def _text(value: Any) -> str:
    """Users' text, so that both of Prefect's UIs read it as neither Markdown, HTML nor a link."""
    text = "" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)

    def plain(word: str) -> str:
        if re.search(r"://|www\.|@", word, re.IGNORECASE):  # only code is safe from becoming a link
            return "`{}`".format(re.sub(r"[`|]", "\ufffd", word))
        return re.sub(r"[!#$&*+<>\[\\\]^_`|~]|^[-=]|(?<=\d)[.)]$", r"\\\g<0>", word)

    return " ".join(map(plain, text.split()))


def _table(title: str, header: Sequence[Any], rows: Iterable[Iterable[Any]]) -> str:
    lines = ["| " + " | ".join(map(_text, row)) + " |" for row in (header, *rows)]
    return "\n".join([f"### {title}", "", lines[0], "|" + "---|" * len(header), *lines[1:]])


def _confusion(summary: dict[str, Any], split: str) -> str:
    classes = summary["classes"]
    cells = {
        (given, predicted): n for at, given, predicted, n in summary["confusion"] if at == split
    }
    if len(classes) > manifest.FULL_CONFUSION:
        rows = [(*pair, n) for pair, n in cells.items()]
        return _table(f"Most confused, {split}", ["given", "predicted", "objects"], rows)
    counts = [(given, *(cells.get((given, name), 0) for name in classes)) for given in classes]
    return _table(f"Confusion matrix, {split}", ["given / predicted", *classes], counts)


def _picture(path: Path, caption: str) -> str:
    """Small, since the server stores it with every run."""
    with Image.open(path) as image:
        small = image.convert("RGB").reduce(max(2, round(image.width / 900)))
    packed = io.BytesIO()
    small.quantize(128, Image.Quantize.FASTOCTREE).save(packed, "png")
    encoded = base64.b64encode(packed.getvalue()).decode()
    return f"{_text(caption)}\n\n![figure](data:image/png;base64,{encoded})"


def _place(page: Path | str, words: str) -> str:
    """A link if the server shows the page. The folder may hold a later run's report by then."""
    if link := link_to(page):
        return f"**[{words}]({link})**\n\nThe link opens the latest {_text(page)}"
    return f"Report: {_text(page)}"


def show(folder: Path, page: Path | str | None = None) -> None:
    """`page` is where the report was published, if that is not in `folder`."""
    page = page or folder / "report.html"
    summary = manifest.summary(folder)
    sections = [f"## {_text(summary['title'])}", _place(page, "Open the report")]
    if claims := summary.get("claims"):
        sections.insert(1, f"**{_text(tally(claims))}**")
    said = terminal.sections(summary, FORM)
    lists = ["\n".join(f"- {_text(line)}" for line in lines) for lines in said]
    sections.append("\n\n---\n\n".join(lists))
    figures = [each for each in summary["exhibits"] if each["file"].endswith(".png")]
    maps = [each for each in figures if claims or "class-map" in each["file"]] or figures
    sections += [_picture(folder / each["file"], each["caption"]) for each in maps[:_MOST_PICTURES]]
    for name, part in manifest.parts(summary).items():
        sections += [f"## {_text(name)}"] * bool(name)
        sections += [
            _confusion(part, row["split"]) for row in part.get("totals", ()) if row["labelled"]
        ]
        for finding in part.get("findings", ()):
            if finding["count"] and (rows := part.get(finding["kind"])):
                title = finding["kind"].capitalize()
                sections.append(_table(title, list(rows[0]), (row.values() for row in rows)))
        if suspects := part.get("suspects"):
            shown = [
                column for column in suspects[0] if column not in ("overall_farness", "spot_check")
            ]
            sections.append(
                _table("Top suspects", shown, ([row[c] for c in shown] for row in suspects))
            )
    if claims:
        sections.append(
            _table("The article's claims", list(claims[0]), (c.values() for c in claims))
        )
    key = "-".join(["report", *re.findall(r"[a-z0-9]+", Path(page).parent.name.lower())])
    create_markdown_artifact("\n\n".join(sections), key=key, description=_text(summary["title"]))


def show_index(reports: Path, index: Index, lacking: dict[str, str]) -> None:
    """Of all studies in the gallery, with its first figure."""
    lead = tally(index.claims) if index.claims else "No study has been run."
    sections = [f"## {_text(lead)}", _place(reports / "index.html", "Open the gallery")]
    sections += map(_text, index.other_cutoffs)
    sections += [_text(f"{name} has no data: {reason}") for name, reason in lacking.items()]
    if first := next((each for each in index.exhibits if each.size), None):
        sections.append(_picture(reports / first.file, f"{first.article}. {first.caption}"))
    rows = [(summary["title"], tally(summary["claims"])) for summary in index.done.values()]
    sections.append(_table("The studies", ["study", "claims"], rows))
    create_markdown_artifact("\n\n".join(sections), key="gallery", description=_text(lead))
