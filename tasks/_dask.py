"""Running tasks on a Dask cluster, and saying why when the cluster loses one.

Dask is an extra, so it is imported only where a cluster is in use.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from uuid import UUID

from prefect import Task, get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed, State

from classmaps._core import memory
from classmaps._core.progress import PROGRESS
from classmaps._errors import InputError

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 5  # between looks at whether any worker is left to run a task
_RECORD_SECONDS = 10  # Prefect's server stores the starts of tasks in batches, some seconds late


class TaskLost(ChildProcessError):
    """The cluster gave no result for a task. The message has the cause and the remedy."""


def memory_of_this_worker() -> memory.Memory | None:
    """None outside a Dask worker, and in one that may use all the memory there is."""
    if "distributed" not in sys.modules:
        return None
    from distributed import get_worker

    try:
        limit = get_worker().memory_manager.memory_limit
    except ValueError:
        return None
    if limit and limit < memory.of_this_process().size:
        return memory.Memory(limit, "the Dask worker")
    return None


class Cluster:
    def __init__(self, task_runner: Any) -> None:
        """`task_runner` is a started `DaskTaskRunner`."""
        self._task_runner = task_runner
        self._client = task_runner.client
        self._waiting_for: str | None = None

    def workers(self) -> list[dict[str, Any]]:
        return list(self._client.scheduler_info(n_workers=-1)["workers"].values())

    def largest_memory(self) -> memory.Memory | None:
        """None unless every worker has a limit."""
        limits = [worker["memory_limit"] for worker in self.workers()]
        if limits and all(limits):
            return memory.Memory(max(limits), "the largest Dask worker")
        return None

    def say_if_stalled(self) -> None:
        """Dask waits for a worker without end, as it must on a cluster that grows on demand."""
        states = {worker["status"] for worker in self.workers()}
        if "running" in states:
            wanted = None
        elif "paused" in states:
            wanted = "a Dask worker with free memory: all have paused near their --memory-limit"
        else:
            wanted = "a Dask worker"
        if wanted and wanted != self._waiting_for:
            PROGRESS.info("Waiting for %s", wanted)
        self._waiting_for = wanted

    def run(self, task: Task[..., Any], calls: list[dict[str, Any]]) -> list[State[Any]]:
        """The final state of each call. Raises `TaskLost` as soon as one of them has none."""
        futures = [self._task_runner.submit(task, call) for call in calls]
        states: list[State[Any]] = []
        for call, future in zip(calls, futures, strict=True):
            try:
                states.append(self._final_state(future.wrapped_future))
            except Exception as error:  # not the stage's own, which come inside the state
                message = self._explain(error, call["title"])
                _abandon(futures[len(states) :], message)
                raise TaskLost(message) from error
        return states

    def _final_state(self, future: Any) -> State[Any]:
        """From Dask's own future, since Prefect's hides why a task was lost."""
        while not future.done():
            try:
                future.exception(timeout=_LOOK_SECONDS)
            except TimeoutError:
                with suppress(OSError):  # without a scheduler, the future will soon say so
                    self.say_if_stalled()
        return future.result()

    def _explain(self, error: Exception, title: str) -> str:
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            return self._explain_death(error.last_worker, title)
        if self._client.status != "running" or "scheduler-connection-lost" in str(error):
            return f"The Dask scheduler went away during {title!r}. Start it again"
        cause = str(error).partition("\n")[0].rstrip(".")
        return (
            f"Dask could not run {title!r} ({type(error).__name__}: {cause}). Check that its "
            "scheduler and workers have this version of classmaps and can reach Prefect's server"
        )

    def _explain_death(self, worker: Any, title: str) -> str:
        remedy = "Give the workers more memory (--memory-limit), or use fewer rows or columns"
        restarts = self._client.get_events("worker-restart-memory")
        if any(event["worker"] == worker.address for _, event in restarts):
            limit = memory.in_gigabytes(worker.memory_limit)
            return f"A Dask worker ran out of its {limit} of memory in {title!r}. {remedy}"
        return (
            f"Every Dask worker that tried {title!r} died, the last at {worker.address}. Its log "
            f"may say why; the usual cause is too little memory. {remedy}"
        )


def _abandon(futures: list[Any], message: str) -> None:
    """A dead worker reports nothing, so its task run would stay Running for ever."""
    unfinished = [future for future in futures if future.wrapped_future.status != "finished"]
    for future in unfinished:
        future.wrapped_future.release()
    deadline = time.monotonic() + _RECORD_SECONDS
    with get_client(sync_client=True) as client:
        for future in unfinished:
            while not _is_recorded(client, future.task_run_id) and time.monotonic() < deadline:
                time.sleep(0.2)
            if _is_recorded(client, future.task_run_id):  # or else it never started
                client.set_task_run_state(future.task_run_id, Crashed(message=message), force=True)


def _is_recorded(client: SyncPrefectClient, task_run: UUID) -> bool:
    try:
        client.read_task_run(task_run)
    except ObjectNotFound:
        return False
    return True


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError(
            "--dask needs prefect-dask. Install classmaps with its extra 'dask'."
        ) from None
    with DaskTaskRunner(address=address, client_kwargs={"timeout": _CONNECT_SECONDS}) as runner:
        try:
            cluster = Cluster(runner)
        except (OSError, ValueError):
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one, or check --dask."
            ) from None
        cluster.say_if_stalled()
        # The plan is checked here, but for work that the workers will do.
        with memory.limited_by(cluster.largest_memory):
            yield cluster
