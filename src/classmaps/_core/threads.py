"""Running independent blocks of array work on all cores."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import TypeVar

import scipy.linalg  # noqa: F401 (loads SciPy's own BLAS before the controller looks)
from threadpoolctl import ThreadpoolController

In = TypeVar("In")
Out = TypeVar("Out")

# The BLAS thread count belongs to the process: two callers must not set and restore it crosswise.
_TURN = threading.RLock()
_WORKER = "classmaps-block"
_controller = cache(ThreadpoolController)


def cores() -> int:
    """The cores that this process may use; `OMP_NUM_THREADS` lowers the number."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(usable or 1, int(asked) if asked.isdigit() else 16))


def _in_worker() -> bool:
    return threading.current_thread().name.startswith(_WORKER)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For small products too: after one, BLAS's idle threads spin and slow whatever follows."""
    if _in_worker():
        yield
        return
    with _TURN, _controller().limit(limits=1, user_api="blas"):
        yield


def in_parallel(work: Callable[[In], Out], items: Iterable[In]) -> list[Out]:
    """`work` on every item, in order. Within `work`, a further call runs its items in turn."""
    items = list(items)
    if len(items) < 2 or cores() < 2 or _in_worker():
        return [work(item) for item in items]
    with one_blas_thread(), ThreadPoolExecutor(cores(), _WORKER) as pool:
        return list(pool.map(work, items))


def openmp_threads(count: int) -> AbstractContextManager[object]:
    """Call this after the import of the library that it is meant for."""
    return ThreadpoolController().limit(limits=1 if _in_worker() else count, user_api="openmp")
