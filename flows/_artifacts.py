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
from classmaps._messages import Message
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


def _lines(summary: dict[str, Any], told: Sequence[Message]) -> str:
    """What the terminal says, in its order."""
    groups = [list(map(FORM, told)), *terminal.sections(summary, FORM, told)]
    lists = ["\n".join(f"- {_text(line)}" for line in lines) for lines in groups if lines]
    return "\n\n---\n\n".join(lists)


def _pictures(folder: Path, summary: dict[str, Any]) -> list[str]:
    """A study's first figures, or else the first class maps."""
    figures = [each for each in summary["exhibits"] if each["file"].endswith(".png")]
    maps = [each for each in figures if "class-map" in each["file"]]
    shown = maps if maps and not summary.get("claims") else figures
    return [_picture(folder / each["file"], each["caption"]) for each in shown[:_MOST_PICTURES]]


def _records(title: str, rows: list[dict[str, Any]], without: Sequence[str] = ()) -> str:
    columns = [name for name in rows[0] if name not in without]
    return _table(title, columns, ([row[name] for name in columns] for row in rows))


def _tables(part: dict[str, Any]) -> list[str]:
    """Of one classifier."""
    tables = [_confusion(part, row["split"]) for row in part.get("totals", ()) if row["labelled"]]
    for finding in part.get("findings", ()):
        if finding["count"] and (rows := part.get(finding["kind"])):
            tables.append(_records(finding["kind"].capitalize(), rows))
    if suspects := part.get("suspects"):
        tables.append(_records("Top suspects", suspects, without=("overall_farness", "spot_check")))
    return tables


def show(folder: Path, page: Path | str | None = None, told: Sequence[Message] = ()) -> None:
    """`page` is where the report was published, if that is not in `folder`.

    `told` is about this run alone, such as that it has replaced another table's report.
    """
    page = page or folder / "report.html"
    summary = manifest.summary(folder)
    claims = summary.get("claims")
    sections = [f"## {_text(summary['title'])}"]
    if claims:
        sections.append(f"**{_text(tally(claims))}**")
    sections += [_place(page, "Open the report"), _lines(summary, told)]
    sections += _pictures(folder, summary)
    for name, part in manifest.parts(summary).items():
        if name:
            sections.append(f"## {_text(name)}")
        sections += _tables(part)
    if claims:
        sections.append(_records("The article's claims", claims))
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
