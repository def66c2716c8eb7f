"""Options as Python and the flows' forms name them."""

from classmaps._messages import TERMINAL, Wording
from classmaps._options import Columns, Method, Reading

# Those of `ClassMap`'s methods. They take data, where the flags name a column or a file.
_ARGUMENTS = {
    "label": "y",
    "features": "embeddings",
    "id": "ids",
    "annotator": "annotators",
    "group": "groups",
    "corrections": "corrections",
    "out": "folder",
}


def _named(name: str, value: object) -> str:
    return name if value is None else f"{name}={value!r}"


class _InBackticks(Wording):
    def code(self, words: str) -> str:
        return f"`{words}`"


class _Python(_InBackticks):
    def option(self, name: str, value: object) -> str:
        if name in Method.__dataclass_fields__ or name in Columns.__dataclass_fields__:
            return _named(name, value)
        return _ARGUMENTS.get(name) or TERMINAL.option(name, value)

    def method(self, options: dict[str, object]) -> str:
        return f"ClassMap({', '.join(_named(*pair) for pair in options.items())})"


class _Form(_InBackticks):
    def option(self, name: str, value: object) -> str:
        for group in (Method, Columns, Reading):
            if name in group.__dataclass_fields__:
                return _named(f"{group.__name__.lower()}.{name}", value)
        return _named(name, value)


PYTHON = _Python()
FORM = _Form()
