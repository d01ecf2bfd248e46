import math
import random

import numpy as np
import pytest
from scipy import integrate, stats

from rules.reference import reference_rate
from rules.regression import Detector, Tuning


def run(gaps, resolution=0.0):
    """The detector after `gaps`, and each (kind, failure number, episode) on the way."""
    detector, told = Detector(), []
    times = np.cumsum(gaps)
    if resolution:
        times -= times % resolution
    for number, time in enumerate(times.tolist(), 1):
        if episode := detector.advance(time):
            told.append(("recovered", number - 1, episode))
        if episode := detector.update(time, resolution):
            told.append(("regression", number, episode))
    return detector, told


def kinds(told):
    return [kind for kind, _, _ in told]


def test_a_rise_is_dated_and_sized():
    _, [(_, number, rise)] = run([1.0] * 60 + [0.2] * 20)
    assert 64 < number <= 68
    assert (rise.since, rise.count) == (60, number - 60)
    assert rise.factor == pytest.approx(5, rel=0.05)


def test_the_statistic_integrates_out_the_earlier_rate():
    detector, _ = run([1.0] * 60 + [0.1] * 3)
    prior = stats.gamma(40, scale=reference_rate([1.0] * 60, 0.0) / 40)

    def evidence(k):
        return integrate.quad(lambda r: (k * r) ** 3 * math.exp(-k * r * 0.3) * prior.pdf(r), 0, 5)

    assert detector.statistic == pytest.approx(math.log(evidence(3)[0] / evidence(1)[0]))


def test_a_lasting_rise_is_one_incident_that_does_not_end():
    gaps = np.append([1.0] * 60, np.random.default_rng(2).exponential(0.2, 2000))
    detector, told = run(gaps)
    assert kinds(told) == ["regression"]
    assert detector.active
    assert detector.statistic >= detector.tuning.threshold


def test_a_further_rise_is_told_and_recovery_needs_the_first_rate():
    detector, told = run([1.0] * 60 + [0.2] * 60 + [0.02] * 40 + [0.2] * 100)
    assert kinds(told) == ["regression", "regression"]
    assert told[1][2].factor == pytest.approx(10, rel=0.05)
    assert detector.active


def test_one_steep_rise_is_one_alert():
    for seed in range(30):
        chance = random.Random(seed)
        _, told = run([1.0] * 60 + [chance.expovariate(2), *[0.005] * 100])
        assert kinds(told) == ["regression"]


def test_the_old_rate_recovers_and_the_next_rise_is_found_as_fast():
    _, told = run([1.0] * 60 + [0.2] * 300 + [1.0] * 30 + [0.2] * 15)
    assert kinds(told) == ["regression", "recovered", "regression"]
    assert told[1][1] <= 360 + 10
    assert told[2][1] <= 390 + 9


def test_silence_recovers_at_a_time_of_its_own():
    first, second = (run([1.0] * 60 + [0.1] * 10)[0] for _ in range(2))
    recovery = first.advance(1e9)
    assert 63 < recovery.time < 66
    assert second.advance(recovery.time - 1e-6) is None
    assert second.advance(recovery.time) == recovery
    assert (second.active, second.statistic) == (False, 0.0)


@pytest.mark.parametrize("resolution", [1.0, 10.0])
def test_ties_are_no_burst(resolution):
    _, told = run(np.random.default_rng(4).exponential(size=8000), resolution)
    assert kinds(told).count("regression") < 8000 / 370


def test_a_burst_within_one_stamp_is_found():
    _, told = run([100.0] * 30 + [0.0] * 10, resolution=1.0)
    assert kinds(told) == ["regression"]


def test_the_reference_keeps_up_with_growth():
    times = np.arange(1, 81) ** 2.0
    assert reference_rate(np.diff(times, prepend=0).tolist(), 0.0) * 160 == pytest.approx(1.2, 0.1)
    assert reference_rate([0.0] * 10, 0.0) is None


def test_a_fall_cannot_be_the_rise():
    with pytest.raises(ValueError, match="rise"):
        Tuning(rise=0.5)
