"""How many rows are held at once. Tests scale these down, so that a small table is a large one."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Sizes:
    sample: int = 250_000  # their fit takes about a gigabyte, and more rows improve it little
    partition: int = 500_000  # one task's: enough that starting it costs little beside its work
    batch: int = 100_000  # read and scored at once
    shown: int = 100_000  # on a page and in its figures
    sorted_at_once: int = 400_000  # of a large table's review list
    spot_checks: int = 20_000  # nobody makes more


_CURRENT: ContextVar[Sizes | None] = ContextVar("sizes", default=None)


def current() -> Sizes:
    return _CURRENT.get() or Sizes()


@contextmanager
def using(**changes: int) -> Iterator[None]:
    before = _CURRENT.set(replace(current(), **changes))
    try:
        yield
    finally:
        _CURRENT.reset(before)
