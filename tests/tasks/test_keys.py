"""The key of each real stage has all the code and libraries that it runs, and no file reader."""

import inspect
import sys
from collections import defaultdict
from pathlib import Path

import polars as pl
import pytest
from helpers import IRIS, blobs, table_of, texts
from prefect.settings import PREFECT_HOME, temporary_settings

import classmaps
from classmaps._analysis.sources.base import Rows
from classmaps._cli import main
from classmaps._commands import terminal
from classmaps._core import store
from classmaps._core.runner import Runner
from classmaps._remote.places import Places
from classmaps.tasks import _keys, _reach
from classmaps.tasks._definitions import Place, reached_by

PACKAGE = Path(classmaps.__file__).parent
READERS = ["arff", "decoding", "delimited", "json_lines", "packed", "r_data", "workbook"]
READING = {"load", "load_decisions", "report", "score_partition", "report_scores"}


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """Each stage of some real runs, with the definitions of ours that it was seen to call.

    A stage that takes a source of rows comes with its class, which is part of its key.
    """
    folder = tmp_path_factory.mktemp("keys")
    called = defaultdict(set)
    run_stage = Runner.run_all

    def watched(self, subject, calls):
        stage = calls[0].stage
        codes = set()
        sys.setprofile(lambda frame, *_: codes.add(frame.f_code))
        try:
            return run_stage(self, subject, calls)
        finally:
            sys.setprofile(None)
            sources = [type(each) for each in calls[0].inputs.values() if isinstance(each, Rows)]
            called[stage, *sources] |= {
                Place(Path(code.co_filename), code.co_qualname.partition(".")[0])
                for code in codes
                if Path(code.co_filename).is_relative_to(PACKAGE)
                and code.co_flags & inspect.CO_OPTIMIZED  # no module or class being imported
                and not code.co_qualname.startswith("<")
                and code.co_filename != inspect.getfile(Runner)
                # These only word the runner's log.
                and code.co_filename != inspect.getfile(terminal)
                and code is not Places.filter.__code__
            }

    table_of(*blobs(60), kind=["a", "b"] * 30).write_csv(folder / "mixed.csv")
    pl.DataFrame(dict(zip(["text", "label"], texts(), strict=True))).write_csv(folder / "text.csv")
    commands = [
        ["analyze", "mixed.csv", "--label", "label"],
        ["analyze", "text.csv", "--label", "label", "--text", "text", "--classifier", "svm"],
        ["analyze", str(IRIS), "--label", "label", "--classifier", "knn", "--tune"],
        ["score", "reports/mixed/model", "mixed.csv"],
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(Runner, "run_all", watched)
        patch.setattr("classmaps._report.exhibits.standard", lambda *_: iter(()))
        for words in commands:
            assert main([*words, "--direct"]) == 0
    assert {"load", "reduce", "classify", "measure", "report"} < {s.__name__ for s, *_ in called}
    return called


def reached_by_all(*values):
    return {place for value in values for place in reached_by(value)}


def test_a_key_has_all_that_its_stage_runs(ran):
    for (stage, *sources), called in ran.items():
        missed = called - reached_by_all(stage, *sources, store.read)
        assert not missed, stage.__name__


def test_no_fitting_stage_depends_on_a_file_reader(ran):
    for stage, *sources in ran:
        reached = reached_by_all(stage, *sources)
        files = {place.file.stem for place in reached if place.file.parent.name == "files"}
        if stage.__name__ == "load":
            assert files >= set(READERS)
        elif stage.__name__ not in READING:
            assert not files & set(READERS), stage.__name__
            assert "read_table" not in {place.name for place in reached}, stage.__name__


@pytest.mark.parametrize(
    ("library", "rerun", "kept"),
    [
        ("python_calamine", {"load"}, {"reduce", "classify", "measure"}),
        ("rdata", {"load"}, {"reduce", "classify", "measure"}),
        ("faiss", {"classify", "measure"}, {"load"}),
        ("sklearn", {"reduce", "classify"}, set()),
        ("jinja2", {"report"}, {"load", "reduce", "classify", "measure"}),
        ("pyarrow", {"load", "reduce", "classify", "measure", "report"}, set()),
    ],
)
def test_an_upgrade_reruns_the_stages_that_use_the_library(library, rerun, kept, ran, monkeypatch):
    def keys():
        _keys.code_digest.cache_clear()
        found = {stage.__name__: _keys.Keys().of(stage, *sources)[0] for stage, *sources in ran}
        _keys.code_digest.cache_clear()
        return found

    version = _keys._version
    assert version(library)
    before = keys()
    monkeypatch.setattr(_keys, "_version", lambda name: "99" if name == library else version(name))
    changed = {name for name, key in keys().items() if key != before[name]}
    assert rerun <= changed
    assert not kept & changed


def test_a_library_that_is_not_installed_has_no_version():
    assert _keys._version("no_such_library") is None


def test_what_a_stage_reaches_is_remembered_until_a_source_changes(monkeypatch, tmp_path):
    asked = []
    monkeypatch.setattr(
        _reach, "reached_by", lambda value: asked.append(value) or reached_by(value)
    )
    with temporary_settings({PREFECT_HOME: tmp_path}):
        first = _reach.reach_of(store.read)
        assert _reach.reach_of(store.read) == first and len(asked) == 1
        monkeypatch.setitem(_reach._all_sources(), Path(store.__file__), "edited")
        assert _reach.reach_of(store.read) == first and len(asked) == 2
        (tmp_path / "classmaps-code.json").write_text("{")
        assert _reach.reach_of(store.read) == first and len(asked) == 3
