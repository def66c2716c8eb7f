"""What the flows share: their declaration, their session and the chain of stages."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, ParamSpec, TypeVar

from prefect import Flow, flow
from prefect.runtime import flow_run
from pydantic import BeforeValidator

from classmaps._errors import InputError
from classmaps._fit.planning import choose
from classmaps._fit.tune import open_options, tuned
from classmaps._inputs.summary import Shape
from classmaps._options import Method
from classmaps._report.publish import check_target, publish
from classmaps.flows import _artifacts
from classmaps.flows._commands.parameters import COMMANDS, Placed
from classmaps.tasks._cache import Cache
from classmaps.tasks._classify import classify
from classmaps.tasks._farness import farness
from classmaps.tasks._measure import measure
from classmaps.tasks._reduce import reduce
from classmaps.tasks._review import review
from classmaps.tasks._score import tabulate
from classmaps.tasks._stage import Ref, Stages
from classmaps.tasks._tune import tune

P = ParamSpec("P")
R = TypeVar("R")
# Text in the UI's form; from Python, a Path will do as well.
Location = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, Path) else v)]

PROGRESS = logging.getLogger("classmaps.progress")
_SEARCH_BLOCK = 20_000  # rows whose neighbours one task finds


def command(subject: str) -> Callable[[Callable[P, R]], Flow[P, R]]:
    """Declare the flow of a command. Its runs are named after the parameter `subject`."""

    def declare(function: Callable[P, R]) -> Flow[P, R]:
        name, declared = function.__name__, COMMANDS[function.__name__]
        described = [
            f"    {each.name}: {each.metadata['description']}" for each in fields(declared)
        ]
        function.__doc__ = "\n".join([str(declared.__doc__), "", "Args:", *described])

        def run_name() -> str:
            value = flow_run.parameters.get(subject) or "all"
            words = value if isinstance(value, list) else [plain_name(Path(value).name)]
            return " ".join([name, *words])

        return flow(
            name=name, description=declared.__doc__, flow_run_name=run_name, persist_result=False
        )(function)

    return declare


def plain_name(text: str) -> str:
    """Without the characters that Prefect's names do not allow."""
    return "".join("_" if c in "/%&><{}" else c for c in text)


def _dask_runner(address: str) -> Any:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError(
            "--dask needs prefect-dask. Install classmaps with its extra 'dask'."
        ) from None
    return DaskTaskRunner(address=address, client_kwargs={"timeout": 10})


@contextmanager
def session(asked: Placed) -> Iterator[Stages]:
    cache = Cache.of(Path(asked.workspace).expanduser())
    check_target(cache.root)
    with cache.in_use(), ExitStack() as stack:
        runner = stack.enter_context(_dask_runner(asked.dask)) if asked.dask else None
        try:
            if runner and not runner.client.nthreads():
                PROGRESS.info("Waiting for a Dask worker")
        except (OSError, ValueError):
            raise InputError(
                f"No Dask scheduler answers at {asked.dask}. Start one, or check --dask."
            ) from None
        stages = Stages(cache, runner)
        yield stages
    if stages.states:
        PROGRESS.info(
            "%d tasks, %d of them cached", len(stages.states), stages.states.count("Cached")
        )


def _parts(count: int) -> list[dict[str, int]]:
    return [{"part": part, "parts": count} for part in range(count)]


def fit(stages: Stages, subject: str, data: Ref, method: Method, with_reviewer: bool) -> Ref:
    """From loaded data to a fit with its scores."""
    shape = Shape(**stages.info(data))
    plan = choose(method, shape)
    if method.tune:
        trials = stages.run(
            tune,
            subject,
            data=data,
            space=plan.space,
            plan=plan.classifier,
            names=open_options(method, plan),
        )
        plan = tuned(method, shape, stages.info(trials))
    blocks, folds, distance = -(-shape.rows // _SEARCH_BLOCK), plan.classifier.folds, plan.distance
    classify_parts = _parts(folds + 1 if folds else blocks if plan.classifier.search else 1)
    measure_parts = _parts(blocks if distance.search and not distance.reuse else 1)

    reduced = stages.run(reduce, subject, data=data, plan=plan.space)
    classified = stages.map(
        classify, subject, classify_parts, reduced=reduced, plan=plan.classifier
    )
    measured = stages.map(
        measure, subject, measure_parts, reduced=reduced, classified=classified, plan=distance
    )
    calibrated = stages.run(
        farness, subject, reduced=reduced, measured=measured, calibration=plan.calibration
    )
    reviewed = None
    if plan.review and (with_reviewer or plan.honest or shape.tested):
        reviewed = stages.run(
            review,
            subject,
            reduced=reduced,
            classified=classified,
            honest=plan.honest,
            seed=method.seed,
        )
    return stages.run(
        tabulate,
        subject,
        data=data,
        plan=plan,
        reduced=reduced,
        classified=classified,
        measured=measured,
        calibrated=calibrated,
        reviewed=reviewed,
    )


def deliver(stages: Stages, report: Ref, folder: Path) -> Path:
    """Copy a report from the cache to its folder, and show it in Prefect's UI."""
    publish(stages.cache.content(report["artifact"]), folder)
    _artifacts.show(folder)
    return folder / "report.html"
