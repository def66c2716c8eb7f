"""What the user is told, as data. It is worded only where it is shown.

A template is a format string. `{name}` is one of the fields, which hold whatever comes from the
user. `{--folds 5}` is an option with a value, which each `Wording` names in its own way.
"""

import shlex
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import PurePath
from string import Formatter
from typing import Any

# The levels, from the gravest.
ALERT = "alert"  # the results may mean nothing
WARNING = "warning"  # it changes what the results mean
NOTE = "note"  # it only informs
_LEVELS = (ALERT, WARNING, NOTE)

_MOST_COLUMNS = 3  # like notices about more columns than this are joined
_MOST_ALIKE = 20  # of other like notices, as from the batches of a large table. Nobody reads more.


@dataclass(frozen=True)
class Message:
    code: str  # the same for like notices; empty for a `phrase`
    level: str
    template: str
    fields: dict[str, Any]  # text, numbers or other messages; `options` is a dict of their values

    def __str__(self) -> str:
        return TERMINAL(self)

    def __bool__(self) -> bool:
        return bool(self.template)

    def __hash__(self) -> int:
        """The texts too, since a wide table has like notices about thousands of columns."""
        texts = [value for value in self.fields.values() if isinstance(value, str | Message)]
        return hash((self.code, self.template, frozenset(texts)))

    @property
    def is_warning(self) -> bool:
        return self.level != NOTE

    def about(self, subject: str) -> "Message":
        """With the name of a file in front."""
        fields = {"subject": subject, "whole": self}
        return replace(self, template="{subject}: {whole}", fields=fields)

    def with_texts(self, change: Callable[[str], str]) -> "Message":
        """With the `change` made to each field of text."""

        def changed(value: Any) -> Any:
            if isinstance(value, Message):
                return value.with_texts(change)
            return change(value) if isinstance(value, str) else value

        return replace(self, fields={name: changed(value) for name, value in self.fields.items()})

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, plain: dict[str, Any]) -> "Message":
        fields = {
            name: cls.from_json(value) if isinstance(value, dict) and name != "options" else value
            for name, value in plain["fields"].items()
        }
        return cls(plain["code"], plain["level"], plain["template"], fields)


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, PurePath | Exception):
        return str(value)
    return value.item() if hasattr(value, "item") else value


def _message(code: str, level: str, template: str, fields: dict[str, Any]) -> Message:
    return Message(code, level, template, {name: _plain(value) for name, value in fields.items()})


def alert(code: str, template: str, /, **fields: Any) -> Message:
    return _message(code, ALERT, template, fields)


def warning(code: str, template: str, /, **fields: Any) -> Message:
    return _message(code, WARNING, template, fields)


def note(code: str, template: str, /, **fields: Any) -> Message:
    return _message(code, NOTE, template, fields)


def from_texts(texts: Iterable[str]) -> list[Message]:
    """Notices that were saved in words alone, as up to release 1.2.0."""
    return [warning("saved", "{text}", text=text) for text in texts]


class Notices(list[Message]):
    """Those that some work has gathered so far."""

    def warn(self, code: str, template: str, /, **fields: Any) -> None:
        self.append(warning(code, template, **fields))

    def note(self, code: str, template: str, /, **fields: Any) -> None:
        self.append(note(code, template, **fields))


def phrase(template: str, /, **fields: Any) -> Message:
    """Words that are no notice by themselves, such as a remedy."""
    return note("", template, **fields)


def series(parts: Iterable[Message | str | None], separator: str = " ") -> Message:
    """One after another, without the empty ones."""
    fields = {f"part{number}": part for number, part in enumerate(filter(None, parts))}
    return phrase(separator.join(f"{{{name}}}" for name in fields), **fields)


def option(name: str, value: object = None) -> Message:
    """For an option or a value that a template cannot spell out."""
    return phrase("{options}", options={name: value})


def listed(names: Iterable[object], most: int = 8, quote: bool = True) -> str:
    """The first few names, for a message."""
    shown = [repr(name) if quote else str(name) for name in names]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def noun(count: int, one: str, several: str | None = None) -> str:
    return one if count == 1 else several or f"{one}s"


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class Wording:
    """For the terminal. The subclasses are for Python, the flows' forms and the page."""

    def text(self, words: str) -> str:
        return words

    def code(self, words: str) -> str:
        """What the reader may type."""
        return words

    def option(self, name: str, value: object) -> str:
        """`value` is None where the option is only named."""
        if isinstance(value, bool):
            return flag(name if value else f"no_{name}")
        return flag(name) if value is None else f"{flag(name)} {shlex.quote(str(value))}"

    def method(self, options: dict[str, object]) -> str:
        """Several options, which together ask for it."""
        return " ".join(self.option(name, value) for name, value in options.items())

    def _placeholder(self, written: str) -> str:
        """Such as `--folds 5` or `--no-review`."""
        words, _, value = written.partition(" ")
        name = words.removeprefix("--").replace("-", "_")
        if name.startswith("no_"):
            return self.option(name.removeprefix("no_"), False)
        return self.option(name, int(value) if value.isdecimal() else value or None)

    def _field(self, value: Any, spec: str, conversion: str | None) -> str:
        if isinstance(value, Message):
            return self(value)
        if isinstance(value, dict) and len(value) > 1:
            return self.text(self.method(value))
        if isinstance(value, dict):
            return self.code(self.option(*value.copy().popitem()))
        return self.text(format(repr(value) if conversion else value, spec))

    def __call__(self, message: Message) -> str:
        words = []
        for text, name, spec, conversion in Formatter().parse(message.template):
            words.append(self.text(text))
            if name and name.startswith("--"):
                words.append(self.code(self._placeholder(name)))
            elif name:
                words.append(self._field(message.fields[name], spec or "", conversion))
        return "".join(words)


TERMINAL = Wording()


def distinct(notices: Iterable[Message]) -> list[Message]:
    return list(dict.fromkeys(notices))


def across_batches(notices: Iterable[Message]) -> list[Message]:
    """Each once. Of like notices about one `column`, only the first batch's."""
    first: dict[object, Message] = {}
    for notice in notices:
        column = notice.fields.get("column")
        first.setdefault(notice if column is None else (notice.code, column), notice)
    return list(first.values())


def _shortened(alike: list[Message]) -> list[Message]:
    first = alike[0]
    columns = list(dict.fromkeys(each.fields.get("column") for each in alike))
    if len(columns) > _MOST_COLUMNS:
        fields = {"first": first, "others": listed(columns[1:])}
        return [
            replace(
                first, template="{first} The same goes for the columns {others}.", fields=fields
            )
        ]
    if len(alike) <= _MOST_ALIKE:
        return alike
    more = {"count": len(alike) - _MOST_ALIKE}
    last = replace(first, template="Further notices like the last: {count:,}.", fields=more)
    return [*alike[:_MOST_ALIKE], last]


def joined(notices: Iterable[Message]) -> list[Message]:
    """For a reader: like notices together, and shortened so that no kind crowds out another."""
    by_code = defaultdict(list)
    for notice in distinct(notices):
        by_code[notice.code].append(notice)
    return [notice for alike in by_code.values() for notice in _shortened(alike)]


def gravest_first(notices: Iterable[Message]) -> list[Message]:
    return sorted(notices, key=lambda notice: _LEVELS.index(notice.level))


def warnings_among(notices: Iterable[Message]) -> list[Message]:
    return [notice for notice in gravest_first(notices) if notice.is_warning]
