"""Which of our definitions, and which libraries, a function can run. Read from the source.

A definition is a function, a class, a constant or an import at the top of a module. A function
reaches those that it names, directly or not. It can also call the methods of what earlier stages
stored, so it reaches every `@stored` class in the modules that its own imports, directly or not.
"""

import ast
import inspect
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import classmaps
from classmaps import _registry
from classmaps._core.garbage import uncollected

T = TypeVar("T")
_LOOSE = ""  # the name of a module's statements that define nothing


class Place(NamedTuple):
    file: Path
    name: str | None  # None for the whole module


@dataclass
class Definition:
    source: str = ""
    names: set[tuple[str, str | None]] = field(default_factory=set)  # each `name.attribute` in it
    imports: set[Place] = field(default_factory=set)  # ours, and the look-ups in a registry
    libraries: set[str] = field(default_factory=set)  # as they are imported, such as "sklearn"
    is_stored: bool = False


def reached_by(value: Callable[..., Any]) -> dict[Place, Definition]:
    """All that a function or class can run."""
    value = inspect.unwrap(value)
    file = Path(inspect.getfile(value))
    # A lambda or a closure has no name of its own, and may hold anything from its module.
    name = value.__qualname__ if value.__qualname__ in _definitions(file) else None
    stored = [
        Place(module, each)
        for module in _closure([file], _imported_modules)
        for each, definition in _definitions(module).items()
        if definition.is_stored
    ]
    places = _closure([Place(file, name), *stored], _used_by)
    return {
        place: _definitions(place.file)[place.name]
        for place in places
        if place.name in _definitions(place.file)
    }


def _closure(starts: Iterable[T], neighbours: Callable[[T], Iterable[T]]) -> set[T]:
    seen = set(starts)
    waiting = list(seen)
    while waiting:
        new = set(neighbours(waiting.pop())) - seen
        seen |= new
        waiting += new
    return seen


@cache
def _imported_modules(file: Path) -> set[Path]:
    if file == Path(_registry.__file__):  # it imports the base classes only to name their types
        return set()
    return {place.file for each in _definitions(file).values() for place in each.imports}


@cache
def _used_by(place: Place) -> set[Place]:
    definitions = _definitions(place.file)
    if place.name is None:
        return {Place(place.file, name) for name in definitions}
    if place.name not in definitions:  # made at run time
        return {Place(place.file, None)}
    definition = definitions[place.name]
    used = {Place(place.file, _LOOSE)}
    # Of an imported module, only the attributes that are named count. They are added below.
    used |= {each for each in definition.imports if each.name is not None}
    for name, attribute in definition.names:
        if name in definitions:
            used.add(Place(place.file, name))
            modules = [each.file for each in definitions[name].imports if each.name is None]
            used |= {Place(module, attribute) for module in modules}
    return used


def _parsed(text: str) -> ast.Module:
    """Python 3.11 fails if a collection lets another thread parse meanwhile (gh-106905)."""
    with uncollected():
        return ast.parse(text)


@cache
def _definitions(file: Path) -> dict[str, Definition]:
    text = file.read_text(encoding="utf-8")
    lines = text.split("\n")
    found: dict[str, Definition] = defaultdict(Definition, {_LOOSE: Definition()})
    for statement in _parsed(text).body:
        nodes = list(ast.walk(statement))
        for node in nodes:
            if isinstance(node, ast.Import | ast.ImportFrom):  # one inside a function too
                _note_imports(node, found)
        if isinstance(statement, ast.Import | ast.ImportFrom) or _is_docstring(statement):
            continue
        decorators = getattr(statement, "decorator_list", [])
        first_line = min(node.lineno for node in [statement, *decorators])
        for name in _defined_by(statement):
            definition = found[name]
            definition.source += "\n".join(lines[first_line - 1 : statement.end_lineno]) + "\n"
            definition.names.update(_names_in(nodes))
            definition.imports.update(_looked_up(nodes))
            definition.is_stored |= any(_last_name(each) == "stored" for each in decorators)
    return dict(found)


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.Assign):
        targets = statement.targets
    elif isinstance(statement, ast.AnnAssign):
        targets = [statement.target]
    else:
        return [_LOOSE]
    return [target.id if isinstance(target, ast.Name) else _LOOSE for target in targets]


def _last_name(node: ast.AST) -> str:
    """Of `name` or `module.name`."""
    return getattr(node, "id", "") or getattr(node, "attr", "")


def _names_in(nodes: list[ast.AST]) -> Iterator[tuple[str, str | None]]:
    attributes = {node.value: node.attr for node in nodes if isinstance(node, ast.Attribute)}
    for node in nodes:
        if isinstance(node, ast.Name):
            yield node.id, attributes.get(node)


def _looked_up(nodes: list[ast.AST]) -> Iterator[Place]:
    """`CLASSIFIERS[name]` may be any classifier."""
    for node in nodes:
        if not isinstance(node, ast.Subscript):
            continue
        registry = getattr(_registry, _last_name(node.value), None)
        if isinstance(registry, _registry.Registry):
            for place in registry.places.values():
                module, _, name = place.partition(":")
                if file := _file(module):
                    yield Place(file, name)


def _note_imports(statement: ast.Import | ast.ImportFrom, found: dict[str, Definition]) -> None:
    for alias in statement.names:
        if isinstance(statement, ast.ImportFrom):
            path = f"{statement.module}.{alias.name}"
        else:
            path = alias.name
        definition = found[alias.asname or alias.name.partition(".")[0]]
        definition.source += f"import {path}\n"
        package = path.partition(".")[0]
        module, _, name = path.rpartition(".")
        if file := _file(path):
            definition.imports.add(Place(file, None))
        elif file := _file(module):
            definition.imports.add(Place(file, name))
        elif package not in sys.stdlib_module_names:
            definition.libraries.add(package)


@cache
def _file(module: str) -> Path | None:
    """The file of a module of ours, without importing it."""
    top, *parts = module.split(".")
    if top != "classmaps" or not parts:
        return None
    package = classmaps
    if parts[0] in ("flows", "tasks"):  # they lie elsewhere in a checkout than in a wheel
        package = import_module(f"classmaps.{parts.pop(0)}")
    base = Path(str(package.__file__)).parent.joinpath(*parts)
    for file in (base / "__init__.py", base.with_suffix(".py")):
        # Where file names ignore case, the class `Kernel` must not pass for `kernel.py`.
        if file.is_file() and file in file.parent.iterdir():
            return file
    return None
