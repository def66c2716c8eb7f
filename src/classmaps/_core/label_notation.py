"""A set of labels as one text: `a;b`, or JSON if it is empty or a label has a separator in it.

It shares tests/shared_rules/label_sets.json with the page.
"""

import json
import re
from collections.abc import Iterable
from contextlib import suppress

NONE = "[]"
_NEEDS_JSON = re.compile(r"[;|,]|^[\[{]")


def spell(labels: Iterable[str]) -> str:
    names = sorted(set(labels))
    if names and not any(map(_NEEDS_JSON.search, names)):
        return ";".join(names)
    return json.dumps(names, ensure_ascii=False, separators=(",", ":"))


def members(spelt: str) -> list[str]:
    """A spreadsheet or a person may have left a text that only starts like JSON."""
    with suppress(ValueError):
        if spelt.startswith("["):
            return list(map(str, json.loads(spelt)))
    return spelt.split(";")
