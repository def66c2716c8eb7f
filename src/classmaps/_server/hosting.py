"""The reports in a workspace's reports/, as `classmaps serve` shows them. Nothing else is found."""

import threading
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from starlette.responses import FileResponse, PlainTextResponse
from starlette.types import ASGIApp

from classmaps._article.index import index_files
from classmaps._batch import history
from classmaps._core.files import is_plain
from classmaps._errors import InputError
from classmaps._folders import manifest
from classmaps._folders.ownership import ANALYSIS, HISTORY, Purpose, listed_files, purpose_of
from classmaps._remote.places import localised
from classmaps._report import queue
from classmaps._server.app import app_of, inert
from classmaps._server.desk import Desk
from classmaps._server.edition import root_of

_OPEN_REVIEWS = 8  # each holds its page in memory. One that was closed opens again when asked for.
_ABSENT = (
    "There is no such report or file in reports/. Follow the link in the artifact of a recent "
    "run, or name a report's page, as in /reports/wine/report.html."
)


class Found(NamedTuple):
    folder: str  # of the report, within reports/. Empty, or else it ends in a slash.
    app: ASGIApp  # which answers the request


def _file(path: Path) -> FileResponse:
    return FileResponse(path) if path.suffix == ".html" else inert(path)


class Host:
    def __init__(self, reports: Path) -> None:
        self.reports = reports
        self._stack = ExitStack()  # open for as long as the process lives
        self._places = self._stack.enter_context(localised())
        self._reviews: dict[Path, tuple[Desk, ASGIApp]] = {}  # the last used comes last
        self._lock = threading.Lock()

    def _review(self, folder: Path) -> ASGIApp:
        """Whoever comes first may be a colleague in a tunnel, so nobody gets the login's name."""
        with self._lock:
            kept = self._reviews.pop(folder, None)
            if not kept or kept[0].root != root_of(folder) or kept[0].log.is_blank():
                desk = Desk(folder, self._places)
                kept = desk, app_of(desk, reviewer="", command="serve")
            self._reviews[folder] = kept
            if len(self._reviews) > _OPEN_REVIEWS:
                del self._reviews[next(iter(self._reviews))]
            return kept[1]

    def _in_report(self, folder: Path, purpose: Purpose, name: str) -> ASGIApp | None:
        listed = listed_files(folder, purpose)
        if purpose is ANALYSIS and any(each.startswith(f"{queue.FOLDER}/") for each in listed):
            return self._review(folder)
        is_ours = name in listed or (purpose is HISTORY and history.is_result(name))
        return _file(folder / name) if is_ours and is_plain(folder, name) else None

    def _find(self, name: str) -> Found | None:
        root = self.reports.resolve()
        if (of_index := name or "index.html") in index_files(root):
            return Found("", _file(root / of_index))
        path = PurePosixPath(name + "report.html" if name[-1:] in ("", "/") else name)
        for above in path.parents:
            is_inside = is_plain(root, str(above / manifest.FILE))
            if is_inside and (purpose := purpose_of(root / above)):
                app = self._in_report(root / above, purpose, str(path.relative_to(above)))
                return app and Found("".join(f"{part}/" for part in above.parts), app)
        return None

    def find(self, name: str) -> Found:
        """`name` is a path within reports/, as a browser has asked for it."""
        try:
            return self._find(name) or Found("", PlainTextResponse(_ABSENT, 404))
        except (InputError, OSError) as error:
            return Found("", PlainTextResponse(str(error), 409))
