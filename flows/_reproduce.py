"""The flow `reproduce`."""

from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from pathlib import Path
from typing import Any

from classmaps._article.index import reserve_index, write_index
from classmaps._article.study import FAILS, Study, load_study, report_study
from classmaps._commands.parameters import Reproduce, StudyName
from classmaps._commands.terminal import Failure, study_line
from classmaps._core.progress import PROGRESS
from classmaps._fit.pipeline import fit
from classmaps._folders import manifest
from classmaps._folders.ownership import STUDY
from classmaps._folders.publish import reserve
from classmaps._options import check
from classmaps._report.request import Request
from classmaps.flows import _artifacts
from classmaps.flows._session import Location, command, deliver, session
from classmaps.flows._studies import STUDIES
from classmaps.tasks._download import Supplier, Unavailable
from classmaps.tasks._runner import CachedRunner


def _run(
    runner: CachedRunner, study: Study, files: tuple[Path, ...], cutoff: float, reports: Path
) -> list[str]:
    """Gives the claims that fail."""
    data = runner.run(load_study, study.name, reader=study.load, files=files)
    fits = [
        fit(runner, f"{study.name}, {name}", data, method).fitted
        for name, method in study.methods.items()
    ]
    inputs = {path.name: runner.checksum(path) for path in files}
    request = Request(study.title, cutoff, inputs, {"study": study.name, "cutoff": cutoff})
    built = runner.write(report_study, study.name, study, request, data, fits)
    deliver(runner, built, reports / study.name, STUDY)

    summary: dict[str, Any] = manifest.summary(reports / study.name)
    PROGRESS.info(study_line(study.name, summary))
    failed = [claim for claim in summary["claims"] if claim["status"] == FAILS]
    return [
        f"{study.name}: {c['claim']} is {c['ours']}, where the article has {c['article']}"
        for c in failed
    ]


@command("studies")
def reproduce(
    studies: list[StudyName] = [],
    *,
    cutoff: float = 0.99,
    workspace: Location = ".",
    dask: str | None = None,
) -> Path:
    check(asked := Reproduce(**locals()))
    home = Path(workspace).expanduser().resolve()
    reports, supplier = home / "reports", Supplier(home / "data" / "raw")
    reserve_index(reports)
    for name in studies or STUDIES:
        reserve(reports / name, STUDY)
    with session(asked) as runner:
        ready, lacking = [], {}
        for name in dict.fromkeys(studies or STUDIES):
            try:
                files = supplier.files(STUDIES[name].files)
                ready.append(partial(_run, runner, STUDIES[name], files, cutoff, reports))
            except Unavailable as error:
                lacking[name] = str(error)
        if dask:  # each thread only submits its study's tasks and waits for them
            with ThreadPoolExecutor(len(STUDIES)) as pool:
                running = [pool.submit(copy_context().run, each) for each in ready]
                failures = [failure for each in running for failure in each.result()]
        else:
            failures = [failure for each in ready for failure in each()]
        with runner.cache.lock("index"):
            index = write_index(reports, STUDIES, lacking)
        _artifacts.show_index(reports, index, lacking)
        missing = [f"{name} has no data: {reason}" for name, reason in lacking.items()]
        if failures or (studies and missing):
            raise Failure("\n".join([*failures, *missing, f"See {reports / 'index.html'}"]))
        for line in missing:
            PROGRESS.warning(line)
    return reports / "index.html"
