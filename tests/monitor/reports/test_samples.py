"""The results of load tests: JMeter's CSV and k6's JSON."""

import gzip
import json

import pytest

from monitor.domain.errors import RelmonError
from monitor.domain.instants import iso
from monitor.reports.read import is_report
from tests.monitor.reports.reading import DATA, read, saved

JMETER, K6 = DATA / "cases/reports/jmeter.jtl", DATA / "cases/reports/k6.json"
HEADING = "timeStamp,elapsed,label,responseCode,responseMessage,threadName,success,failureMessage\n"
TRANSACTION = '"Number of samples in transaction : 2, number of failing samples : 1"'


def row(start, elapsed, label, passed=True, response="OK", why=""):
    return f"{1740000000000 + start},{elapsed},{label},200,{response},T 1-1,{passed},{why}\n"


def point(metric, second, value, **tags):
    data = {"time": f"2026-03-01T10:00:{second:012.9f}+01:00", "value": value, "tags": tags}
    return json.dumps({"metric": metric, "type": "Point", "data": data}) + "\n"


def request(second, status):
    tags = {"status": str(status), "method": "GET", "name": "/cart", "expected_response": "?"}
    metrics = {"http_reqs": 1, "http_req_duration": 250, "http_req_failed": int(status > 399)}
    return "".join(point(metric, second, value, **tags) for metric, value in metrics.items())


@pytest.mark.parametrize("original", [JMETER, K6])
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        str.rstrip,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
        lambda text: text.replace("GET", "café").encode("cp1252"),
    ],
)
def test_samples_are_read_however_they_were_saved(tmp_path, original, save):
    got = read(saved(tmp_path, save(original.read_text())))
    assert (got.work, len(got.matches), got.problems) == (17, 6, [])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", ";"),
        lambda text: text.replace(",", "\t"),
        lambda text: text.partition("\n")[2],
        lambda text: "sep=,\nLoad test of 2026\n\n" + text.replace("elapsed", "ELAPSED"),
        lambda text: text.replace("true", "TRUE").replace("false", "FALSE"),
        lambda text: text.replace("1797843600000", "2026/12/21 09:00:00.000"),
        lambda text: text + text.partition("\n")[0] + "\n\n",
    ],
)
def test_jmeters_other_layouts(tmp_path, change):
    got = read(saved(tmp_path, change(JMETER.read_text())), timezone="UTC")
    assert got.texts == ['request "GET cart": 500 Internal Server Error'] * 6
    assert got.seconds == 0.43 and iso(got.times[0]) == "2026-12-21T09:00:00.020000+00:00"


@pytest.mark.parametrize("parent_first", [False, True])
def test_a_transaction_and_its_samples_fail_once(tmp_path, parent_first):
    rows = [row(100, 10, "cart"), row(110, 30, "pay", False, why='"want ""paid""\ngot none"')]
    rows.insert(0 if parent_first else 2, row(100, 40, "Buy", False, TRANSACTION))
    got = read(saved(tmp_path, HEADING + row(0, 5, "home") + "".join(rows)))
    assert (got.work, got.seconds, len(got.matches)) == (3, 0.045, 1)


def test_transactions_alone_are_the_samples(tmp_path):
    rows = [row(start, 40, "Buy", start == 100, TRANSACTION) for start in (0, 100, 200)]
    got = read(saved(tmp_path, HEADING + "".join(rows)))
    assert (got.work, len(got.matches)) == (3, 2)


def test_a_page_includes_its_redirects_and_resources(tmp_path):
    rows = row(0, 50, "home", False) + row(0, 20, "home-0") + row(20, 30, "home-1", False)
    got = read(saved(tmp_path, HEADING + rows + row(60, 10, "home-2", False)))
    assert (got.work, got.seconds, len(got.matches)) == (2, 0.06, 2)


def test_a_k6_request_that_fails_its_checks_too_is_one_failure(tmp_path):
    def checks(second):
        return "".join(point("checks", second, 0, check=name) for name in ("has cart", "is ok"))

    declared = '{"type":"Metric","data":{"name":"checks","type":"rate"},"metric":"checks"}\n'
    text = declared + request(1, 503) + checks(1.001) + request(1.2, 200) + checks(1.201)
    got = read(saved(tmp_path, text))
    assert got.texts == ['request "GET /cart": 503', 'check "has cart"']
    assert (got.work, got.seconds) == (2, 0.5)
    assert iso(got.matches[0].time) == "2026-03-01T09:00:01+00:00"


def test_k6_points_with_no_durations_earn_the_time_between_them():
    assert read(K6).seconds == 64


def test_k6_requests_that_it_did_not_judge_are_judged_by_status(tmp_path):
    points = [point("http_req_duration", s, 5, status=c) for s, c in enumerate(("200", "503", "0"))]
    got = read(saved(tmp_path, "".join(points)))
    assert (got.work, len(got.matches)) == (3, 2)


@pytest.mark.parametrize("original", [JMETER, K6])
def test_a_copy_adds_only_what_it_has_more(tmp_path, original):
    early = saved(tmp_path, original.read_bytes()[:1000])
    assert [problem.blinding for problem in read(early).problems] == [False]
    assert read(early, original).times == read(original, early).times == read(original).times


def test_a_run_that_only_starts_like_another_is_its_own(tmp_path):
    other = saved(
        tmp_path,
        JMETER.read_text().replace(
            "true,,312,120,1,1,http://localhost/cart,24",
            "false,,312,120,1,1,http://localhost/cart,24",
        ),
    )
    assert read(JMETER, other).work == 34


@pytest.mark.parametrize(("original", "said"), [(JMETER, "the row 'oops'"), (K6, "'oops' is not")])
def test_a_bad_row_is_named(tmp_path, original, said):
    with pytest.raises(RelmonError, match=said):
        read(saved(tmp_path, original.read_text() + "oops\n"))


@pytest.mark.parametrize(
    "text",
    ["", "time,elapsed\n1,2\n", '{"type":"Point","msg":"x"}\n', "<log><testsuite/></log>", "\0\1"],
)
def test_other_files_are_no_reports(tmp_path, text):
    assert not is_report(str(saved(tmp_path, text)))
