"""What a page may ask of its server. `server.js` is the other side."""

from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, BaseModel, Field, StringConstraints

from classmaps._decisions.outcomes import Key

_Short = Annotated[str, StringConstraints(max_length=100)]
_Text = Annotated[str, StringConstraints(max_length=10_000)]
_Label = Annotated[str, StringConstraints(max_length=10_000, pattern=r"\S")]
_KeyText = Annotated[str, StringConstraints(pattern=r"^(train|test):[0-9]{1,12}$")]
_Few = Annotated[list[_KeyText], Field(max_length=1_000)]


def key_of(text: str) -> Key:
    split, row = text.split(":")
    return split, int(row)


class Line(NamedTuple):
    """A decision on one object. It is sent as a short list, since a merge has very many."""

    key: _KeyText
    decision: Literal["keep", "relabel", "drop", "reopen"]
    new_label: _Label | None
    flags: _Short  # the initials of what holds: bulk, checked at random, from the list, settles


class Asked(BaseModel):
    """Each answer brings the page up to date, from what it says that it has."""

    edition: _Short
    page: _Short
    reviewer: Annotated[_Short, AfterValidator(str.strip)]
    version: int
    lesson: int


class Hello(BaseModel):
    browser: _Short


class Write(Asked):
    """A request that adds a step to the log."""

    token: _Short  # a browser may send a request again if its connection breaks


class Undo(Write):
    """Of the reviewer's last step."""


class Decide(Write):
    words: _Text
    merged: tuple[_Label, _Label] | None = None
    lines: Annotated[list[Line], Field(min_length=1)]


class Objects(Asked):
    keys: _Few = []
    text: _Text = ""
    after: Annotated[int, Field(ge=0, lt=2**53)] = 0
