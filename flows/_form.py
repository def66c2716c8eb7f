"""A flow's form in Prefect's UI: short, and with the fields that most runs need first.

The UI draws it from a JSON schema, against which the server also checks parameters. So the plain
schema must accept all that the flow's own does.
"""

import re
from copy import deepcopy
from typing import Any

from classmaps._wording import FORM

Schema = dict[str, Any]

_FIRST = ("studies", "model", "table", "folder", "label", "id", "test", "method", "columns", "out")
# A group shows this option, and has the others behind a tab.
_USUAL = {"method": "classifier", "columns": "ignore", "reading": "sheet"}


def _without_none(field: Schema) -> Schema:
    """The UI hides an optional field behind tabs. With no default, the server takes None anyway."""
    kinds = [kind for kind in field.get("anyOf", ()) if kind != {"type": "null"}]
    if kinds == field.get("anyOf", []):
        return field
    if kinds == [{"type": "boolean"}]:  # a switch alone would turn "not given" into "no"
        return field
    rest = {key: value for key, value in field.items() if key != "default"}
    if len(kinds) > 1 or "enum" in kinds[0]:  # these need their tabs, and now open at the first
        return rest
    del rest["anyOf"]
    return dict(kinds[0]) | rest


def _worded(field: Schema) -> Schema:
    """The descriptions are also those of the flags."""

    def in_the_form(flag: re.Match[str]) -> str:
        return FORM.option(flag[1].replace("-", "_"), None)

    return field | {"description": re.sub(r"--(\w[\w-]*)", in_the_form, field["description"])}


def _folded(field: Schema, usual: str, definitions: Schema) -> Schema:
    """The two tabs are definitions, since only there does the server add None to a plain field."""
    whole = field["$ref"].rpartition("/")[2]
    group = definitions[whole]
    group["properties"] = {
        name: _without_none(option) | {"title": name, "position": position}
        for position, (name, option) in enumerate(group["properties"].items())
    }
    group["title"] = "All options"
    group.pop("description", None)  # the field has one
    short = {"title": "Usual", "properties": {usual: group["properties"][usual]}}
    definitions[f"Usual{whole}"] = group | short
    tabs = [{"$ref": f"#/definitions/{name}"} for name in (f"Usual{whole}", whole)]
    return {"anyOf": tabs, "description": field["description"]}


def plain(schema: Schema) -> Schema:
    schema = deepcopy(schema)
    fields = schema["properties"]
    order = [name for name in _FIRST if name in fields]
    order += [name for name in fields if name not in _FIRST]
    for position, name in enumerate(order):
        field = _worded(fields[name])
        if name in _USUAL:
            field = _folded(field, _USUAL[name], schema["definitions"])
        fields[name] = _without_none(field) | {"title": name, "position": position}
    return schema
