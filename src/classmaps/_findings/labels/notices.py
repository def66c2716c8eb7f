"""Saying once which labels could not be checked, and why."""

import numpy as np

from classmaps._core.arrays import Array
from classmaps._findings.labels.baseline import Baseline
from classmaps._findings.labels.fitting import Suspicions
from classmaps._inputs.dataset import Dataset
from classmaps._messages import Message, Notices, alert, listed, phrase

_NAMED = 5  # classes in a notice


def _remedy(found: Suspicions, failed: Baseline, data: Dataset) -> Message | str:
    if data.train.features.supplied is not None:
        return "Check that the probabilities belong to these rows and classes."
    if found.of_classifier and found.of_classifier.is_beaten and not failed.is_beaten:
        return phrase(
            "That is the AUC of the rows' neighbours, since the classifier has seen their labels. "
            "Use {--folds 5} to test the classifier itself."
        )
    used = [column.name for column in data.encoding.schema.columns if column.kind != "constant"]
    return f"It was fitted on {listed(used)}. Add columns that describe the objects, or more rows."


def of_echo(data: Dataset) -> Message:
    remedy = phrase(
        "For a second opinion from the columns, leave out {--probabilities}. If they are columns "
        "of the table, give each to {--ignore}."
    )
    if data.encoding.from_probabilities:
        remedy = phrase(
            "For a second opinion, add columns that describe the rows, and leave the "
            "probabilities out."
        )
    return alert(
        "echo",
        "Each label is its row's likeliest class, as when the model that gave these probabilities "
        "made the labels or was trained on them. So they cannot check these labels. {remedy}",
        remedy=remedy,
    )


def _of_the_fit(found: Suspicions, failed: Baseline, data: Dataset) -> Message:
    if failed.is_echo:
        return of_echo(data)
    model = found.of_classes
    rests_on_votes = model and model.voting and model.adjustments.is_checked.any()
    return alert(
        "uninformative",
        "The fit is no better than the commonest class, as far as these rows can tell: its mean "
        "AUC is {auc:.2f}, where guessing gives 0.5. So {outcome}. {remedy}",
        auc=failed.auc,
        outcome="suspicion rests on the votes"
        if rests_on_votes
        else "the classifier condemns no label",
        remedy=_remedy(found, failed, data),
    )


def _named(data: Dataset, is_meant: Array) -> str:
    classes = data.encoding.labels.classes
    sizes = data.encoding.sizes
    named = [f"{classes[place]!r} ({sizes[place]:,})" for place in np.flatnonzero(is_meant)]
    return listed(named, _NAMED, quote=False)


def unchecked_notices(found: Suspicions, data: Dataset) -> list[Message]:
    for tested in (found.of_classifier, found.held_out):
        if tested and not tested.is_beaten:
            return [_of_the_fit(found, tested, data)]
    if found.model is None or found.held_out is None:
        return []
    notices = Notices()
    is_unchecked = ~found.model.adjustments.is_checked
    if (is_too_small := is_unchecked & found.held_out.is_too_small).any():
        notices.warn(
            "unchecked-small",
            "Classes that are too small to check: {classes}. None of their labels is doubted or "
            "cleared, so look at them yourself.",
            classes=_named(data, is_too_small),
        )
    if (is_unrecognised := is_unchecked & ~is_too_small).any():
        notices.warn(
            "unrecognised",
            "Classes that the fit cannot tell from the others: {classes}. None of their labels is "
            "doubted or cleared. More rows of them may help, or columns that describe them.",
            classes=_named(data, is_unrecognised),
        )
    return notices
