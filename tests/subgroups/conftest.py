import pytest

from classmaps._core.plan import SpacePlan
from classmaps._findings.subgroups.stage import subgroups
from classmaps._fit.reduce import reduce
from classmaps._inputs.building import build
from classmaps._inputs.dataset import RawData
from classmaps._options import Columns


@pytest.fixture
def search():
    """The stage alone, on the columns as they are."""

    def run(x, y):
        data = build(RawData(x, y), None, Columns())
        plan = SpacePlan(False, "keep", None, True, None, False, 0)
        return subgroups(data, reduce(data, plan), 0)

    return run
