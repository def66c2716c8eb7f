"""The ways from distance to farness."""

from classmaps._calibrations.base import Calibration
from classmaps._calibrations.conformal import Conformal
from classmaps._calibrations.per_class import PerClass
from classmaps._calibrations.pooled import Article, Pooled

CALIBRATIONS: dict[str, type[Calibration]] = {
    "pooled": Pooled,
    "per-class": PerClass,
    "article": Article,
    "conformal": Conformal,
}
