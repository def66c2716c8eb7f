"""Reading the fits that earlier releases saved."""

from typing import Any

_TYPES = {
    "Curve": "FittedCdf",
    "Ellipsoids": "ClassCovariances",
    "Machines": "OneVsOne",
    "Reviewer": "SuspicionModel",
    "Witnesses": "Evidence",
}
_FIELDS = {"honest": "out_of_fold", "reviewer": "suspicion_model", "witnesses": "evidence"}


def from_1(kind: str, fields: dict[str, Any]) -> tuple[str, dict[str, Any]]:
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
