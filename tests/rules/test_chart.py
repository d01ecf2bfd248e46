import pytest
from scipy import stats

from rules.chart import Chart, SignalRuns, gamma_limits


@pytest.mark.parametrize("order", [1, 2, 5])
def test_each_limit_cuts_off_a_three_sigma_tail(order):
    limits, law = gamma_limits(order), stats.gamma(order)
    assert law.cdf([limits.lcl, limits.cl, limits.ucl]) == pytest.approx([0.00135, 0.5, 0.99865])


def test_a_point_sums_its_own_gaps_only():
    chart = Chart(order=3)
    assert [chart.update(x) for x in (1, 2, 3, 4, 5, 6)] == [None, None, 6, None, None, 15]


def test_values_outside_the_limits_signal():
    assert [gamma_limits(1).signal(x) for x in (0.001, 1, 7)] == ["low", None, "high"]


def test_a_run_of_signals_begins_once():
    signals = ["low", "low", None, "low", None, None, None, "low", "high"]
    runs = SignalRuns()
    assert [i for i, signal in enumerate(signals) if runs.begins(signal)] == [0, 7, 8]
