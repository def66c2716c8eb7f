"""New rows pass through the code that fits, whose refusals may advise options of `analyze`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass, replace
from typing import Any

from classmaps._errors import InputError
from classmaps._messages import Message, series

_SENTENCE_END = re.compile(r"(?<=\.) ")
_OPTION = re.compile(r"\{--(?:no-)?([\w-]+)")


def _options(asked: Any) -> set[str]:
    groups = [value for value in vars(asked).values() if is_dataclass(value)]
    return {option.name for each in (asked, *groups) for option in fields(each)}


def _within(message: Message, options: set[str]) -> Message:
    """Without the sentences of its templates that name any other option."""
    kept = [
        sentence
        for sentence in _SENTENCE_END.split(message.template)
        if options.issuperset(name.replace("-", "_") for name in _OPTION.findall(sentence))
    ]
    inner = {n: _within(m, options) for n, m in message.fields.items() if isinstance(m, Message)}
    # An inner message that has lost every sentence takes its space with it.
    template = " ".join(kept)
    for name in (name for name, part in inner.items() if not part and message.fields[name]):
        template = re.sub(rf" ?\{{{name}\}}", "", template)
    return replace(message, template=template, fields=message.fields | inner)


@contextmanager
def within_reach(asked: Any) -> Iterator[None]:
    """A refusal in the block names only options that the command of `asked` takes."""
    try:
        yield
    except InputError as error:
        reachable = _within(error.message, _options(asked))
        if reachable != error.message:
            error.reword(series([reachable, "Another fit may suit this table."]))
        raise
