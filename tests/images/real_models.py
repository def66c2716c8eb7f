"""Skipping the tests of real models where they cannot run, unless CI requires them."""

import os
from importlib import import_module
from importlib.util import find_spec

import pytest

from classmaps import InputError
from classmaps._encoders import hub


def skip(reason):
    assert not os.environ.get("REQUIRE_ENCODERS"), reason
    pytest.skip(reason)


def require(library):
    if not (hub.has_extra() and find_spec(library.partition(".")[0])):
        skip(f"needs the extra `encoders`, and {library}")
    return import_module(library)


def available(name):
    require("transformers")
    try:
        return hub.identify(name)[0]
    except InputError:
        skip(f"needs the model {name}, or a network")
