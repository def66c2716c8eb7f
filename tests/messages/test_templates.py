"""Many messages are rare, so the source itself is checked for those that could not be worded."""

import ast
import pickle
import re
from string import Formatter

import pytest
from helpers import ROOT

from classmaps import InputError
from classmaps._errors import refusal
from classmaps._messages import Message, across_batches, joined, option, series, warning
from classmaps._wording import FORM, PYTHON

PLACE_OF_TEMPLATE = {"phrase": 0, "refusal": 0, "alert": 1, "warning": 1, "warn": 1, "note": 1}
FOR_THE_TERMINAL = {"_commands", "_cli.py", "command.py"}


@pytest.fixture(scope="module")
def trees():
    files = [*(ROOT / "src").rglob("*.py"), *(ROOT / "flows").rglob("*.py")]
    return {path: ast.parse(path.read_text(encoding="utf-8")) for path in files}


def test_every_template_has_its_fields(trees):
    checked = 0
    for path, tree in trees.items():
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            place = PLACE_OF_TEMPLATE.get(ast.unparse(call.func).rpartition(".")[2])
            if (
                place is None
                or len(call.args) <= place
                or ast.unparse(call.func) == "warnings.warn"
            ):
                continue
            template = call.args[place]
            assert not isinstance(template, ast.JoinedStr), (path, call.lineno)
            if isinstance(template, ast.Constant):
                names = {name for _, name, *_ in Formatter().parse(template.value) if name}
                fields = {name for name in names if not name.startswith("--")}
                assert fields == {each.arg for each in call.keywords}, (path, call.lineno)
                checked += 1
    assert checked > 100


def test_the_library_spells_out_no_flag(trees):
    library = ROOT / "src"
    for path, tree in trees.items():
        if not path.is_relative_to(library) or FOR_THE_TERMINAL & set(path.parts):
            continue
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in set(ast.walk(tree)) - docstrings:
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                flags = re.findall(r"(?<![{\w-])--[a-z][\w-]*", node.value)
                assert set(flags) <= {"--local-dir"}, (path, node.lineno)  # another program's


def test_each_reader_has_their_own_names_for_options():
    message = warning("w", "{--folds 5} {--no-review} {--id} {k}", k=option("sheet", "a b"))
    assert str(message) == "--folds 5 --no-review --id --sheet 'a b'"
    assert PYTHON(message) == "`folds=5` `review=False` `ids` `--sheet 'a b'`"
    assert FORM(message) == "`method.folds=5` `method.review=False` `id` `reading.sheet='a b'`"


def test_a_message_survives_json_and_an_error_survives_pickle():
    message = series(["{text}", option("k", 3)]).about("t.csv")
    assert Message.from_json(message.to_json()) == message
    error = pickle.loads(pickle.dumps(refusal("Use {--k 3} on {name!r}.", name="{a}")))
    assert PYTHON(error.message) == "Use `k=3` on '{a}'."
    assert str(InputError("{not a template}")) == "{not a template}"


def test_many_like_notices_leave_room_for_others():
    many = [warning("many", "Number {number}.", number=number) for number in range(50)]
    last = warning("last", "The last.")
    said = list(map(str, joined([*many, *many, last])))
    assert said[-3:] == ["Number 19.", "Further notices like the last: 30.", "The last."]
    of_batches = [warning("cells", "{column} has {cell}.", column="a", cell=c) for c in "xy"]
    assert across_batches(of_batches) == of_batches[:1]
    assert joined(of_batches) == of_batches  # as of a training table and a test table
