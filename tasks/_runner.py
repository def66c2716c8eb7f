"""Running the stages as cached Prefect tasks."""

import inspect
import json
import re
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict
from uuid import UUID

from prefect import Task
from prefect.cache_policies import CachePolicy
from prefect.states import State

from classmaps._core import memory, store
from classmaps._core.runner import PROGRESS, Runner, StageCall, titles
from classmaps._errors import InputError
from classmaps.tasks._cache import Cache
from classmaps.tasks._dask import Cluster, memory_of_this_worker
from classmaps.tasks._keys import Keys, stamp

# The latest task runs of this process. A temporary server must have them before it stops.
ENDED: deque[UUID | None] = deque(maxlen=200)


class Ref(TypedDict):
    """All that passes between tasks."""

    artifact: str
    digest: str


class Call:
    """No dataclass, since Prefect and Dask would take that apart in search of futures."""

    def __init__(
        self, cache: Cache, artifact: str, options: dict[str, Any], stamps: dict[str, list[int]]
    ) -> None:
        self.cache, self.artifact, self.options, self.stamps = cache, artifact, options, stamps


@dataclass
class Verified(CachePolicy):
    """Prefect's record counts only while the artifact that it names is whole."""

    def compute_key(
        self, task_ctx: Any, inputs: dict[str, Any], flow_parameters: Any, **kwargs: Any
    ) -> str:
        call: Call = inputs["call"]
        record = call.cache.records / call.artifact
        digest = call.cache.verified(call.artifact)
        if record.exists() and not (digest and digest.encode() in record.read_bytes()):
            record.unlink(missing_ok=True)
        return call.artifact


def _as_task(function: Callable[..., Any], cache: Cache) -> Task[..., Ref]:
    """A task that reads `function`'s upstream artifacts, calls it and stores its result.

    A parameter annotated with `Path` gets its artifact's folder instead of its content.
    """
    parameters = inspect.signature(function).parameters

    def run(title: str, call: Call, upstream: dict[str, Any]) -> Ref:
        def opened(name: str, ref: Any) -> Any:
            if isinstance(ref, list):
                return [opened(name, each) for each in ref]
            folder = call.cache.content(ref["artifact"])
            wants_folder = parameters[name].annotation in (Path, list[Path], list[list[Path]])
            return folder if wants_folder else store.read(folder)

        def write(folder: Path) -> Any:
            inputs = call.options | {name: opened(name, ref) for name, ref in upstream.items()}
            if "folder" in parameters:
                result = function(folder=folder, **inputs)
            else:
                store.write(result := function(**inputs), folder)
            for path, before in call.stamps.items():
                if stamp(Path(path)) != before:
                    raise InputError(
                        f"{path} changed while it was read. Run again when it is complete."
                    )
            return json.loads(json.dumps(result.summary())) if hasattr(result, "summary") else None

        with memory.limited_by(memory_of_this_worker):
            digest = call.cache.verified(call.artifact) or call.cache.store(call.artifact, write)
        return {"artifact": call.artifact, "digest": digest}

    run.__name__ = function.__name__  # Dask names its tasks after it
    return Task(
        run,
        name=function.__name__.replace("_", "-"),
        description=function.__doc__,
        task_run_name="{title}",
        cache_policy=Verified(),
        persist_result=True,
        result_serializer="json",
        result_storage=cache.records,
    )


def _is_upstream(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and _is_upstream(value[0])
    return isinstance(value, dict) and set(value) == {"artifact", "digest"}


def _digests(refs: Any) -> Any:
    return list(map(_digests, refs)) if isinstance(refs, list) else refs["digest"]


class CachedRunner(Runner):
    """For one flow run: here, one task after another, or on Dask. A result is a `Ref`."""

    block_rows = 20_000

    def __init__(self, cache: Cache, cluster: Cluster | None) -> None:
        self.cache, self.cluster, self.keys = cache, cluster, Keys()
        self.states: list[str] = []
        self._tasks: dict[Callable[..., Any], Task[..., Ref]] = {}

    def _parameters(
        self, stage: Callable[..., Any], title: str, inputs: dict[str, Any]
    ) -> dict[str, Any]:
        upstream = {name: value for name, value in inputs.items() if _is_upstream(value)}
        options = {name: value for name, value in inputs.items() if name not in upstream}
        digests = {name: _digests(value) for name, value in upstream.items()}
        key, stamps = self.keys.of(stage, options, digests)
        call = Call(self.cache, f"{self._tasks[stage].name}-{key}", options, stamps)
        # Prefect's names do not allow these characters.
        return {"title": re.sub("[/%&><{}]", "_", title), "call": call, "upstream": upstream}

    def _run_calls(self, subject: str, calls: Sequence[StageCall[Any]]) -> list[Ref]:
        stage = calls[0].stage
        if stage not in self._tasks:
            self._tasks[stage] = _as_task(stage, self.cache)
        task = self._tasks[stage]
        named = zip(titles(stage, subject, len(calls)), calls, strict=True)
        jobs = [self._parameters(stage, title, call.inputs) for title, call in named]

        def here(job: dict[str, Any]) -> State[Ref]:
            PROGRESS.debug(job["title"])
            return task(**job, return_state=True)

        # Another run that wants the same artifacts waits here, and then finds them cached.
        with self.cache.lock(jobs[0]["call"].artifact[-2:]):
            if self.cluster is None:
                return [self._result(here(job)) for job in jobs]
            PROGRESS.debug(titles(stage, subject, 1)[0])
            return [self._result(state) for state in self.cluster.run(task, jobs)]

    def _result(self, state: State[Ref]) -> Ref:
        self.states.append(str(state.name))
        ENDED.append(state.state_details.task_run_id)
        return state.result()

    def discard(self, results: list[Any]) -> None:
        self.cache.discard_if_alone([result["artifact"] for result in results])

    def checksum(self, path: Path) -> str:
        return self.keys.checksum(path)

    def folder(self, result: Any) -> Path:
        return self.cache.content(result["artifact"])

    def summary(self, result: Any) -> dict[str, Any]:
        return dict((self.cache.seal(result["artifact"]) or {})["info"])
