"""Running stages, which are plain functions. The flows' runner makes cached tasks of them."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar

from classmaps._core.files import sha256
from classmaps._core.progress import PROGRESS
from classmaps._core.threads import cores, in_parallel

P = ParamSpec("P")
T = TypeVar("T")


class Summarised(Protocol):
    def summary(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class StageCall(Generic[T]):
    """A stage with its inputs by name, which will give a `T`."""

    stage: Callable[..., object]
    inputs: dict[str, Any]
    on_a_thread: bool = False  # it may run beside the stage's other calls, in one process


def call(stage: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> StageCall[T]:
    return StageCall(stage, dict(inspect.signature(stage).bind(*args, **kwargs).arguments))


def on_threads(calls: Sequence[StageCall[T]]) -> list[StageCall[T]]:
    """For calls that share the cores better than each uses them, and fit in memory together."""
    return [replace(each, on_a_thread=True) for each in calls]


def writing(
    stage: Callable[Concatenate[Path, P], None], /, *args: P.args, **kwargs: P.kwargs
) -> StageCall[Path]:
    """For a stage that writes its result into its first parameter, a new `folder`."""
    inputs = dict(inspect.signature(stage).bind(None, *args, **kwargs).arguments)
    del inputs["folder"]
    return StageCall(stage, inputs)


class Runner:
    """Calls each stage at once.

    A result has the type that its stage returns, so that mypy checks the chain. Other runners give
    a reference in its place, so it is only for other stages, for `summary` and for `folder`.
    """

    block_rows: int | None = None  # the rows whose neighbours one call should find; None for all

    def __init__(self, scratch: Path | None = None) -> None:
        self.scratch = scratch

    def _run_calls(self, subject: str, calls: Sequence[StageCall[Any]]) -> list[Any]:
        def run(title: str, each: StageCall[Any]) -> object:
            PROGRESS.debug(title)
            if "folder" not in inspect.signature(each.stage).parameters:
                return each.stage(**each.inputs)
            folder = Path(mkdtemp(dir=self.scratch))
            each.stage(folder=folder, **each.inputs)
            return folder

        named = list(zip(titles(calls[0].stage, subject, len(calls)), calls, strict=True))
        # Calls that are fewer than the cores do better with all the cores, in turn.
        if not calls[0].on_a_thread or len(calls) < cores():
            return [run(*pair) for pair in named]
        # Fits set and restore the process's warning filters, and on threads they do so crosswise.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="sklearn")
            return in_parallel(lambda pair: run(*pair), named)

    def run_all(self, subject: str, calls: Sequence[StageCall[T]]) -> list[T]:
        """One or more calls of the same stage, which may run side by side."""
        return self._run_calls(subject, calls)

    def run(self, stage: Callable[P, T], subject: str, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return self.run_all(subject, [call(stage, *args, **kwargs)])[0]

    def write(
        self,
        stage: Callable[Concatenate[Path, P], None],
        subject: str,
        /,
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> Path:
        return self.run_all(subject, [writing(stage, *args, **kwargs)])[0]

    def checksum(self, path: Path) -> str:
        return sha256(path)

    def folder(self, result: Path) -> Path:
        """Where a stage with a parameter `folder` wrote."""
        return result

    def summary(self, result: Summarised) -> dict[str, Any]:
        """The few plain values in a result on which later stages depend."""
        return result.summary()


def titles(stage: Callable[..., Any], subject: str, count: int) -> list[str]:
    title = f"{stage.__name__.replace('_', '-')} {subject}".strip()
    return [title + f" ({i + 1} of {count})" * (count > 1) for i in range(count)]
