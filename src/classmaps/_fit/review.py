"""The stage that computes suspicion."""

from classmaps._core.plan import ReviewPlan
from classmaps._fit.classify import Classified, join_posteriors
from classmaps._fit.reduce import Reduced
from classmaps._inputs.dataset import Dataset
from classmaps._review.fitting import Suspicions, fit_suspicion


def review(
    reduced: Reduced, classified: list[Classified], plan: ReviewPlan, voted: Dataset | None = None
) -> Suspicions:
    """Estimate each label's chance of being wrong. The data are given if they have votes."""
    log_posteriors = join_posteriors(classified).log
    return fit_suspicion(reduced.train, log_posteriors, plan, voted.labelled() if voted else None)
