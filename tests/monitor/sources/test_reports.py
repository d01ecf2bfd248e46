"""Reports as they appear, grow, and are rewritten or copied."""

import random
import shutil

import pytest

from monitor.domain.instants import DAY
from tests.monitor.reports.reading import DATA, read

CASES = DATA / "cases/reports"
RUN = (CASES / "pytest.xml").read_text()


@pytest.fixture
def ci(follow, tmp_path):
    return follow(reports=str(tmp_path / "**/*.out"))


def test_a_half_written_report_is_waited_for(ci, tmp_path):
    assert ci.catch_up() == [] and ci.codes == {"missing": True}
    for end in (0, 20, 700):
        (tmp_path / "a.out").write_text(RUN[:end])
        assert ci.catch_up() == [] and ci.codes == {"unfinished": True}
    ci.catch_up(ahead=DAY)
    assert ci.codes == {"unreadable": True}
    (tmp_path / "a.out").write_text(RUN)
    assert len(ci.catch_up()) == 6 and not ci.problems


def test_a_new_run_counts_and_a_copy_does_not(ci, tmp_path):
    (path := tmp_path / "a.out").write_text(RUN)
    assert len(ci.catch_up()) == 6
    ci.stop()
    assert ci.unread() is None
    (tmp_path / "kept").mkdir()
    shutil.copy(path, tmp_path / "kept/copy.out")
    path.unlink()
    assert len(ci.catch_up()) == 6
    path.write_text(RUN.replace("T09:", "T10:"))
    assert len(ci.catch_up()) == 12
    ci.stop()
    path.write_text(RUN.replace("T09:", "T11:"))
    assert ci.unread() == f"{path} has results that it has not read"
    assert len(ci.catch_up()) == 18 and not ci.problems


@pytest.mark.parametrize("name", ["jmeter.jtl", "k6.json"])
@pytest.mark.parametrize("seed", range(3))
def test_samples_that_come_in_pieces_through_restarts_count_once(ci, tmp_path, name, seed):
    whole, chance, end = (CASES / name).read_bytes(), random.Random(seed), 0
    while end < len(whole):
        end += chance.choice((1, 2, 30, 90))
        (tmp_path / chance.choice(("a.out", "b.out"))).write_bytes(whole[:end])
        ci.catch_up()
        if chance.random() < 0.5:
            ci.stop()
    once = read(CASES / name)
    assert ci.matches == once.matches
    assert [work.time for batch in ci.batches for work in batch.work] == once.times


def test_a_file_of_another_format_withholds_acceptance(ci, tmp_path):
    (tmp_path / "a.out").write_text(RUN)
    (tmp_path / "b.out").write_text('<TestRun><Result outcome="Failed"/></TestRun>')
    assert len(ci.catch_up(ahead=DAY)) == 6 and ci.codes == {"unreadable": True}


def test_logs_and_reports_keep_their_positions_apart(follow, tmp_path):
    (tmp_path / "a.out").write_text(RUN)
    (tmp_path / "app.log").write_text("2026-03-01T09:00:00Z ERROR boom\n")
    both = follow(logs=str(tmp_path / "app.log"), reports=str(tmp_path / "a.out"))
    assert len(both.catch_up()) == 7
    both.stop()
    assert len(both.catch_up()) == 7


def test_a_last_row_with_no_line_end_is_taken_once_the_file_is_quiet(ci, tmp_path):
    rows = "1740000000000,5,true,\n1740000000010,5,false,no ca"
    (path := tmp_path / "a.out").write_text(f"timeStamp,elapsed,success,failureMessage\n{rows}")
    assert ci.catch_up() == [] and ci.unread()
    path.write_text(path.read_text() + "rt")
    assert ci.catch_up(ahead=DAY) == ['request "": no cart'] and not ci.unread()
