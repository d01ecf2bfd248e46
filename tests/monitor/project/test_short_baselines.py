"""The incidents of an earlier build are sized with the whole of its log in view."""

import numpy as np
import pytest

from benchmarks.calibration_logs import log, reading, settings
from monitor.domain.instants import clock
from monitor.project.analyse_logs import baseline_of


def baseline(failures, end):
    text, chosen = log(failures, np.arange(0, end, 10.0)), settings()
    return baseline_of(reading({"old": text}, chosen), chosen, clock(), "old")[0]


def test_a_short_log_that_fails_throughout_has_a_rate():
    found = baseline(np.sort(np.random.default_rng(1).uniform(0, 3000, 50)), 3000)
    assert found.incidents > 35
    assert found.mtbf * 3600 == pytest.approx(60, rel=0.15)


def test_one_storm_in_a_calm_log_is_one_incident():
    assert baseline(600 + 60.0 * np.arange(31), 5 * 3600).incidents == 1
