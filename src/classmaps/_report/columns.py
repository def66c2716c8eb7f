"""The page's table of how every column was read."""

from collections import defaultdict

from classmaps._inputs.schema import Schema
from classmaps._messages import Message, listed, phrase

_READINGS = {
    "numeric": ("numbers", "{--categorical}, {--ignore}"),
    "nominal": ("categories", "{--numeric}, {--ordinal}, {--text}, {--ignore}"),
    "ordinal": ("ordered categories", "{--categorical}, {--ignore}"),
    "asymmetric": ("present or absent", "{--categorical}, {--ignore}"),
    "embedding": ("an embedding", "{--text}, {--ignore}"),
    "text": ("free text", "{--categorical}, {--ignore}"),
    "image": ("images, through an encoder", "{--encoder}, {--ignore}"),
    "paths": ("left out: paths of files", "{--features}, {--text}"),
    "shown": ("left out: images", "{--image}"),
    "unread": ("left out: images that cannot be read", "{--features}"),
    "constant": ("left out: constant or empty", ""),
    "id": ("left out: an index or id", "{--numeric}"),
    "names": ("left out: most values are unique", "{--text}, {--categorical}"),
    "other": (
        "left out: dates, times, or nested, uneven or abridged values",
        "{--numeric}, {--categorical}",
    ),
    "serial": ("left out: a spreadsheet's dates", "{--numeric}"),
    "bookkeeping": (
        "left out: a record of the labelling",
        "{--numeric}, {--categorical}, {--text}",
    ),
    "leak": ("left out: gives the label away", "{--numeric}, {--categorical}"),
    "ignored": ("left out by {--ignore}", ""),
}


def readings(schema: Schema) -> list[tuple[str, Message, Message]]:
    """For each way of reading: its columns, its name, and the options that overrule it."""
    if schema.precomputed:
        return []
    names = defaultdict(list)
    kinds = {column.name: column.kind for column in schema.columns} | (schema.left_out or {})
    if schema.image:
        kinds[schema.image] = "image"
    for name, kind in kinds.items():
        names[kind].append(name)
    return [
        (listed(names[kind], 100), phrase(reading), phrase(options))
        for kind, (reading, options) in _READINGS.items()
        if kind in names
    ]
