"""The addresses among a command's parameters."""

from dataclasses import replace
from typing import Any, TypeVar

from classmaps._commands.parameters import FILES, Reported, each_place
from classmaps._core.paths import is_address, public
from classmaps._folders.ownership import Purpose
from classmaps._remote.places import Places

Asked = TypeVar("Asked", bound=Reported)


def with_copies(asked: Asked, places: Places, purpose: Purpose) -> Asked:
    """With the path of a local copy in the place of each address."""

    def copy_of(name: str, place: str) -> str:
        if not is_address(place):
            return place
        if name == "model":
            return str(places.fit(place))
        if name == "out":
            return str(places.out(place, purpose))
        return str(places.file(place, replaceable=name == "corrections"))

    given = {name: getattr(asked, name, None) for name in [*FILES, "model", "out"]}
    copies: dict[str, Any] = each_place(given, copy_of)
    places.reserve()
    return replace(asked, **{name: copy for name, copy in copies.items() if copy})


def without_credentials(asked: Asked) -> Asked:
    return replace(asked, **each_place(vars(asked), lambda _, place: public(place)))
