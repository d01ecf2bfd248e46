"""Tables from the file to the result: counts for each interval, and times grouped as incidents."""

import math

import msgspec
import numpy as np
import pytest

from core.models import MODELS
from monitor.config.validation import project_settings
from monitor.domain.errors import RelmonError
from monitor.project.analyse_table import analyse_table
from monitor.tables.read import read_table


@pytest.fixture
def analyse(tmp_path):
    def analyse(text, end=None, baseline=None, **keys):
        path = tmp_path / "table.csv"
        path.write_text(text)
        settings = project_settings({"timezone": "UTC", **keys}, "")
        table = read_table(str(path), timezone=settings.timezone)
        result = analyse_table(table, settings, end, baseline)[0]
        return msgspec.json.decode(msgspec.json.encode(result), type=type(result))

    return analyse


def counts(values):
    return "T,FC\n" + "".join(f"{day},{count}\n" for day, count in enumerate(values, 1))


def days(values):
    rows = (f"2026-03-{day:02},{count}\n" for day, count in enumerate(values, 1))
    return "date,failures\n" + "".join(rows)


def kinds(result):
    return [(alert.kind, alert.at) for alert in result.alerts]


def test_the_verdict_is_given_only_at_the_end_of_an_interval(analyse):
    # Spread evenly, the first interval's failures would pass an accept boundary on the way.
    result = analyse("T,FC\n10,9\n20,0\n", target_mtbf="1")
    assert [(each.verdict, each.time) for each in result.sprt.decisions] == [("accept", 20)]
    assert (result.failures, result.test_time, result.gate.status) == (9, 20, "pass")
    assert [(each.time, each.total) for each in result.intervals] == [(10, 9), (20, 9)]


def test_days_are_dated_and_in_the_unit_asked_for(analyse):
    result = analyse(days([1, 14, 2]), target_mtbf="8h")
    assert kinds(result) == [("reject", "2026-03-03T00:00:00+00:00")]
    assert (result.test_time, result.time_unit) == (72, "h")


@pytest.mark.parametrize(
    ("keys", "hours"),
    [({"end": "2024-03-15"}, 72), ({"end": "2024-03-20"}, 168), ({"start": "2024-03-11"}, 120)],
)
def test_plain_dates_may_name_the_start_and_the_end(analyse, keys, hours):
    result = analyse("date\n2024-03-13\n2024-03-13\n2024-03-15\n", **keys)
    assert (result.failures, result.test_time) == (3, hours)


def test_a_bare_number_is_in_the_tables_periods_and_is_refused_beside_dates(analyse):
    result = analyse("week,failures\n1,9\n2,12\n3,11\n", "4", target_mtbf="0.25")
    assert (result.target_mtbf, result.test_time) == pytest.approx((42, 4 * 168))
    assert result.verdict == "reject"
    with pytest.raises(RelmonError, match=r"write it like 0\.25h or 0\.25d"):
        analyse(days([9, 12, 11]), target_mtbf="0.25")


def test_growth_is_found_and_the_faults_left_are_forecast(analyse):
    means = np.diff(-300 * np.exp(-np.arange(31) / 12))
    result = analyse(counts(np.random.default_rng(0).poisson(means)), target_mtbf="2", model="all")
    assert set(result.fits) == set(MODELS)
    assert result.trend.direction == "improving"
    assert result.fits["goel-okumoto"].prequential > result.fits["constant"].prequential
    assert result.fits["constant"].adequate is False
    assert result.misfit is None
    forecast = result.forecast
    assert forecast.mtbf.low < 12 / 300 * math.exp(2.5) < forecast.mtbf.high
    assert forecast.remaining_faults.low < 300 * math.exp(-2.5) < forecast.remaining_faults.high


def test_a_rise_is_a_signal_and_a_regression_until_it_ends(analyse):
    risen = analyse(counts([3, 2, 4, 3] * 6 + [16, 14, 15]))
    assert kinds(risen) == [("regression", 25)]
    assert next(point.time for point in risen.chart.points if point.signal == "low") == 25
    assert risen.gate.status == "fail"
    assert risen.forecast.mtbf.estimate == pytest.approx(1 / 15)
    assert "latest 45 failures" in risen.forecast.note
    over = analyse(counts([3, 2, 4, 3] * 6 + [16, 14, 15] + [3, 2, 4, 3]))
    assert "recovered" in dict(kinds(over))
    assert not over.regression.active


def test_a_slow_start_is_no_regression(analyse):
    result = analyse(counts([6, 30, 48, 55, 52, 46, 40, 31]))
    assert (result.alerts, result.chart.points[0].time) == ([], 4)


def test_failures_that_come_in_batches_raise_no_alarm_and_are_remarked(analyse):
    result = analyse(counts(6 * np.random.default_rng(1).poisson(2, 60)))
    assert result.alerts == []
    assert "times as much as chance explains" in result.notes[-1]
    assert result.misfit.startswith("No model fits")


def test_uneven_counts_need_more_evidence_to_pass(analyse):
    lumps = [0, 0, 0, 9, 0, 8, 0, 0, 9, 0, 7, 0, 9]
    narrow, clear = (analyse(counts(lumps), target_mtbf=target) for target in ("0.3", "0.1"))
    assert (narrow.verdict, narrow.gate.status) == ("accept", "wait")
    assert "vary too much" in narrow.gate.reasons[0]
    assert clear.gate.status == "pass"


@pytest.mark.parametrize(
    "values", [[0], [0, 0, 0], [7], [0, 9, 0], [1, 0, 1], [10**7, 10**6, 0, 5]]
)
def test_any_counts_give_a_result(analyse, values):
    result = analyse(counts(values), target_mtbf="1", model="all", mission="1")
    assert (result.failures, result.test_time) == (sum(values), len(values))


@pytest.mark.parametrize(
    ("keys", "failures", "test_time"),
    [
        ({"end": "9"}, 6, 9),
        ({"end": "2.5"}, 6, 2.5),
        ({"start": "1"}, 3, 3),
        ({"start": "0.5"}, 6, 3.5),
    ],
)
def test_start_and_end_move_the_edges(analyse, keys, failures, test_time):
    result = analyse(counts([3, 2, 1, 0]), **keys)
    assert (result.failures, result.test_time) == (failures, test_time)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"end": "2"}, "before the last failure"),
        ({"start": "4"}, "after the table's last interval"),
        ({"chart": "published", "model": "gompertz"}, "needs the time of each failure"),
        ({"sprt": "published", "model": "rayleigh", "delta": 0.1}, "needs the time of each"),
    ],
)
def test_what_counts_cannot_give_is_refused(analyse, keys, words):
    with pytest.raises(RelmonError, match=words):
        analyse(counts([3, 2, 1, 0]), **keys)


@pytest.mark.parametrize(("each", "verdict"), [(2, "accept"), (8, "reject")])
def test_counts_are_tested_against_an_earlier_build(analyse, each, verdict):
    result = analyse(counts([each] * 20), baseline=(60, 30.0))
    assert result.verdict == verdict
    assert result.comparison.ratio.low < each / 2 < result.comparison.ratio.high


BURSTS = "time\n" + "".join(f"{at + step / 100}\n" for at in (30, 70, 120) for step in range(8))


def test_times_are_grouped_as_incidents_only_when_asked(analyse):
    assert analyse(BURSTS, "200", target_mtbf="20").sprt.decisions[0].verdict == "reject"
    result = analyse(BURSTS, "200", target_mtbf="20", incidents="1")
    assert (result.incidents, result.failures, result.gate.status) == (3, 24, "pass")
    assert result.test_time == pytest.approx(200 - 3 * 1.07)
    assert "1 incident (8 failures) in 64.96" in result.alerts[0].message
    assert "10 incidents" in result.forecast.why_not["remaining_faults"]


def test_a_table_that_ends_in_an_incident_does_not_pass(analyse):
    result = analyse(BURSTS, target_mtbf="20", incidents="1")
    assert (result.verdict, result.gate.status) == ("accept", "wait")


def test_an_export_keeps_its_incidents(analyse):
    rows = [(1, 2.0, 1), (2, 2.0, ""), (3, 2.0, ""), (4, 7.5, 2), (5, 9.0, 3)]
    text = "failure,test_time_h,timestamp,build,server,file,signature,message,incident\n"
    text += "".join(
        f"{n},{time},2026-03-01T{n:02}:00:00+00:00,,,a.log,boom,ERROR boom,{incident}\n"
        for n, time, incident in rows
    )
    result = analyse(text, model="constant")
    assert (result.failures, result.incidents, result.fits["constant"].mtbf) == (
        5,
        3,
        pytest.approx(3),
    )
