"""A small version of the calibration study. Bounds are the targets plus its own sampling error."""

import itertools

import numpy as np
import pytest

from benchmarks.calibration_streams import CURVES, RISE_AFTER, Recording, Source
from benchmarks.calibration_trials import (
    WITHIN,
    Signals,
    Verdicts,
    feed,
    signal_trial,
    verdict_trial,
)
from monitor.analysis.build import Analysis
from monitor.analysis.options import AnalysisOptions

STEADY = CURVES[0]
AS_LOGGED = Recording(resolution=1, debounce=5)
# Neither the verdict nor the detector depends on the model, so the cheapest will do.
CONSTANT = AnalysisOptions(model="constant")


def test_verdicts_keep_their_risks_where_debouncing_hides_a_third_of_the_failures():
    rng, verdicts = np.random.default_rng(1), Verdicts()
    for _ in range(1200):
        verdict_trial(rng, Source(STEADY, 10, AS_LOGGED), verdicts, published=False)
    assert 0.02 < verdicts.false_reject.share < 0.06
    assert 0.16 < verdicts.false_accept.share < 0.235


@pytest.mark.parametrize("recording", [Recording(resolution=1), AS_LOGGED], ids=lambda r: r.name)
def test_a_long_healthy_stream_seldom_signals(recording):
    stream, found = Source(STEADY, 15, recording).draw(np.random.default_rng(2), 15_000), Signals()
    found.healthy(feed(Analysis(CONSTANT), stream.times, stream.resolution), len(stream.times))
    assert 0.0005 < found.low.share < 0.003
    assert found.false_alerts.share < 1 / 330


def test_a_fivefold_rise_is_found_soon_on_every_curve():
    rng, found = np.random.default_rng(3), Signals()
    for curve, _ in itertools.product(CURVES, range(30)):
        source = Source(curve, 200, AS_LOGGED)
        stream = source.rise(rng, source.draw(rng, RISE_AFTER), WITHIN)
        found.risen(feed(Analysis(CONSTANT), stream.times, stream.resolution))
    assert found.found.share >= 0.9
    assert found.median_delay <= 8


def test_auto_is_calibrated_across_the_curves():
    rng, found = np.random.default_rng(4), Signals()
    for curve, recording, _ in itertools.product(CURVES, (Recording(), AS_LOGGED), range(4)):
        signal_trial(rng, Source(curve, 200, recording), found, published=False)
    assert 0.82 < found.mtbf.share < 0.97
    assert found.low.share < 0.004
    assert found.false_alerts.share < 1 / 370
