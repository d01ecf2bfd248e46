import itertools
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.config.validation import project_settings
from monitor.project.analyse_table import analyse_table
from monitor.store.series import ROWS
from monitor.tables.read import read_table
from monitor.web.pages import project_view
from monitor.web.plots.axes import count_axis, log_axis, time_axis
from monitor.web.report import render_report, thin
from tests.monitor.web.builds import DEFAULTS, Build, random_times

# Wald's boundaries for ratio 2, alpha 0.05 and beta 0.2, in failures.
ACCEPT, REJECT = math.log2(0.2 / 0.95), math.log2(0.8 / 0.05)


def unscaled(plot, across, down):
    x, y = plot.x, plot.y
    return x.low + (x.high - x.low) * across / 100, y.high - (y.high - y.low) * down / 100


def lines(plot, style):
    paths = [shape.path.strip("MZ") for shape in plot.shapes if shape.style == style]
    return [[unscaled(plot, *map(float, xy.split(","))) for xy in path.split()] for path in paths]


def marks(plot, symbol):
    return [unscaled(plot, mark.x, mark.y) for mark in plot.marks if mark.symbol == symbol]


def near(points, tolerance=0.01):
    return [pytest.approx(point, abs=tolerance) for point in points]


def test_the_path_is_the_failures_less_those_that_the_target_allows():
    plot = Build([4, 6], end=10, target_mtbf="8h").view.sequential
    path = [(0, 0), (4, -0.5), (4, 0.5), (6, 0.25), (6, 1.25), (10, 0.75)]
    assert lines(plot, "path") == [near(path)]
    assert lines(plot, "ahead") == [near([(10, 0.75), (8 * (2 - ACCEPT), ACCEPT)])]
    assert lines(plot, "boundary accept")[0][0][1] == pytest.approx(ACCEPT, abs=0.01)
    assert lines(plot, "boundary reject")[0][0][1] == pytest.approx(REJECT, abs=0.01)


def test_each_test_ends_on_its_boundary_and_the_next_starts_from_zero():
    plot = Build([3.1, 3.2, 3.3, 3.4, 3.5, 3.6], end=4, target_mtbf="1h").view.sequential
    first, second, third = lines(plot, "path")
    assert first == near([(0, 0), (-ACCEPT, ACCEPT)])
    assert [second[0], second[-1]] == near([(-ACCEPT, 0), (3.6, 6 - (3.6 + ACCEPT))])
    assert third == near([(3.6, 0), (4, -0.4)])
    assert marks(plot, "accept") == [first[-1]]
    assert marks(plot, "reject") == [second[-1]]


@pytest.mark.parametrize("first", ["accept", "reject"])
def test_the_boundary_that_would_overturn_a_verdict_moves_away(first):
    hours = [3.1] if first == "accept" else [0.1, 0.2, 0.3, 0.4, 0.5, 1]
    build = Build(hours, end=4, target_mtbf="1h", after_verdict="guarded")
    plot, sprt = build.view.sequential, build.result.sprt
    (lower,), (upper,) = (lines(plot, f"boundary {side}") for side in ("accept", "reject"))
    ((_, now),) = marks(plot, "now")
    assert [lower[0][1], upper[0][1]] == near([ACCEPT, REJECT])
    assert upper[-1][1] - lower[-1][1] > REJECT - ACCEPT + 3
    assert [lower[-1][1] - now, upper[-1][1] - now] == near(
        [sprt.accept_at - len(hours), sprt.reject_at - len(hours)]
    )
    assert now == pytest.approx(sprt.statistic / math.log(2), abs=0.01)


@pytest.mark.parametrize("mean", [0.3, 1, 4])
def test_against_an_earlier_build_the_path_is_the_tests_statistic(mean):
    later = [41 + hour for hour in random_times(*[mean] * 14)]
    keys = {"against": "previous", "after_verdict": "guarded", "marks": {0: "1", 41: "2"}}
    build = Build([*range(1, 41), *later], end=later[-1] + 0.5, **keys)
    ((_, now),) = marks(build.view.sequential, "now")
    assert now == pytest.approx(build.result.sprt.statistic / math.log(2), abs=0.01)


def test_a_verdict_at_the_deadline_lies_between_the_boundaries():
    plot = Build([1, 2, 3, 4, 5], end=6.5, target_mtbf="1h", deadline="6h").view.sequential
    assert marks(plot, "accept") + marks(plot, "reject") == near([(6, -1)])
    assert "deadline" in [label.text for label in plot.labels]


def test_the_plots_count_incidents_and_name_the_line_that_began_each():
    starts = random_times(*[10] * 30, *[1.5] * 25)
    build = Build([start + retry / 360 for start in starts for retry in range(3)], **DEFAULTS)
    result, view = build.result, build.view
    began = [failure for failure in build.failures if failure.incident]
    assert len(began) == result.incidents < result.failures / 2
    assert marks(view.growth, "dot") == near([(f.time, f.incident) for f in began], 0.1)
    assert view.control.marks[-1].tip.endswith(f"boom {began[-1].failure}")
    alert = next(alert for alert in result.alerts if alert.kind == "regression")
    onset = sum(failure.failure <= alert.failure for failure in began)
    assert lines(view.control, "area regression")[0][0][0] == pytest.approx(onset, abs=0.01)
    assert thin(result, build.failures).regressions == build.series.regressions


def test_a_table_of_counts_is_drawn_at_the_ends_of_its_intervals(tmp_path):
    counts = [4, 0, 0, 3, 5, 2, 0, 3, 4, 2, 0, 0, 1, 3]
    path = tmp_path / "weeks.csv"
    path.write_text("T,FC\n" + "".join(f"{n},{count}\n" for n, count in enumerate(counts, 1)))
    keys = project_settings({"target_mtbf": "0.5", "model": "constant"}, "")
    result, failures = analyse_table(read_table(str(path)), keys, None)
    view = project_view(result, thin(result, failures), keys)
    assert marks(view.growth, "dot") == near(list(enumerate(itertools.accumulate(counts), 1)))
    assert marks(view.sequential, "dot")[:3] == near([(1, 2), (2, 0), (3, -2)])
    assert len(view.control.marks) == len(result.chart.points) > 3
    assert view.control.marks[-1].tip.startswith("Interval 14, up to 14, had 3 failures")


def test_the_u_plot_says_which_way_the_forecasts_err():
    assert "stays in it" in Build(random_times(*[1] * 60)).view.adequacy.description
    build = Build(random_times(*(0.9**n for n in range(60))))
    assert "too hopeful" in build.view.adequacy.description
    assert "poor fit" in render_report(build.result, build.failures, ["app.log"])


def test_a_verdict_that_goes_against_the_totals_is_given_its_evidence():
    build = Build([0.1, 0.2, 0.3, 0.4, 0.5, 1.5], end=4, target_mtbf="1h")
    page = " ".join(render_report(build.result, build.failures, ["app.log"]).split())
    assert "ACCEPT" in build.result.headline
    assert f"latest finished test, which saw 1 failure in {1 - ACCEPT:.1f} h." in page


def test_the_boundaries_follow_the_risks():
    plot = Build([1], target_mtbf="1h", ratio=3, alpha=0.1, beta=0.1).view.sequential
    assert lines(plot, "boundary accept")[0][0][1] == pytest.approx(-2, abs=0.01)
    assert marks(plot, "dot") == near([(1, 0)])


def test_a_failure_at_time_zero_does_not_lift_the_path():
    plot = Build([0, 4], target_mtbf="8h").view.sequential
    assert marks(plot, "dot") == near([(0, 0), (4, 0.5)])
    assert min(y for _, y in lines(plot, "path")[0]) == pytest.approx(-0.5, abs=0.01)


def test_a_held_test_ends_at_its_verdict():
    plot = Build([30], end=50, target_mtbf="8h", after_verdict="hold").view.sequential
    assert lines(plot, "path") == [near([(0, 0), (-8 * ACCEPT, ACCEPT)])]
    assert not marks(plot, "now")


def test_acceptances_that_are_not_on_record_do_not_bend_the_path():
    plot = Build([100], end=100.5, target_mtbf="1h").view.sequential
    assert lines(plot, "path")[-1][0] == pytest.approx((-44 * ACCEPT, 0), abs=0.02)


def test_a_long_build_shows_its_latest_tests_and_a_strip_of_all_verdicts():
    build = Build(random_times(*[1] * 200, *[0.1] * 100), target_mtbf="40m")
    decisions, plot = build.result.sprt.decisions, build.view.sequential
    drawn = sorted(marks(plot, "accept") + marks(plot, "reject"))
    assert 2 <= len(drawn) < len(decisions)
    assert [x for x, _ in drawn] == near([each.time for each in decisions[-len(drawn) :]])
    last_accept = max(index for index, each in enumerate(decisions) if each.verdict == "accept")
    (left, _), (right, _), *_ = lines(build.view.verdicts, "area stood reject")[-1]
    assert [left, right] == near([decisions[last_accept + 1].time, build.result.test_time], 1)


def test_a_test_longer_than_the_rows_read_starts_at_its_true_height():
    view = Build([n / 1000 for n in range(1, ROWS + 101)], target_mtbf="4s", ratio=1.01).view
    (x, y), *_ = lines(view.sequential, "path")[0]
    assert (x, y) == pytest.approx((0.101, 100 - 0.101 * 900), abs=0.1)


def test_a_regression_is_shaded_from_its_alert_and_only_in_its_own_build():
    hours = random_times(*[1] * 30, *[0.02] * 15)
    build = Build(hours)
    alert = next(alert for alert in build.result.alerts if alert.kind == "regression")
    (area,) = lines(build.view.control, "area regression")
    assert [area[0][0], area[1][0]] == near([alert.failure, build.view.control.x.high])

    later = Build([*hours, *range(101, 120)], marks={100: "2.0"})
    assert "regression" in [alert.kind for alert in later.result.alerts]
    assert later.view.control and not later.series.regressions


def test_a_signal_lies_beyond_its_limit_and_names_its_line():
    build = Build([*range(1, 21), 20.00001, 21])
    plot = build.view.control
    (signal,) = (mark for mark in plot.marks if mark.symbol == "low")
    assert signal.y > plot.down(build.result.chart.lcl)
    assert signal.tip.endswith("too soon\nboom 21")


def test_the_forecast_band_starts_where_the_failures_end():
    plot = Build([1, 2, 3, 4, 5, 6], end=8).view.growth
    assert marks(plot, "dot") == near([(n, n) for n in range(1, 7)])
    assert lines(plot, "fitted")[0][-1] == pytest.approx((8, 6), abs=0.01)
    assert min(x for x, _ in lines(plot, "area band")[0]) > 7.99


def test_axes_have_round_labels_in_a_unit_that_reads_well():
    axis = time_axis(0, 0.5, "h")
    assert axis.title == "Test time in minutes"
    assert (0.25, "15") in axis.ticks
    assert [tick.label for tick in count_axis("", -1.5, 1, signed=True).ticks] == ["−1", "0", "+1"]
    axis = log_axis("", 0.01, 100)
    assert [axis.share(value) for value in (0, 0.01, 1, 100)] == near([0, 0, 0.5, 1])


KEYS = [
    {},
    {"target_mtbf": "1h"},
    {"target_mtbf": "1h", "deadline": "8h", **DEFAULTS},
    {"against": "previous", "marks": {0: "1", 7.5: "2"}, **DEFAULTS},
    {"target_mtbf": "1s", "after_verdict": "hold", "order": 3},
    {"target_mtbf": "5h", "count": "faults", "time_unit": "s"},
    {"sprt": "baseline", "model": "goel-okumoto", "params": "a=20,b=0.1"},
    {"sprt": "published", "chart": "published", "model": "log-power", "delta": 0.1},
]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.sampled_from([0, 1e-9, 1e-3, 0.3, 1, 7, 2000]), max_size=25),
    st.sampled_from([0, 1e-6, 40]),
    st.sampled_from(KEYS),
)
def test_any_history_is_drawn_with_finite_numbers(gaps, tail, keys):
    hours = [sum(gaps[: n + 1]) for n in range(len(gaps))]
    build = Build(hours, max(hours, default=0) + tail, **keys)
    page = render_report(build.result, build.failures, ["app.log"], build.settings)
    assert not re.search(r"\b(nan|inf)\b", page)
    for plot in filter(None, (build.view.sequential, build.view.control, build.view.growth)):
        assert all(-0.5 <= label.x <= 100.5 and -0.5 <= label.y <= 100.5 for label in plot.labels)
        assert plot.x.ticks and plot.y.ticks
