"""A report as the server has read it. A later run may replace it with another edition."""

import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from classmaps._commands.correct import manifest_of
from classmaps._core import store
from classmaps._core.files import intact
from classmaps._decisions.history import label_column
from classmaps._decisions.log import Reviewed
from classmaps._decisions.outcomes import Key
from classmaps._errors import InputError
from classmaps._folders import manifest
from classmaps._report import queue
from classmaps._report.objects import unpacked_json
from classmaps._report.queue import Queue

_PAGE = "report.html"
_POLICY = '<meta http-equiv="Content-Security-Policy" content="'
_DATA = re.compile(r'id="packed-data">([^<]*)<')


class Known(NamedTuple):
    """Of an object, as a decision on it is to be logged."""

    id: str | None
    checksum: str | None
    given: str | None  # in the user's table, which corrections never change


def root_of(place: Path) -> Path:
    """The folder of the whole analysis, also from its page or from one classifier's folder."""
    folder = (place.parent if place.is_file() else place).resolve()
    above = manifest.read(folder.parent)
    return folder.parent if above and folder.name in above["summary"].get("parts", ()) else folder


def _objects(data: dict[str, Any]) -> dict[Key, Known]:
    """Those of the page, and those that its fit has decisions on."""
    names = [*data["names"], None]
    ids = data["id"] or [None] * len(data["row"])
    columns = zip(data["test"], data["row"], ids, data["checksum"], data["given"], strict=True)
    shown = {
        ("test" if is_test else "train", row): Known(key, checksum, names[given])
        for is_test, row, key, checksum, given in columns
    }
    return shown | {
        (made["split"], made["row"]): Known(made.get("id"), made["checksum"], made["given"])
        for made in data["decisions"]
    }


@dataclass(frozen=True)
class Edition:
    root: Path
    folder: Path  # of the classifier whose page is served
    manifest: dict[str, Any]  # of the root
    tag: str
    html: str
    queue: Queue
    reviewed: Reviewed
    objects: dict[Key, Known]
    applied: list[dict[str, Any]]  # the decisions of its fit

    @classmethod
    def read(cls, root: Path, part: str | None) -> "Edition":
        """Of several classifiers, that `part` or else the first."""
        found = manifest_of(root)
        parts = list(manifest.parts(found["summary"]))
        part = part if part in parts else parts[0]
        prefix = f"{part}/" if part else ""
        needed = {
            name: checksum
            for name, checksum in found["files"].items()
            if name == prefix + _PAGE or name.startswith(f"{prefix}{queue.FOLDER}/")
        }
        again = "Run the same analyze again. It keeps any decisions that were logged."
        if len(needed) < 2:
            raise InputError(f"The report in {root} is from an earlier release. {again}")
        if not intact(root, needed):
            raise InputError(f"The report in {root} is not as analyze wrote it. {again}")
        folder = root / prefix
        stored = store.read(folder / queue.FOLDER)
        if stored.version != queue.VERSION:
            raise InputError(f"The report in {root} is from another release. {again}")
        html = (folder / _PAGE).read_text(encoding="utf-8")
        data = unpacked_json(_DATA.findall(html)[-1])
        made_from = json.dumps([found["inputs"], found["parameters"]]).encode()
        contents = hashlib.sha256(made_from).hexdigest()
        label = label_column(found["parameters"])
        reviewed = Reviewed(found["summary"]["title"], label, stored.layouts, contents)
        tag = hashlib.sha256(json.dumps(needed).encode()).hexdigest()[:16]
        objects = _objects(data)
        return cls(root, folder, found, tag, html, stored, reviewed, objects, data["decisions"])

    def page(self, command: str) -> str:
        """The page as it is, but that it may talk to its server and knows that it has one."""
        mark = f'<meta name="served" content="{self.tag}" data-command="{command}">'
        marked = f"{mark}\n{_POLICY}connect-src 'self'; "
        return self.html.replace(_POLICY, marked, 1)
