import msgspec
import numpy as np
import pytest

from monitor.counting.incidents import Incidents, IncidentsState, JointIncidents, JointState

HOUR = 3600.0


def count(times, target=8 * HOUR, gap=None, second=1.0, restarts=False):
    """The incidents, the times that counted, and the test time."""
    incidents, counted, earned = Incidents(gap, target, second, IncidentsState()), [], 0.0
    for time in map(float, times):
        earned += max(time - incidents.blind_until(""), 0)
        counted += [time] * incidents.failure("", time, earned)
        if restarts:
            saved = msgspec.msgpack.encode(incidents.state)
            state = msgspec.msgpack.decode(saved, type=IncidentsState)
            incidents = Incidents(gap, target, second, state)
    return incidents, counted, earned


@pytest.mark.parametrize("target", [HOUR, 8 * HOUR, 720 * HOUR, None])
@pytest.mark.parametrize("start", [0.0, 5 * HOUR])
def test_a_retry_storm_is_one_incident(target, start):
    storm = np.arange(0, 300, 10.0)
    _, counted, _ = count([*(start + storm), *(start + 5 * HOUR + storm)], target)
    assert counted == [start, start + 5 * HOUR]


def test_a_log_that_begins_with_a_failure_is_not_taken_for_a_fast_one():
    assert count([0.0, 1800.0, 9 * HOUR, 9.5 * HOUR])[1] == [0.0, 9 * HOUR]


def test_a_fixed_gap_is_measured_from_the_newest_failure():
    _, counted, earned = count([100.0, 150.0, 209.0, 269.0], gap=60.0)
    assert (counted, earned) == ([100.0, 269.0], 100.0)


def test_an_incident_that_goes_on_counts_again_when_it_said_it_would():
    times = np.arange(600, 8 * HOUR, 5.0).tolist()
    incidents, _, _ = count(times[:3])
    found = incidents.open("", 611.0)
    assert (found.failures, found.began) == (3, 600.0)
    _, counted, earned = count(times)
    assert counted[1:3] == pytest.approx([found.counts_again, incidents.counted_by("", 2)], abs=5)
    assert counted[4] == pytest.approx(incidents.counted_by("", 4), abs=5)
    assert counted[4] < 0.6 * 8 * HOUR
    assert earned == 600.0
    assert incidents.open("", incidents.blind_until("")) is None


@pytest.mark.parametrize("target", [HOUR, None])
def test_a_long_outage_is_not_taken_for_the_logs_pace(target):
    causes, outage = np.arange(1, 41) * HOUR, np.arange(41 * HOUR, 47 * HOUR, 10.0)
    _, counted, _ = count([*causes, *outage, *np.arange(48 * HOUR, 48.1 * HOUR, 30.0)], target)
    assert 50 < len(counted) < 75
    assert counted[-1] == 48 * HOUR


@pytest.mark.parametrize("start", [0.0, 300.0])
@pytest.mark.parametrize(("retries", "apart"), [(5, 60.0), (31, 60.0), (6, 300.0)])
def test_with_no_target_the_first_retries_are_one_incident(start, retries, apart):
    assert count(start + apart * np.arange(retries), None)[1] == [start]


def test_with_no_target_a_failure_a_minute_is_in_time_the_logs_pace():
    counted = count(np.arange(0, 3 * HOUR, 60.0), None)[1]
    assert counted[-60:] == np.arange(2 * HOUR, 3 * HOUR, 60.0).tolist()


def test_each_server_has_incidents_of_its_own():
    incidents = Incidents(None, 8.0, None, IncidentsState())
    assert [incidents.failure(server, 4.0, 8.0) for server in "abab"] == [True, True, False, False]
    assert (incidents.blind_until("c"), incidents.open("c", 4.0)) == (0.0, None)


@pytest.mark.parametrize(
    ("mtbf", "target", "second"),
    [(HOUR, HOUR, 1.0), (20.0, 8 * HOUR, 1.0), (20.0, None, 1.0), (5e4, None, None)],
)
def test_the_rate_of_random_failures_is_kept(mtbf, target, second):
    times = np.random.default_rng(1).exponential(mtbf, 20_000).cumsum().tolist()
    _, counted, earned = count(times, target, second=second)
    assert earned / len(counted) == pytest.approx(mtbf, rel=0.02)


def test_the_quiet_gap_shortens_only_where_it_splits_no_bursts():
    causes = np.arange(1, 61) * HOUR

    def quiet(times):
        return count(sorted(times), HOUR)[0].blind_until("") - max(times)

    assert quiet([*causes, *(causes + 10)]) < 100
    assert quiet([*causes, *(causes + 200)]) > 250


def test_a_saved_state_goes_on_alike():
    times = (np.random.default_rng(2).exponential(60, 500) ** 2).cumsum().tolist()
    assert count(times, restarts=True)[1:] == count(times)[1:]


def test_an_outage_of_both_sides_counts_for_neither():
    joint = JointIncidents(None, HOUR, 1.0, JointState())
    said = [joint.failure(time % 20 == 0, HOUR + time, HOUR) for time in range(0, 3600, 10)]
    assert [each for each in said if each] == ["counts", "shared"]


def test_one_side_that_fails_without_pause_counts_again():
    joint = JointIncidents(None, HOUR, 1.0, JointState())
    said = [joint.failure(True, HOUR + time, HOUR) for time in range(0, 3600, 10)]
    assert said.count("counts") >= 3
    assert "shared" not in said
