"""JUnit XML. pytest and Node run here; the files in data/reports were written by their runners."""

import gzip
import os
import subprocess
import sys

import pytest

from monitor.domain.errors import RelmonError
from monitor.domain.events import DISTINCT
from monitor.domain.instants import iso
from monitor.reports import read as reading
from tests.monitor.reports.reading import DATA, read, saved
from tests.programs import program

PYTEST = DATA / "cases/reports/pytest.xml"

PYTHON_TESTS = """
import pytest, time
tries = []
def test_passes(): time.sleep(0.05)
def test_fails(): assert 1 == 2
@pytest.mark.flaky(reruns=2)
def test_flaky():
    tries.append(1)
    assert len(tries) > 2
@pytest.mark.flaky(reruns=2)
def test_never(): assert 0
@pytest.mark.skip
def test_skipped(): pass
@pytest.mark.xfail
def test_expected(): assert 0
@pytest.fixture
def untidy():
    yield
    raise OSError
def test_both(untidy): assert 0
"""

NODE_TESTS = """
const {test, describe, it} = require('node:test');
test('passes', () => {});
test('skipped', {skip: true}, () => {});
test('expected', {todo: true}, () => { throw new Error('later') });
describe('cart', () => {
  it('adds', () => {});
  it('pays', () => { throw new Error('\\x1b[31mrefused') });
});
"""


def suite(cases, attributes='timestamp="2026-03-01T09:00:00Z"'):
    return f'<testsuite name="shop" {attributes}>{cases}</testsuite>'


def test_real_pytest(tmp_path):
    saved(tmp_path, PYTHON_TESTS, "test_shop.py")
    command = [sys.executable, "-m", "pytest", "-p", "rerunfailures", "--junitxml=out.xml"]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    got = read(tmp_path / "out.xml")
    assert got.texts == [
        'test "test_shop.test_fails": assert 1 == 2',
        'test "test_shop.test_flaky"',
        'test "test_shop.test_never": assert 0',
        'test "test_shop.test_both": assert 0',
    ]
    assert (got.work, got.flaky) == (5, ["test_shop.test_flaky"])
    assert got.seconds >= 0.05 and "AssertionError" in got.matches[0].trace
    assert all(match.marks & DISTINCT for match in got.matches)


def test_real_node(tmp_path):
    saved(tmp_path, NODE_TESTS, "shop.test.js")
    command = [program("node"), "--test", "--test-reporter=junit", "shop.test.js"]
    got = read(saved(tmp_path, subprocess.run(command, cwd=tmp_path, capture_output=True).stdout))
    assert got.work == 3 and got.texts == ['test "test.pays": refused']


def test_jest_has_its_message_in_the_text_and_its_times_in_utc():
    got = read(DATA / "reports/jest-junit.xml", timezone="Asia/Tokyo")
    assert got.texts[0].startswith('test "cart removes": Error: expect(received)')
    assert (len(got.texts), got.work, got.seconds) == (1, 3, 0.008)
    assert iso(got.matches[0].time) == "2026-12-21T15:50:19.008000+00:00"


def test_a_go_test_is_not_counted_beside_its_subtests():
    got = read(DATA / "reports/gotestsum.xml")
    remove = 'test "example.test/shop.TestCart/remove": a_test.go:7: want 2, got 3'
    assert got.texts == [
        remove,
        'test "example.test/shop.TestFlaky": a_test.go:9: timed out',
        remove,
    ]
    assert (got.work, got.seconds, got.flaky) == (6, 0.5, ["example.test/shop.TestFlaky"])


def test_surefires_reruns_are_one_failure_a_case():
    got = read(DATA / "reports/surefire.xml")
    assert got.texts == [
        'test "shop.CartTest.pays": gateway busy',
        'test "shop.CartTest.removes": expected: <2> but was: <3>',
    ]
    assert (got.work, got.seconds, got.flaky) == (3, 0.363, ["shop.CartTest.pays"])


def test_gradles_merged_reruns_and_other_locales(tmp_path):
    flake = '<flakyError message="busy"><stackTrace>at a.B</stackTrace><system-out>x</system-out>'
    cases = (
        f'<testcase name="pays" classname="Cart" time="1,200.5">{flake}</flakyError>'
        '<flakyFailure message="again"/></testcase>'
        '<testcase name="removes" classname="Cart" time="0,5"><failure type="Boom"/>'
        '<rerunFailure message="again"/></testcase>'
        '<testcase name="later" classname="Cart" time="9"><skipped/></testcase>'
    )
    got = read(saved(tmp_path, suite(cases, 'tests="1"')))
    assert got.texts == ['test "Cart.pays": busy', 'test "Cart.removes": Boom']
    assert (got.work, got.seconds, got.flaky) == (2, 1201, ["Cart.pays"])
    assert got.matches[0].trace == "at a.B" and "flaky" in got.matches[0].line


@pytest.mark.parametrize("inside", ["", '<error message="no database"/>'])
def test_a_suite_that_fails_with_no_case_is_a_failure(tmp_path, inside):
    assert len(read(saved(tmp_path, suite(inside, 'errors="1"'))).matches) == 1


def test_cases_that_ran_side_by_side_end_within_their_suite(tmp_path):
    cases = '<testcase name="a" time="40"/>' * 3 + '<testcase name="b" time="nan"/>' * 2
    got = read(saved(tmp_path, suite(cases, 'timestamp="2026-03-01T09:00:00" time="60"')))
    assert got.seconds == 120 and got.times == sorted(set(got.times))
    assert iso(got.times[2]) == "2026-03-01T09:01:00+00:00"


def test_with_no_timestamp_the_run_ends_at_the_files_date(tmp_path):
    path = saved(tmp_path, suite('<testcase name="a" time="40"/>' * 2, 'timestamp="1970-01-01"'))
    os.utime(path, (1.7e9, 1.7e9))
    assert [round(time / 1e6 - 1.7e9) for time in read(path).times] == [-40, 0]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: "\r\n" + text.replace("><", ">\r\n<"),
        lambda text: text.replace('encoding="utf-8"', 'encoding="Shift_JIS"'),
        lambda text: text.replace("E   ", "\x1b[31m&#x1B;[0m\0&#7;").encode() + b"<!-- \xff -->",
    ],
)
def test_a_copy_reads_the_same_and_adds_nothing_however_it_was_saved(tmp_path, save):
    copy, original = saved(tmp_path, save(PYTEST.read_text())), read(PYTEST)
    assert (original.work, len(original.texts), original.seconds) == (8, 6, 60.84)
    assert read(copy).texts == read(PYTEST, copy).texts == original.texts


def test_a_merged_report_adds_only_its_new_suites(tmp_path):
    case = '<testcase name="a"><failure/></testcase>'
    first, second = (suite(case, f'timestamp="2026-03-0{day}T09:00:00"') for day in (1, 2))
    merged = saved(tmp_path, f"<testsuites>{first}{second}</testsuites>", "merged")
    assert len(read(saved(tmp_path, first), merged).matches) == 2


def test_an_ignored_case_is_work_but_no_failure():
    got = read(PYTEST, ignore=r"test_cart\[[01]\]")
    assert (got.work, len(got.matches)) == (8, 4)


def test_a_report_cut_anywhere_gives_nothing_and_withholds_acceptance(tmp_path):
    whole = PYTEST.read_bytes().strip()
    for end in range(60, len(whole), 37):
        got = read(saved(tmp_path, whole[:end]))
        assert not got.work and [p.blinding for p in got.problems] == [True]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('<!DOCTYPE a [<!ENTITY e "boom">]>' + suite("&e;"), "declares an XML entity"),
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]>' + suite("&e;"), "declares an XML entity"),
        (suite("<testcase></failure>"), "not well-formed XML .*line 1"),
        ("<testsuite>" * 200, "nests over"),
        (suite(" " * (1 << 20)), "over 1 MiB"),
    ],
    ids=["entity", "external", "damaged", "deep", "large"],
)
def test_a_bad_report_is_refused_with_the_cause(tmp_path, monkeypatch, content, said):
    monkeypatch.setattr(reading, "XML_BYTES", 1 << 20)
    with pytest.raises(RelmonError, match=said):
        read(saved(tmp_path, content))
