"""The flow `analyze`."""

from pathlib import Path

from classmaps._options import ClassifierName, Columns, Method, Reading
from classmaps.flows._commands import jobs as _jobs
from classmaps.flows._commands.parameters import Analyze
from classmaps.flows._session import Location, command, deliver, fit, plain_name, session
from classmaps.tasks._load import load, load_decisions
from classmaps.tasks._report import report
from classmaps.tasks._stage import Ref


@command("table")
def analyze(
    table: Location,
    label: str,
    *,
    test: Location | None = None,
    id: str | None = None,
    probabilities: str | None = None,
    features: Location | None = None,
    test_features: Location | None = None,
    images: Location | None = None,
    test_images: Location | None = None,
    compare: list[ClassifierName] = [],
    corrections: Location | None = None,
    method: Method = Method(),
    columns: Columns = Columns(),
    reading: Reading = Reading(),
    out: Location | None = None,
    workspace: Location = ".",
    dask: str | None = None,
) -> Path:
    asked = Analyze(**locals())
    with session(asked) as stages:
        files, methods, request, folder = _jobs.analysis(asked, stages.keys.checksum)
        name = plain_name(files.table.name)

        def fits(data: Ref, final: bool) -> list[Ref]:
            return [fit(stages, f"{name}, {each}", data, methods[each], final) for each in methods]

        data, made, before = stages.run(load, name, files=files), None, None
        if corrections:
            made = stages.run(load_decisions, name, file=_jobs.file(corrections), data=data)
            before = fits(data, final=False)
            data = stages.run(load, f"{name}, corrected", files=files, made=made)
        built = stages.run(
            report,
            name,
            request=request,
            data=data,
            names=list(methods),
            fits=fits(data, final=True),
            made=made,
            before=before,
        )
        return deliver(stages, built, folder)
