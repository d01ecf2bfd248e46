import math

import numpy as np
import pytest
from scipy import stats

from core.predictive import log_density, rounded_surprise, surprise


def test_surprise_is_the_tail_of_the_lomax_law():
    assert surprise(2.0, 0.1) == pytest.approx(-stats.lomax(10, scale=10).logsf(2.0))
    assert surprise(2.0, 0.0) == 2.0


def test_a_block_density_is_the_product_of_one_step_forecasts():
    seen, elapsed, gaps = 10, 25.0, [1.0, 4.0, 0.5]
    steps = sum(
        stats.lomax(seen + i, scale=elapsed + sum(gaps[:i])).logpdf(gap)
        for i, gap in enumerate(gaps)
    )
    rate = seen / elapsed
    assert log_density(3 * math.log(rate), 3, rate * sum(gaps), 1 / seen) == pytest.approx(steps)


@pytest.mark.parametrize("per_step", [0.002, 0.05, 1.0, 8.0])
@pytest.mark.parametrize("debounced", [False, True])
def test_rounded_gaps_stay_exponential(per_step, debounced):
    gaps = np.random.default_rng(3).exponential(1 / per_step, 60_000)
    steps = np.floor(gaps) + 0.5 if debounced else np.diff(np.floor(np.cumsum(gaps)))
    values = np.array([rounded_surprise(k, per_step, 0.0, i) for i, k in enumerate(steps.tolist())])
    assert stats.kstest(values, "expon").statistic < 0.01
    assert 0.0009 < np.mean(values < 0.00135) < 0.0018
