import math

import numpy as np
import pytest

from core.history import History
from core.trend import laplace
from tests.core.samples import public


def test_by_hand():
    history = History.of([1, 2, 6])
    assert laplace(history, 10) == pytest.approx((3 - 5) / (10 / math.sqrt(36)))
    assert laplace(history, 6) == pytest.approx((1.5 - 3) / (6 / math.sqrt(24)))
    assert laplace(History.of([1]), 5) is None


def test_growth_is_negative():
    assert laplace(History.of(public("musa-sys1"))) < -5


def test_it_is_standard_normal_at_a_steady_rate():
    runs = np.cumsum(np.random.default_rng(0).exponential(size=(3000, 8)), axis=1)
    values = [laplace(History.of(times)) for times in runs]
    assert (np.mean(values), np.std(values)) == pytest.approx((0, 1), abs=0.05)
