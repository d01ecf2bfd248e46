"""A small version of the calibration study. Bounds are the targets plus its own sampling error."""

import itertools

import numpy as np
import pytest

from benchmarks import calibration_direct as direct
from benchmarks.calibration_builds import BAD, GOOD, Build
from benchmarks.calibration_comparisons import Earlier, SideBySide
from benchmarks.calibration_logs import first_verdict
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


@pytest.mark.parametrize(("family", "hours"), [("backoff", 1), ("real", 8)])
def test_bursts_keep_the_risks(family, hours):
    rng = np.random.default_rng(5)
    good, bad = (
        [Build.draw(rng, family, hours, (mtbf, 40)).first_direct()[0] for _ in range(600)]
        for mtbf in (GOOD, BAD)
    )
    assert 0.02 < good.count("reject") / 600 < 0.075
    assert 0.15 < bad.count("accept") / 600 < 0.25


def test_a_build_that_fails_twenty_times_too_often_is_soon_rejected():
    rng = np.random.default_rng(6)
    said = [Build.draw(rng, "repeats", 1, (1 / 20, 3)).first_direct() for _ in range(200)]
    assert {verdict for verdict, _ in said} == {"reject"}
    assert np.median([time for _, time in said]) < 0.6 * 3600


def test_a_fivefold_rise_of_bursts_is_found():
    rng, found = np.random.default_rng(7), 0
    for _ in range(200):
        build = Build.draw(rng, "real", 8, (1, 60), (0.2, 5))
        found += any(time > 60 * build.scale for time in direct.regressions(build.counted()))
    assert found > 0.87 * 200


def test_log_lines_give_the_verdicts_that_their_failure_times_do():
    rng = np.random.default_rng(8)
    for mtbf in (GOOD, BAD, 0.2) * 2:
        build = Build.draw(rng, "real", 8, (mtbf, 60))
        assert build.first_read(model="constant") == pytest.approx(build.first_direct(), abs=10)


@pytest.mark.parametrize(("ratio", "verdict"), [(0.3, "accept"), (6, "reject")])
def test_both_comparisons_decide_from_log_lines(ratio, verdict):
    rng = np.random.default_rng(9)
    assert first_verdict([Earlier.draw(rng, "real", 30, ratio).read(6e5)])[0] == verdict
    assert first_verdict([SideBySide.draw(rng, 1.0, ratio).read(12_000)])[0] == verdict
