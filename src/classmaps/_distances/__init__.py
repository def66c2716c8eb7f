"""The distances from an object to a class."""

from classmaps._distances.base import Distance
from classmaps._distances.mahalanobis import Mahalanobis
from classmaps._distances.neighbours import Neighbours
from classmaps._distances.subspace import Subspace

DISTANCES: dict[str, type[Distance]] = {
    "mahalanobis": Mahalanobis,
    "neighbours": Neighbours,
    "subspace": Subspace,
}
