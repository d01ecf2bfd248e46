"""Deadlines and comparisons, as the engine sees them."""

import pytest

from monitor.analysis.build import Analysis
from monitor.analysis.options import AnalysisOptions
from monitor.domain.errors import RelmonError
from monitor.domain.outcomes import Crossing, Point
from rules.plan import plan

TARGET = {"sprt": "target", "target_mtbf": 8.0}


def start(**options):
    return Analysis(AnalysisOptions(model="constant", **options))


def crossings(outcomes):
    return [each for each in outcomes if isinstance(each, Crossing)]


def test_a_deadline_tells_its_true_risks_from_the_start():
    analysis, planned = start(**TARGET, deadline=8.0), plan(8.0, deadline=8.0)
    sprt = analysis.standing().sprt
    assert (sprt.good_rejected, sprt.bad_accepted) == (planned.good_rejected, planned.bad_accepted)
    assert "25% of bad builds are accepted and 50% of good ones rejected" in sprt.caution
    assert sprt.accept_in == 8.0
    (crossing,) = crossings(analysis.tick(9.0))
    assert (crossing.kind, crossing.time, crossing.by_deadline) == ("accept", 8.0, True)


def test_a_far_deadline_needs_no_caution():
    assert start(**TARGET, deadline=400.0).standing().sprt.caution is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({**TARGET, "deadline": 1.0}, "deadline is too short"),
        ({**TARGET, "deadline": 90.0, "ratio": 1.001}, "raise ratio"),
        ({"sprt": "published", "deadline": 9.0}, "leave deadline out"),
        ({"sprt": "against"}, "an earlier build or a control"),
    ],
)
def test_a_test_that_cannot_be_run_is_refused(options, words):
    with pytest.raises(RelmonError, match=words):
        Analysis(AnalysisOptions(model="log-power", delta=0.25, **options))


@pytest.mark.parametrize(
    ("baseline", "words"),
    [
        ((0, 50.0), "0 incidents: too few ever"),
        ((2, 50.0), "too few ever to show that this one is no worse. About 17 would do, or 8.5"),
        ((5, 50.0), "too few to be likely"),
        ((5, 0.0), "no test time"),
    ],
)
def test_an_earlier_build_with_too_little_evidence_is_named_at_the_start(baseline, words):
    analysis = start(sprt="against", baseline=baseline, grouped=True)
    assert words in analysis.standing().sprt.caution


def test_a_clean_run_passes_against_an_earlier_build_and_shows_the_ratio():
    analysis = start(sprt="against", baseline=(30, 240.0))
    sprt = analysis.standing().sprt
    assert sprt.caution is None
    (crossing,) = crossings(analysis.tick(80.0))
    assert (crossing.kind, crossing.time) == ("accept", sprt.accept_in)
    assert analysis.standing().ratio.high < 1


@pytest.mark.parametrize("baseline", [(0, 50.0), (30, 240.0)])
def test_a_deadline_too_short_for_a_comparison_passes_nothing(baseline):
    analysis = start(sprt="against", baseline=baseline, deadline=1.0)
    assert analysis.tick(2.0) == []
    assert "not applied" in analysis.standing().sprt.caution


def test_a_deadline_far_beyond_the_earlier_build_ends_a_stalled_test():
    analysis = start(sprt="against", baseline=(6, 6.0), deadline=500.0)
    said = [each for n in range(1, 700) for each in crossings(analysis.failure(n / 1.3, 0.0))]
    assert (said[0].time, said[0].by_deadline) == (500.0, True)


def test_a_control_is_weighed_across_snapshots():
    options = AnalysisOptions(model="constant", sprt="against", paired=True)
    analysis, said = Analysis(options), []
    needed = analysis.standing().sprt.reject_after
    for time in range(1, needed + 1):
        said += analysis.paired(time - 0.5, False, 1.0, settles=0.1)
        analysis.shared()
        said += analysis.failure(time, 0.0) + analysis.paired(time, True, 1.0, settles=0.1)
        analysis = Analysis.restore(options, analysis.snapshot())
    assert crossings(said) == []
    (crossing,) = crossings(analysis.tick(99.0))
    assert (crossing.kind, crossing.count, crossing.control) == ("reject", 10, 0)
    assert analysis.standing().ratio.low > 1


def test_an_incident_that_counts_again_is_no_point_on_the_chart():
    analysis = start(grouped=True)
    outcomes = [each for time in [*range(1, 11), 10] for each in analysis.failure(time, 0.0)]
    assert [each.failure for each in outcomes if isinstance(each, Point)][-1] == 10
