"""New faults, waivers, silences and pruning."""

from monitor.domain.instants import SECOND
from monitor.project.pruning import prune
from monitor.store.database import transaction
from monitor.store.faults import StoredFaults
from monitor.store.requests import StoredRequests
from tests.monitor.project.lines import busy, merged, storm
from tests.monitor.project.rig import HOUR, START, comparable
from tests.monitor.project.test_against import BANNER, build
from tests.scenarios.harness import line


def ask(project, request, *arguments):
    getattr(StoredRequests(project.db, project.stored.id), request)(*arguments)
    project.live.notice_requests(project.now)
    return project.settle()


def waive(project, signature, until=None):
    known = {text: row for row, text in StoredFaults(project.db, project.stored.id).known().items()}
    return ask(project, "waive", known[signature], "known", until, project.stored.progress().build)


def test_a_fault_that_no_earlier_build_had_is_announced_at_once(project_with):
    project = project_with(build_pattern=BANNER, incidents="off", target_mtbf=None)
    project.write(line(0, "INFO", "booting"), line(0.001, "INFO", "starting 1"), line(1, text="a"))
    assert (project.kinds(), project.result.faults[0].new) == ([], False)
    project.write(line(2, "INFO", "starting 2"), line(3, text="a"), line(4, text="b"))
    (alert,) = project.delivered()
    assert (alert.kind, alert.at[11:16]) == ("new_fault", "04:00")
    faults = project.write(line(5, text="b")).faults
    assert [(f.signature, f.count, f.previous, f.new) for f in faults] == [
        ("b", 2, 0, True),
        ("a", 1, 1, False),
    ]
    assert faults[0].id in alert.message
    project.write(*(line(6 + n / 100, text=name) for n, name in enumerate("ghijklmn")))
    assert project.kinds().count("new_fault") == 1


def test_late_lines_leave_the_faults_as_analyze_has_them(project_with):
    project = project_with()
    project.write(*busy(0, 1), line(1, text="a"), line(3, text="b"))
    project.write(line(4, text="a"))
    result = project.write(line(2, text="b"), line(3.9999, text="c"), name="late")
    assert [(f.signature, f.count, f.last[11:13]) for f in result.faults] == [
        ("b", 2, "03"),
        ("a", 1, "01"),
        ("c", 1, "03"),
    ]
    assert result.faults == project.analysed().faults


def test_a_waiver_hides_no_other_fault_and_is_listed_with_the_acceptance(project_with):
    project = project_with()
    noise = storm(0.1, 200, 600, "dns flake")
    project.write(*merged(busy(0, 34), noise, [line(10.1001, text="data lost")]))
    assert (project.result.verdict, project.result.failures) == ("reject", 200)
    result = waive(project, "dns flake")
    assert (result.gate.status, result.failures) == ("pass", 1)
    assert [(f.signature, f.waived) for f in result.faults] == [
        ("dns flake", True),
        ("data lost", False),
    ]
    assert '"dns flake" (200 times; known)' in result.headline
    assert "Waived: " in project.delivered()[-1].message
    project.restart()
    project.reset()
    assert project.write(*merged(busy(40, 41), storm(40, 5, text="dns flake"))).failures == 0


def test_when_a_waiver_ends_the_build_counts_the_fault_again(project_with):
    project = project_with()
    project.write(*merged(busy(0, 20), storm(0.1, 100, 600, "dns flake")))
    assert waive(project, "dns flake", project.now + 60 * SECOND).gate.status == "pass"
    result = project.wait(61)
    assert (result.gate.status, result.failures, result.waivers) == ("fail", 100, [])
    assert project.kinds()[-2:] == ["accept", "reject"]


def test_a_silence_ends_in_one_summary_and_does_not_touch_the_gate(project_with):
    project = project_with(now=START + 13 * HOUR)
    ask(project, "silence", project.now + HOUR)
    result = project.write(*merged(busy(0, 12), storm(1, 660)))
    project.restart()
    assert (result.gate.status, project.kinds()) == ("fail", [])
    project.wait(3601)
    (summary,) = project.delivered()
    assert (summary.kind, "1 reject" in summary.message) == ("summary", True)
    project.wait(3600)
    assert project.kinds() == []


def test_pruning_keeps_verdicts_faults_and_what_against_needs(project_with):
    project = project_with(target_mtbf=None, against="previous", build_pattern=BANNER)
    before = project.write(*build("1", 0, 60, 2, "secret 7"), *build("2", 100, 60, 3, "secret 8"))
    with transaction(project.db):
        assert prune(project.stored, START + 99 * HOUR) == (0, True)
        assert prune(project.stored, project.now) == (1, True)
    old = StoredFaults(project.db, project.stored.id).listed(1)
    assert [(f.signature, f.count, f.example) for f in old] == [("secret <*>", 90, None)]
    project.db.execute("DELETE FROM checkpoints")
    project.restart()
    assert comparable(project.result) == comparable(before)


def test_keep_prunes_finished_builds_only(project_with):
    project = project_with(keep="1d")
    project.write(*busy(0, 1), line(1, text="first"))
    assert project.wait(7200).recent_failures[0].line.endswith("first")
    project.reset()
    result = project.write(*busy(2, 3), line(3, text="second"))
    examples = [StoredFaults(project.db, project.stored.id).listed(n)[0].example for n in (0, 1)]
    assert examples == [None, result.recent_failures[0].line]
    assert result.builds[0].failures == 1
