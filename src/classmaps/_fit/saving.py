"""A fit as a folder."""

import json
from dataclasses import replace
from pathlib import Path

import polars as pl

from classmaps._classifiers.external import Supplied
from classmaps._core import files, store
from classmaps._core.store import stored
from classmaps._errors import InputError
from classmaps._fit import migrations
from classmaps._fit.model import Model
from classmaps._inputs.source import Roles

FORMAT = 5
HEADER = "model.json"


@stored
class Saved:
    model: Model
    roles: Roles
    cutoff: float
    options: dict[str, object]  # as they were given


def save(saved: Saved, folder: Path) -> None:
    """The user's own estimator is left out, so new rows will need their probabilities."""
    model = saved.model
    if model.external():
        model = replace(model, classifier=Supplied())
    kept = {name: finding.for_new_rows() for name, finding in model.findings().items()}
    model = replace(model, found={name: each for name, each in kept.items() if each is not None})
    store.write(replace(saved, model=model), folder)
    header = {"format": "classmaps-model", "version": FORMAT, "files": files.checksums(folder)}
    (folder / HEADER).write_text(json.dumps(header, indent=1), encoding="utf-8")


def locate(path: Path) -> Path:
    """The header of the saved fit in a model folder or a report folder."""
    for name in (HEADER, f"model/{HEADER}"):
        if files.is_plain(path, name):
            return path / name
        if (path / name).is_file():
            raise InputError(f"{path / name} is reached by a link. Give the fit's own folder.")
    raise InputError(
        f"{path} holds no saved fit. Give the folder model/ that `classmaps analyze` wrote."
    )


def load(path: Path) -> Saved:
    file = locate(path)
    damaged = InputError(f"The saved fit in {file.parent} is damaged. Restore it, or fit it again.")
    try:
        header = json.loads(file.read_text(encoding="utf-8"))
        if header["version"] > FORMAT:
            raise InputError(
                f"The fit in {file.parent} has format version {header['version']}, and this "
                f"classmaps reads up to {FORMAT}. Upgrade classmaps."
            )
        if not files.intact(file.parent, header["files"]):
            raise damaged
        saved = store.read(file.parent, migrations.from_version(header["version"]))
    except InputError:
        raise
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        OSError,
        RecursionError,
        pl.exceptions.PolarsError,
    ):
        raise damaged from None
    if not isinstance(saved, Saved):
        raise damaged
    return saved
