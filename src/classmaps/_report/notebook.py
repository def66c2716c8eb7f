"""The report as a notebook's output: a smaller page in a frame, with no server and no files."""

from dataclasses import replace
from html import escape

from classmaps._report import page
from classmaps._report.contents import digest_of, page_of
from classmaps._report.request import Request, Result

_OBJECTS, _SHARE = 10_000, 0.2  # a notebook holds its outputs in memory, and saves them often
_STYLE = "width: 100%; height: 780px; box-sizing: border-box; border: 1px solid #e1e5eb"


def framed(request: Request, result: Result) -> str:
    digest = digest_of(result.scores, request.cutoff, _OBJECTS)
    content = page_of(request, result, digest, result.data, _SHARE)
    selection = digest.selection("So does the fit's scores_, and its report shows more.")
    content = replace(content, notices=content.notices + selection)
    html = escape(page.html(content, digest, [], {}))
    attributes = f'title="Class maps" allow="clipboard-write" style="{_STYLE}"'
    return f'<iframe {attributes} srcdoc="{html}"></iframe>'
