"""The store's thinning for the dashboard, and the report's of a whole result."""

import pytest

from monitor.domain.outcomes import Point
from monitor.store.database import transaction
from monitor.store.outcomes import StoredOutcomes
from monitor.store.results import read_result
from monitor.store.series import SAMPLE, SIGNALS, read_series
from monitor.web.pages import project_view, render
from monitor.web.report import thin
from tests.monitor.web.builds import Build, random_times


def test_the_store_and_the_report_keep_the_same_history():
    build = Build(random_times(*[1] * 700, *[0.05] * 40, *[1] * 60), target_mtbf="1h")
    stored, whole = build.series, thin(build.result, build.failures)
    assert len(stored.counted) == 201 and stored.regressions and stored.verdict_counts
    for name in ("points", "rows", "decisions", "verdicts", "regressions", "verdict_counts"):
        assert getattr(stored, name) == getattr(whole, name), name
    assert stored.signal_counts == whole.signal_counts
    assert [(n, f.time) for n, f in stored.counted.items()] == [
        (n, f.time) for n, f in whole.counted.items()
    ]
    assert {n: f.line for n, f in stored.lines.items()} == {n: f"boom {n}" for n in whole.lines}


def with_points(count, signal_of):
    """A build with so many chart points, which the engine would take too long to make."""
    build = Build([1, 2])
    journal, number = StoredOutcomes(build.db, build.project.id), build.project.progress().build
    with transaction(build.db):
        for n in range(10, 10 + count):
            journal.add(number, 3 * n, Point(n, 1.0, signal_of(n), n))
        journal.flush()
    result = read_result(build.project, newest=None)
    return build, result, (read_series(build.project, result), thin(result, build.failures))


def test_every_signal_of_100_000_points_is_kept_on_a_small_page():
    build, result, both = with_points(100_000, lambda n: {7: "low", 8: "high"}.get(n % 701))
    signals = [point for point in result.chart.points if point.signal]
    for series in both:
        assert [point for point in series.points if point.signal] == signals
        assert len(series.points) <= SAMPLE + len(signals) + 1
        assert series.points[-1] == result.chart.points[-1]
        assert sum(series.signal_counts.values()) == 100_000
    view = project_view(result, both[0], build.settings)
    values = {"ailment": None, "watched": True, "root": "./", "refusals": {}, "store_bytes": 1}
    assert len(render("project.html", view=view, **values)) < 150_000


@pytest.mark.parametrize("side", [0, 1], ids=["store", "report"])
def test_a_flood_of_signals_does_not_hide_a_lone_one(side):
    _, _, both = with_points(9000, lambda n: "high" if n == 1001 else "low" if n < 5000 else None)
    kept = [point for point in both[side].points if point.signal]
    assert len(kept) <= SIGNALS + SAMPLE
    assert [point.failure for point in kept if point.signal == "high"] == [1001]
    assert both[side].signal_counts["low"] == 4989
