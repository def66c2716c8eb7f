"""The library's stages, for tests of what lies between the input and the scores."""

from classmaps._core.runner import Runner
from classmaps._fit import pipeline
from classmaps._inputs.building import build
from classmaps._inputs.dataset import RawData
from classmaps._options import Columns, Method


def data_of(x, y, **more):
    return build(RawData(x, y, **more), None, Columns())


def stages_of(x, y, classifier="auto", **options):
    return pipeline.fit(Runner(), "", data_of(x, y), Method(classifier=classifier, **options))


def training_set(x, y, classifier):
    """In the space that this classifier asks for."""
    return stages_of(x, y, classifier, review=False).inputs.reduced.train
