"""The documentation's examples run and print what it shows, and its reference is complete."""

import re
import shlex

import pytest
from helpers import ROOT

import classmaps
from classmaps import plots
from classmaps._commands import arguments
from classmaps.flows._serving import schedules

# These go on from the guide's files and names.
AFTER_THE_GUIDE = ["README.md", "docs/reference.md", "docs/operations.md"]
ON_THEIR_OWN = [
    "changes",
    "deep-learning",
    "diagnosis",
    "from-r",
    "gate",
    "images",
    "inputs",
    "large-tables",
    "method",
    "review",
    "several-labels",
    "strangers",
    "studies",
    "subgroups",
    "suspicion",
    "unlabelled",
    "votes",
]


def blocks(page):
    return re.findall(
        r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M
    )


def commands_in(code):
    """The words of each, and the exit status that its comment names."""
    lines = [line for line in code.splitlines() if line.startswith("classmaps ")]
    return [
        (shlex.split(line, comments=True)[1:], int(line.partition("# exits with")[2] or 0))
        for line in lines
    ]


def assert_shown(shown, printed):
    """Spaces and line breaks do not count, and `...` stands for any text."""
    for piece in shown.split("..."):
        assert " ".join(piece.split()) in " ".join(printed.split())


@pytest.fixture
def run_examples(cli, capsys, tmp_path, no_figures):
    """`python` and `sh` blocks run in order, and a `text` block is what the one before it prints.

    In `console` blocks, our commands are only parsed.
    """
    from matplotlib import pyplot

    def run(*pages):
        names, printed = {}, None
        for language, code in (block for page in pages for block in blocks(page)):
            if language == "text" and printed is not None:
                assert_shown(code, printed)
            printed = None
            if language == "python":
                exec(code, names)
                printed = capsys.readouterr().out
            elif language == "sh":
                printed = "".join(cli(*words, status=n).out for words, n in commands_in(code))
            elif language == "console":
                for words, _ in commands_in(code):
                    arguments.parser().parse_args(words)
            elif language == "toml":
                (tmp_path / "classmaps.toml").write_text(code)
        return names

    yield run
    pyplot.close("all")


def test_the_guide_and_its_sequels_run(run_examples, server, tmp_path):
    names = run_examples("docs/guide.md", *AFTER_THE_GUIDE)
    assert "Before corrections" not in names["page"].read_text(encoding="utf-8")
    assert (tmp_path / "reports" / "new-scored" / "report.html").exists()
    assert len(schedules.collect(arguments.parser().parse_args(["serve"]), tmp_path)[0]) == 2


@pytest.mark.parametrize("page", ON_THEIR_OWN)
def test_a_page_runs_on_its_own(run_examples, page):
    run_examples(f"docs/{page}.md")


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
    text = page.read_text(encoding="utf-8")
    for picture in re.findall(r'<img src="([^"]*)"', text):
        assert (page.parent / picture).exists()
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / (file or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            words = [re.sub(r"[^\w -]", "", heading.lower()) for heading in headings]
            assert anchor in [each.replace(" ", "-") for each in words]
