"""The model of mistakes, on evidence that is simulated from it."""

import numpy as np
import pytest
from scipy.special import log_softmax, softmax

from classmaps._findings.labels.noise import NoiseModel, even_flips, given_label
from classmaps._findings.labels.rate import slip_rate


def drawn(chances, random):
    return (chances.cumsum(axis=1) < random.random((len(chances), 1))).sum(axis=1)


def simulated(flips, weight=6.0, rows=6000):
    """Of two kinds of evidence, the first tells the true class and the second is noise."""
    random = np.random.default_rng(0)
    evidence = random.standard_normal((rows, len(flips), 2))
    true = drawn(softmax(weight * evidence[:, :, 0], axis=1), random)
    return evidence, true, drawn(flips[true], random)


@pytest.mark.parametrize("classes", [2, 5])
@pytest.mark.parametrize("rate", [0.05, 0.2])
def test_the_weights_and_the_rate_are_recovered(classes, rate):
    evidence, true, y = simulated(even_flips(classes, rate))
    model, likelihood = NoiseModel.fit(evidence, y)
    assert model.rate == pytest.approx(rate, rel=0.3)  # only the clear rows tell it
    assert model.weights == pytest.approx([6, 0], abs=1)
    assert model.flips.sum(axis=1) == pytest.approx(1)
    right = given_label(model.true_classes(evidence), likelihood)[np.arange(len(y)), y]
    assert (1 - right).sum() == pytest.approx((y != true).sum(), rel=0.2)


def test_a_typical_confusion_is_learnt():
    to_the_next = 0.85 * np.eye(4) + 0.15 * np.roll(np.eye(4), 1, axis=1)
    evidence, _, y = simulated(to_the_next)
    flips = NoiseModel.fit(evidence, y)[0].flips
    assert np.array_equal(flips > 0.08, to_the_next > 0)


def test_overlap_is_no_slip():
    evidence, _, y = simulated(np.eye(3), weight=1.5)
    assert NoiseModel.fit(evidence, y)[0].rate < 0.03


def test_the_rate_is_found_also_from_posteriors_that_have_learnt_the_slips():
    evidence, _, y = simulated(even_flips(2, 0.15))
    learnt = softmax(6 * evidence[:, :, 0], axis=1) @ even_flips(2, 0.15)
    assert slip_rate(log_softmax(np.log(learnt), axis=1), y) == pytest.approx(0.15, rel=0.2)


def test_no_evidence_counts_against_its_class():
    evidence, _, y = simulated(even_flips(3, 0.05))
    evidence[:, :, 1] -= np.eye(3)[y]
    assert NoiseModel.fit(evidence, y)[0].weights[1] == 0


def test_a_rare_confusion_does_not_vouch_for_itself():
    y = np.arange(300) % 30
    evidence = 20.0 * np.eye(30)[y][:, :, None]
    y[0] = 7
    model, likelihood = NoiseModel.fit(evidence, y)
    assert model.flips[0, 7] > 1.5 * model.flips[0, 8]
    assert likelihood[0, 0] == pytest.approx(model.rate / 29, rel=0.01)
