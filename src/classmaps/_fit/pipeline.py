"""The stages in order, without Prefect and without a cache."""

from dataclasses import dataclass, replace

from classmaps._core.arrays import Array
from classmaps._core.points import Training
from classmaps._fit import classify, tune
from classmaps._fit.calibrate import calibrate
from classmaps._fit.measure import measure
from classmaps._fit.model import Fitted, assemble
from classmaps._fit.planning import choose
from classmaps._fit.reduce import reduce
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.summary import Shape
from classmaps._options import Method
from classmaps._review.suspicion import review


@dataclass
class Run:
    """A fit, with what its reviewer needs in case that has not been fitted yet."""

    fitted: Fitted
    training: Training
    log_posteriors: Array

    def reviewed(self) -> Fitted:
        """The fit, able to give new rows their suspicion."""
        model = self.fitted.model
        if model.reviewer is None and model.plan.review:
            done = review(
                self.training, self.log_posteriors, model.plan.honest, model.plan.space.seed
            )
            self.fitted = replace(self.fitted, model=replace(model, reviewer=done.reviewer))
        return self.fitted


def run(
    data: Dataset, method: Method, fit: classify.Fit | None = None, own_estimator: str | None = None
) -> Run:
    """`fit` fits the user's own estimator, and `own_estimator` is its kind as `choose` takes it."""
    shape = Shape.of(data)
    plan = choose(method, shape, own_estimator)
    if method.tune:
        trials = tune.tune(data, plan.space, plan.classifier, tune.open_options(method, plan))
        plan = tune.tuned(method, shape, trials.row(0, named=True))
    reduced = reduce(data, plan.space)
    training, parts = reduced.training, range(1 + (plan.classifier.folds or 0))
    classified = classify.join(
        [classify.classify(training, plan.classifier, i, fit=fit) for i in parts]
    )
    measured = measure(training, plan.distance, *classified)
    calibrated = calibrate(measured.distances, training.y, plan.calibration)
    log, reviewed = classified[1].log, None
    if plan.review and (plan.honest or data.test is not None):
        reviewed = review(training, log, plan.honest, plan.space.seed)
    fitted = assemble(data, plan, reduced.space, classified, measured, calibrated, reviewed)
    return Run(fitted, training, log)
