"""Measuring a fresh process, and the data that several sections use."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

warnings.filterwarnings(
    "ignore", module="classmaps|sklearn|__main__|quality|default|mistakes|subgroups|votes"
)
warnings.filterwarnings("ignore", module="labelling|larger_truths|several_labels|waiting")

# Linux counts a parent's memory in its child's peak, so a small process starts the measured one.
_STARTER = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status != 0)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float
    result: str = ""  # what the workload says of its own result

    def __str__(self):
        seconds = f"{self.seconds:.3g}" if self.seconds < 100 else f"{self.seconds:,.0f}"
        return f"{seconds} s, {self.gigabytes:.2f} GB"


def process(*command, inner=False, cwd=None, **environment):
    """Wall time and peak memory. With `inner`, the time is the last line that it prints."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-S", "-c", _STARTER, *map(str, command)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | environment,
    )
    seconds = time.perf_counter() - start
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stdout}\n{done.stderr}")
    lines = done.stdout.splitlines()
    return Cost(float(lines[-2]) if inner else seconds, int(lines[-1]) / 1e9, "".join(lines[-3:-2]))


def isolated(function, *arguments):
    """Run a workload in its own process. It prepares its data and returns what is to be timed."""
    module = Path(sys.modules[function.__module__].__file__).stem
    work = f"{module}.{function.__name__}(*{arguments!r})"
    code = f"import harness, {module}; print(harness.best({work}))"
    return process(
        sys.executable, "-W", "ignore", "-c", code, inner=True, cwd=Path(__file__).parent
    )


def best(work):
    """The best of up to seven runs within about ten seconds."""
    times = []
    while len(times) < 7 and sum(times) < 10:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    print(result if isinstance(result, str) else "")
    return min(times)


def in_turns(*measurements, rounds=3):
    """The best of each. Taking turns spreads a machine's changing load over all of them."""
    costs = [[measure() for measure in measurements] for _ in range(rounds)]
    return [min(each, key=lambda cost: cost.seconds) for each in zip(*costs, strict=True)]


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def head(*cells):
    row(*cells)
    print("|" + "---|" * len(cells))


def study_files(name):
    from classmaps.flows._studies import STUDIES
    from classmaps.tasks._download import Supplier

    raw = Path(tempfile.gettempdir()) / "classmaps-benchmark-data"
    return Supplier(raw).files(STUDIES[name].files)


def mnist():
    """Training images and labels, then test images and labels."""
    from classmaps._article.datasets import digits

    files = study_files("mnist")
    (x, y), (x_new, y_new) = digits(*files[:2]), digits(*files[2:])
    return x.reshape(-1, 784), y, x_new.reshape(-1, 784), y_new


def study_table(name):
    from classmaps.flows._studies import STUDIES

    part = STUDIES[name].load(*study_files(name)).train
    return np.asarray(part.features.values, float), part.y


def blobs(rows, classes=10, columns=50, seed=0):
    """Overlapping normal classes. The seed changes the rows, and not the classes."""
    centres = np.random.default_rng(0).normal(0, 0.5, (classes, columns))
    random = np.random.default_rng([seed, 1])
    y = random.integers(classes, size=rows)
    return centres[y] + random.standard_normal((rows, columns)), y
