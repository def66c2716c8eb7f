"""Reading the fits that earlier releases saved.

Each function takes one stored object's type and fields, after those of its parts, and gives them
as the next version has them. A type of None stands for an object that only its owner still needs.
"""

from typing import Any

import numpy as np
from scipy.special import expit, logit

from classmaps._core.store import Migration, type_named
from classmaps._messages import from_texts

Fields = dict[str, Any]

_TYPES = {
    "Curve": "FittedCdf",
    "Ellipsoids": "ClassCovariances",
    "Machines": "OneVsOne",
    "Reviewer": "SuspicionModel",
    "Witnesses": "Evidence",
}
_FIELDS = {"honest": "out_of_fold", "reviewer": "suspicion_model", "witnesses": "evidence"}


def _from_1(kind: str, fields: Fields) -> tuple[str, Fields]:
    """Version 1 had other names, and its plans had a field for every component's options."""
    fields = {_FIELDS.get(name, name): value for name, value in fields.items()}
    if kind in ("ClassifierPlan", "DistancePlan"):
        shared = ("name", "folds", "seed", "strict", "reuse", "held_out")
        params = {name: fields.pop(name) for name in list(fields) if name not in shared}
        if search := params.pop("search"):
            params |= vars(search)
        if kernel := params.pop("kernel"):
            params |= {"kernel": kernel.name}
        if fields["name"] == "logistic" and params["penalty"] == "none":
            del params["cost"]
        fields["params"] = params
    if kind == "Plan" and fields["space"].length:
        fields["classifier"].params.update(kernel="spectrum", length=fields["space"].length)
    return _TYPES.get(kind, kind), fields


def _rank_view(views: Fields) -> Fields:
    """Version 2 added 3.5 times the rank to the scaled value, which it clipped at 20."""
    ends = np.full((len(views["knots"]), 1), 20.0)
    scaled = np.hstack([-ends, views["knots"], ends])
    ranks = np.pad(views["ranks"], [(0, 0), (1, 1)], mode="edge")
    return {
        "knots": views["centre"][:, None] + views["scale"][:, None] * scaled,
        "heights": scaled + 3.5 * ranks,
        "fills": views["centre"],
        "projection": views["local"],
    }


def _noise_model(noise: Fields) -> Fields:
    """Each of version 2's kinds of evidence gives its weight to the kind that it resembles most.

    They were four of nearness, three regressions of the class indicators and, after an out-of-fold
    fit, the posterior and its logarithm. A probability spans 1 where that logarithm spans log(100).
    """
    nearness, regressions, posteriors = np.split(noise["weights"], [4, 7])
    if not len(posteriors):
        return {"weights": np.array([nearness.sum() + regressions.sum()]), "flips": noise["flips"]}
    posterior, log_posterior = posteriors
    of_log_posterior = log_posterior + (posterior + regressions.sum()) / np.log(100)
    return {"weights": np.array([of_log_posterior, nearness.sum()]), "flips": noise["flips"]}


def _checked_shift(curves: Fields) -> float:
    """The one shift of the log odds that comes closest to version 2's curves."""
    chances = expit(curves["terms"] @ curves["slopes"].T) @ curves["weights"]
    return float(np.median(logit(chances) - curves["knots"]))


def _from_2(kind: str, fields: Fields) -> tuple[str | None, Fields]:
    """Version 2 had more kinds of evidence behind its suspicion. PAC and farness are the same."""
    if kind == "Views":
        return "RankView", _rank_view(fields)
    if kind in ("Ridge", "Recalibration"):
        return None, fields
    if kind == "Evidence":
        return "Neighbourhood", {
            "view": fields["views"],
            "index": fields["index"],
            "floor": fields["floor"],
        }
    if kind == "NoiseModel":
        return kind, _noise_model(fields)
    if kind == "SuspicionModel":
        curves = fields.get("recalibration")
        return kind, {
            "neighbourhood": fields["evidence"],
            "noise": fields["noise"],
            "weighs_posteriors": len(fields["noise"].weights) == 2,
            "informative": True,
            "label_kind": fields.get("label_kind"),
            "judged_shift": fields.get("shift"),
            "checked_shift": _checked_shift(curves) if curves else None,
        }
    return kind, fields


def _from_3(kind: str, fields: Fields) -> tuple[str, Fields]:
    """Version 3 had its notices as finished sentences, and a field for one finding alone."""
    if kind == "Model":
        model = fields.pop("suspicion_model")
        fields["found"] = {"labels": type_named("Suspicions")(model)} if model else {}
    if "notices" in fields:
        fields["notices"] = from_texts(fields["notices"])
    return kind, fields


def _suspicion_model(old: Fields) -> Fields:
    """Version 4 let class sizes count, and checked all classes or none. Such a fit goes on so."""
    classes = len(old["noise"].flips)
    of_votes = old.get("voting_shift", 0.0)  # its other shifts came on top of this one
    shifts = {name: old[name] for name in ("judged_shift", "checked_shift")}
    adjustments = type_named("Adjustments")(
        log_sizes=np.zeros(classes),
        is_checked=np.full(classes, old["informative"]),
        label_kind=old["label_kind"],
        slips_shift=of_votes,
        **{name: None if shift is None else shift + of_votes for name, shift in shifts.items()},
    )
    floor = type_named("Floor")(least=0.0, added=np.full(classes, 0.01 / classes))
    return {
        "neighbourhood": old["neighbourhood"],
        "floor": floor if old["weighs_posteriors"] else None,
        "noise": old["noise"],
        "adjustments": adjustments,
        "voting": old.get("voting"),
    }


def _from_4(kind: str, fields: Fields) -> tuple[str, Fields]:
    if kind == "Suspicions":
        return kind, {"model": fields["model"]}
    if kind == "VoteModel":
        fields["trust"] = float(fields.pop("has_second_votes"))
    return kind, _suspicion_model(fields) if kind == "SuspicionModel" else fields


def from_version(version: int) -> Migration:
    def migrate(kind: str | None, fields: Fields) -> tuple[str | None, Fields]:
        for step in (_from_1, _from_2, _from_3, _from_4)[version - 1 :]:
            if kind is not None:
                kind, fields = step(kind, fields)
        return kind, fields

    return migrate
