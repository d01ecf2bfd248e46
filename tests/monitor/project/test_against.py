"""A build against the one before it, and against a control."""

import random
from contextlib import closing

import pytest
from pytest import approx

from monitor.config.validation import project_settings
from monitor.project.live import LiveProject
from monitor.project.setup import Setup
from monitor.store.projects import StoredProject
from monitor.store.results import read_result
from tests.monitor.project.lines import at_random, busy, merged, storm
from tests.monitor.project.rig import Rig, Unhurried, comparable
from tests.scenarios.harness import line

BANNER = r"starting (?P<build>\S+)"


def build(name, first, hours, every, text="timeout"):
    """A build that fails at a steady beat, and retries twice each time."""
    beats = (first + every * (n + 0.5) for n in range(int(hours / every)))
    failures = [each for hour in beats for each in storm(hour, 3, 10, text)]
    banner = line(first, "INFO", f"starting {name}")
    return [banner, *merged(busy(first, first + hours, 180), failures)]


@pytest.fixture
def chain(project_with):
    return project_with(target_mtbf=None, against="previous", build_pattern=BANNER)


def test_the_first_build_waits_and_the_next_is_judged_against_it(chain):
    result = chain.write(*build("1", 0, 60, 2))
    assert (result.sprt, result.comparison, result.gate.status) == (None, None, "wait")
    assert "no earlier build" in result.gate.reasons[0]
    result = chain.write(*build("2", 100, 60, 2.5))
    other = result.comparison
    assert (other.build, other.incidents, other.failures) == ("1", 30, 90)
    assert (result.gate.status, other.ratio.estimate) == ("pass", approx(0.8, abs=0.05))
    assert "no worse than build 1" in result.headline
    assert result.sprt == chain.analysed().sprt


def test_previous_skips_a_rejected_build_and_a_hardly_tested_one(chain):
    chain.write(*build("1", 0, 60, 2))
    assert chain.write(*build("2", 100, 10, 0.4)).verdict == "reject"
    chain.write(*build("3", 200, 1, 1))
    result = chain.write(*build("4", 300, 1, 1))
    assert result.comparison.build == "1"
    chain.restart(against="2")
    assert chain.result.comparison.build == "2"
    chain.restart(against="9")
    assert 'named "9"' in chain.result.gate.reasons[0]


def test_the_old_build_is_counted_again_under_the_present_rules(project_with):
    project = project_with(target_mtbf=None, against="previous", incidents="off")
    project.write(*build("1", 0, 20, 2))
    assert project.reset().comparison.incidents == 30
    project.restart(incidents=None)
    assert project.result.comparison.incidents == 10


def test_an_old_build_with_too_little_evidence_is_named_at_the_start(chain):
    chain.write(*build("1", 0, 4, 2))
    assert chain.write(*build("2", 10, 0.1, 1)).sprt.caution


def test_a_chain_of_builds_that_are_no_worse_can_drift(chain):
    for index, every in enumerate((2, 1.7, 1.45, 1.25, 1.08, 0.95, 0.85)):
        result = chain.write(*build(index, 200 * index, 60 * every, every))
    assert [each.verdict for each in result.builds[1:]] == ["accept"] * 5
    assert "as often as build 0" in result.notes[-1]


class Pair:
    """A candidate and its control, in one store."""

    def __init__(self, project_with, folder, **keys):
        self.folder = folder
        own = {"logs": str(folder / "new.log"), "against": "project:old", "target_mtbf": None}
        self.rig = project_with("new", **own | keys)
        (folder / "old.log").touch()
        settings = project_settings({"logs": str(folder / "old.log")} | keys, "")
        self.control = LiveProject(self.rig.db, Setup("old", settings), [], Unhurried(), 0)

    def write(self, side, lines):
        self.rig.append(*lines, name=side)
        self.control.step(self.rig.now)
        while StoredProject.find(self.rig.db, "old").result().catching_up:
            self.control.step(self.rig.now)
        self.rig.live.notice_requests(self.rig.now)
        return self.rig.settle()

    def close(self):
        self.control.close()


@pytest.fixture
def pair(project_with, tmp_path):
    made = []
    yield lambda **keys: made.append(Pair(project_with, tmp_path, **keys)) or made[-1]
    for each in made:
        each.close()


def side(seed, mtbf, outages=(), every=120):
    shared = [text for hour in outages for text in storm(hour, 5, 20, "network down")]
    return merged(busy(0, 100, every), at_random(seed, mtbf, 0, 100), shared)


@pytest.mark.parametrize(("mtbf", "status"), [(8, "pass"), (0.5, "fail")])
def test_shared_outages_cancel_side_by_side(pair, mtbf, status):
    both, outages = pair(), range(1, 100, 4)
    assert both.write("new", side(1, mtbf, outages)).verdict == "continue"
    result = both.write("old", side(2, 3, outages))
    assert (result.gate.status, result.comparison.build) == (status, "old")
    old = read_result(StoredProject.find(both.rig.db, "old"))
    assert result.comparison.failures == old.failures


def test_side_by_side_the_result_does_not_depend_on_which_log_lags(tmp_path):
    results = []
    for seed in range(3):
        chance, folder = random.Random(seed), tmp_path / str(seed)
        folder.mkdir()

        def make(first, folder=folder, **keys):
            (folder / f"{first}.log").touch()
            return Rig(folder, **keys)

        left = {"new": side(1, 0.7, (7, 30), 240), "old": side(2, 2, (7, 30), 240)}
        with closing(Pair(make, folder)) as both, closing(both.rig):
            while sides := [name for name in sorted(left) if left[name]]:
                name, count = chance.choice(sides), chance.choice((30, 200, 900))
                both.write(name, left[name][:count])
                del left[name][:count]
                if chance.random() < 0.2:
                    both.rig.restart()
            results.append(comparable(both.rig.result, "alerts", "recent_failures"))
    assert results[0]["sprt"]["decisions"]
    assert all(result == results[0] for result in results)


def test_a_canary_with_less_load_is_not_passed_on_the_time_clock(pair):
    both = pair()
    both.write("old", side(2, 1, every=24))
    result = both.write("new", side(1, 5, every=240))
    assert (result.gate.status, result.withheld) == ("wait", True)
    assert 'clock = "work"' in result.gate.reasons[0]


def test_by_work_a_canary_with_a_tenth_of_the_load_is_judged_by_its_share(pair):
    both = pair(clock="work", work_pattern="served")
    both.write("old", side(2, 1, every=24))
    result = both.write("new", side(1, 2, every=240))
    assert result.gate.status == "fail"
    assert result.comparison.ratio.low < 5 < result.comparison.ratio.high


def test_an_acceptance_waits_while_the_controls_log_is_gone(pair, tmp_path):
    both = pair()
    both.write("old", side(2, 3))
    assert both.write("new", side(1, 8)).gate.status == "pass"
    (tmp_path / "old.log").unlink()
    for _ in range(2):
        both.rig.wait(30)
        result = both.write("new", [])
    assert result.gate.reasons == ["A log of the control, old, cannot be read."]
