"""A new finding takes a package and its lines in the registry, and no edit to any other file."""

import polars as pl
import pytest
from helpers import blobs, finish, installed_copy, launch, scores_in, table_of

from classmaps._core.store import stored

FINDING = """
import polars as pl

from classmaps._core.runner import call
from classmaps._core.store import stored
from classmaps._findings.base import Account, Finding, Sentence, View
from classmaps._fit.scores import ScoreColumn
from classmaps._review.reasons import reason


@stored
class Bar:
    height: float


def measure_giants(data):
    return Bar(float(data.train.features.values[:, 0].mean() + 10))


class Giants(Finding):
    columns = (ScoreColumn("giant", pl.Boolean, is_public=True), ScoreColumn("over", pl.Float64))
    reasons = (reason(pl.col("giant"), "It is a giant among {given}."),)
    sums = {"giants": pl.col("giant").sum()}

    @classmethod
    def stage(cls, fit):
        return call(measure_giants, fit.data)

    def for_new_rows(self):
        return self.found

    def marked(self, scores, rows):
        over = rows.split.features.values[:, 0] - self.found.height
        return scores.with_columns(giant=over > 0, over=over)

    @classmethod
    def verdicts(cls, cutoff):
        return {"a giant": pl.col("giant")}

    def account(self, scope):
        count = int(scope.digest.counts["giants"].sum())
        table = scope.digest.shown.filter("giant").select("row", "over").sort("row")
        view = View("Giants", {"note": "<b>tall</b>"}, {"count": count})
        return Account(Sentence(count, "giants", "over the bar"), table, view)
"""
SCRIPT = """import { byId } from "../../_report/templates/dom.js";
import { dataOf } from "../../_report/templates/findings.js";

byId("giant-count").textContent = `${dataOf("giants").count} of them`;
"""
FILES = {
    "__init__.py": "",
    "finding.py": FINDING,
    "view.html": '<h2>{{ view.note }}</h2><p id="giant-count"></p>',
    "view.js": SCRIPT,
    "view.css": "#giant-count { font-size: 31px; }",
}
NO_FIGURES = "from classmaps._report import exhibits; exhibits.standard = lambda *_: iter(())"


@pytest.fixture
def with_giants(tmp_path):
    """Runs a command of a copy of the package that has the new finding."""
    package, environment = installed_copy(tmp_path)
    (package / "_findings" / "giants").mkdir()
    for name, text in FILES.items():
        (package / "_findings" / "giants" / name).write_text(text)
    registry = (package / "_registry.py").read_text()
    entry = '"giants": "classmaps._findings.giants.finding:Giants",'
    registry = registry.replace('finding:Copies",', f'finding:Copies", {entry}')
    (package / "_registry.py").write_text(
        registry.replace("VERDICTS = (", 'VERDICTS = ("a giant",')
    )
    return lambda *words: finish(launch(*words, prelude=NO_FIGURES, cwd=tmp_path, env=environment))


def test_a_package_and_the_registry(with_giants, server, open_page, tmp_path):
    x, y = blobs()
    x[[4, 9], 0] += 50
    table_of(x, y).write_csv(tmp_path / "t.csv")
    analyze = ["analyze", "t.csv", "--label", "label", "--classifier", "lda", "--out", "out"]
    assert "2 giants: over the bar." in with_giants(*analyze)
    assert len(list(tmp_path.glob("data/cache/artifacts/measure-giants-*"))) == 1

    scores = scores_in(tmp_path / "out")
    assert scores.columns[-1] == "giant" and "over" not in scores.columns
    assert scores["giant"].arg_true().to_list() == [4, 9]
    assert pl.read_csv(tmp_path / "out" / "giants.csv")["row"].to_list() == [4, 9]
    listed = pl.read_csv(tmp_path / "out" / "review.csv")
    assert set(listed.filter(verdict="a giant")["row"]) == {4, 9}

    page = open_page(tmp_path / "out" / "report.html")
    page.click('#findings [data-kind="giants"]')
    assert page.inner_text("#giants").split() == ["<b>tall</b>", "2", "of", "them"]
    assert (
        page.evaluate("getComputedStyle(document.querySelector('#giant-count')).fontSize") == "31px"
    )
    page.click("nav >> text=Objects")
    page.select_option("#verdict", "a giant")
    assert "It is a giant among" in page.inner_text("#object .reason")

    assert "2 giants" in with_giants("score", "out/model", "t.csv", "--direct", "--out", "new")
    assert scores_in(tmp_path / "new")["giant"].equals(scores["giant"])


def test_two_stored_classes_cannot_share_a_name():
    with pytest.raises(TypeError, match="both store a class Message"):

        @stored
        class Message:
            text: str
