"""What the flows share: their declaration, their runner and the delivery of a report."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, ParamSpec, TypeVar

from prefect import Flow
from prefect.states import State
from pydantic import BeforeValidator

from classmaps._commands import chains
from classmaps._commands.parameters import COMMANDS, Analyze, Placed, Score, each_place
from classmaps._core.paths import public
from classmaps._core.progress import PROGRESS, gathering
from classmaps._folders import manifest
from classmaps._folders.ownership import Purpose, check_writable
from classmaps._folders.publish import publish
from classmaps._remote.places import Places, localised
from classmaps.flows import _alerts, _artifacts, _run_log
from classmaps.flows._failures import failing_plainly
from classmaps.flows._run_names import run_name
from classmaps.flows._serving import server
from classmaps.tasks import _dask
from classmaps.tasks._cache import Cache
from classmaps.tasks._mirror import Mirror
from classmaps.tasks._runner import CachedRunner

P = ParamSpec("P")
R = TypeVar("R")
# Text in the UI's form; from Python, a Path will do as well.
Location = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, Path) else v)]


class _Guarded(Flow[P, R]):
    """With no server configured, Prefect would start one that is open to every web page."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        with server.for_this_process():
            return super().__call__(*args, **kwargs)

    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """What the server stores and shows of a run's parameters. The run itself has them whole."""
        return super().serialize_parameters(each_place(parameters, lambda _, place: public(place)))


def command(subject: str) -> Callable[[Callable[P, R]], Flow[P, R]]:
    """Declare the flow of a command. Its runs are named after the parameter `subject`."""

    def declare(function: Callable[P, R]) -> Flow[P, R]:
        name, declared = function.__name__, COMMANDS[function.__name__]
        described = [
            f"    {each.name}: {each.metadata['description']}" for each in fields(declared)
        ]
        function.__doc__ = "\n".join([str(declared.__doc__), "", "Args:", *described])

        return _Guarded(
            failing_plainly(function),
            name,
            description=declared.__doc__,
            flow_run_name=lambda: run_name(name, subject),
            persist_result=False,
        )

    return declare


@contextmanager
def session(asked: Placed) -> Iterator[CachedRunner]:
    cache = Cache.of(Path(asked.workspace).expanduser())
    check_writable(cache.root)
    connected = _dask.connected(asked.dask) if asked.dask else nullcontext()
    with _run_log.forwarded(), cache.in_use(), connected as cluster:
        runner = CachedRunner(cache, cluster)
        yield runner
        if runner.states:
            cached = runner.states.count("Cached")
            PROGRESS.info("%d tasks, %d of them cached", len(runner.states), cached)


def copies_in(cache: Cache) -> AbstractContextManager[Places]:
    """Within a `session`. Dask's workers see the cache, and it sweeps up after a killed run."""
    return localised(Mirror(cache), cache.root / "building")


def reported(given: Analyze | Score) -> State[Path | str]:
    """Run `analyze` or `score`, and show the report in Prefect's UI. The result is its page."""
    with session(given) as runner:
        with gathering() as told, copies_in(runner.cache) as places:
            built, page = chains.published(runner, given, places)
        _run_log.note_report(built, page, told)
        _artifacts.show(built, page, told)
        return _alerts.state_of(manifest.summary(built), page)


def deliver(runner: CachedRunner, report: Path, folder: Path, purpose: Purpose) -> Path:
    """Copy a report from the cache to its folder, and show it in Prefect's UI."""
    publish(runner.folder(report), folder, purpose)
    _run_log.note_report(folder, folder / "report.html")
    _artifacts.show(folder)
    return folder / "report.html"
