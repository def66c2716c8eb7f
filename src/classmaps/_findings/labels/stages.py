"""The stage that computes suspicion, and the one that stands in where there is none."""

from classmaps._core.plan import ReviewPlan
from classmaps._findings.labels.baseline import compare_with_chance
from classmaps._findings.labels.fitting import Suspicions, fit_suspicion
from classmaps._fit.classify import Classified, join_posteriors
from classmaps._fit.reduce import Reduced
from classmaps._inputs.dataset import Dataset


def review(
    reduced: Reduced,
    classified: list[Classified],
    plan: ReviewPlan,
    voted: Dataset | None = None,
    decided: int = 0,
) -> Suspicions:
    """Estimate each label's chance of being wrong. The data are given if they have votes."""
    log_posteriors = join_posteriors(classified).log
    votes = voted.labelled() if voted else None
    return fit_suspicion(reduced.train, log_posteriors, plan, votes, decided)


def baseline(reduced: Reduced, classified: list[Classified], seed: int) -> Suspicions:
    """Test whether the classifier tells the classes apart at all."""
    log_posteriors = join_posteriors(classified).log
    return Suspicions(None, of_classifier=compare_with_chance(reduced.train, log_posteriors, seed))
