"""Running independent blocks of array work on all cores."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

In = TypeVar("In")
Out = TypeVar("Out")

# The BLAS thread count belongs to the process: two callers must not set and restore it crosswise.
_TURN = threading.Lock()
_controller = cache(ThreadpoolController)


def cores() -> int:
    """The cores that this process may use; `OMP_NUM_THREADS` lowers the number."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(usable or 1, int(asked) if asked.isdigit() else 16))


def in_parallel(work: Callable[[In], Out], items: Iterable[In]) -> list[Out]:
    """`work` on every item, in order. Each call has one BLAS thread, and must not nest."""
    items = list(items)
    if len(items) < 2 or cores() < 2:
        return [work(item) for item in items]
    with _TURN, _controller().limit(limits=1, user_api="blas"), ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(work, items))
