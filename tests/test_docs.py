"""The documentation's examples run, and its reference is complete."""

import re
import shlex

import pytest
from helpers import ROOT

import classmaps
from classmaps import plots
from classmaps.flows._commands import arguments
from classmaps.flows._serving import schedules

PAGES = [
    "docs/guide.md",
    "README.md",
    "docs/deep-learning.md",
    "docs/reference.md",
    "docs/operations.md",
]


def blocks(page):
    return re.findall(
        r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M
    )


def test_the_examples_run(cli, server, tmp_path, no_figures):
    """`python` and `sh` blocks run in order. In `console` blocks, our commands are only parsed."""
    from matplotlib import pyplot

    names = {}
    for language, code in (block for page in PAGES for block in blocks(page)):
        commands = [
            shlex.split(line, comments=True)[1:]
            for line in code.splitlines()
            if line.startswith("classmaps ")
        ]
        if language == "python":
            exec(code, names)
        elif language == "toml":
            (tmp_path / "classmaps.toml").write_text(code)
            assert (
                len(schedules.collect(arguments.parser().parse_args(["serve"]), tmp_path)[0]) == 2
            )
        for words in commands:
            cli(*words) if language == "sh" else arguments.parser().parse_args(words)
    pyplot.close("all")
    assert "Before corrections" not in names["page"].read_text(encoding="utf-8")
    assert (tmp_path / "reports" / "new-scored" / "report.html").exists()


def test_the_reference_names_every_flag_and_public_name():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    (commands,) = [action.choices for action in arguments.parser()._actions if action.choices]
    flags = {
        action.option_strings[0]
        for sub in commands.values()
        for action in sub._actions
        if action.option_strings
    }
    names = [*flags - {"-h"}, *commands, *classmaps.__all__, *plots.__all__]
    assert [name for name in names if not re.search(rf"`{name}\b", reference)] == []


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / (file or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
