"""Running the stages as cached Prefect tasks."""

import inspect
import json
import re
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, TypedDict, cast
from uuid import UUID

from prefect import Task
from prefect.cache_policies import CachePolicy
from prefect.states import State

from classmaps._core import memory, store
from classmaps._core.progress import PROGRESS
from classmaps._core.runner import Runner, StageCall, titles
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
    is_folder: bool  # its stage wrote files of its own, so other stages get their folder


class Call:
    """No dataclass, since Prefect and Dask would take that apart in search of futures."""

    def __init__(
        self, cache: Cache, artifact: str, inputs: dict[str, Any], stamps: dict[str, list[int]]
    ) -> None:
        self.cache, self.artifact, self.inputs, self.stamps = cache, artifact, inputs, stamps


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
    """A task that reads `function`'s upstream artifacts, calls it and stores its result."""
    is_folder = "folder" in inspect.signature(function).parameters

    def run(title: str, call: Call, upstream: list[Ref]) -> Ref:
        """Prefect draws its graph from `upstream`."""

        def write(folder: Path) -> Any:
            opened = {ref["artifact"]: _opened(ref, call.cache) for ref in upstream}
            inputs = _with_refs(call.inputs, lambda ref: opened[ref["artifact"]])
            if is_folder:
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
        return {"artifact": call.artifact, "digest": digest, "is_folder": is_folder}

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


def _opened(ref: Ref, cache: Cache) -> Any:
    folder = cache.content(ref["artifact"])
    return folder if ref["is_folder"] else store.read(folder)


def _with_refs(value: Any, change: Callable[[Ref], Any]) -> Any:
    """`value` with `change(ref)` for each `Ref` in its lists, dicts and dataclasses."""
    if isinstance(value, dict) and value.keys() == Ref.__required_keys__:
        return change(cast(Ref, value))
    if isinstance(value, dict):
        return {name: _with_refs(each, change) for name, each in value.items()}
    if isinstance(value, list):
        return [_with_refs(each, change) for each in value]
    if is_dataclass(value) and not isinstance(value, type):
        parts = {each.name: _with_refs(getattr(value, each.name), change) for each in fields(value)}
        return replace(value, **parts)
    return value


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
        found: dict[str, Ref] = {}
        digests = _with_refs(inputs, lambda ref: found.setdefault(ref["artifact"], ref)["digest"])
        upstream = list(found.values())
        key, stamps = self.keys.of(stage, digests)
        call = Call(self.cache, f"{self._tasks[stage].name}-{key}", inputs, stamps)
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
