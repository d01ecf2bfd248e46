"""The suites and cases of a JUnit report, with the habits of each runner allowed for."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, tzinfo

from monitor.domain.instants import DAY, SECOND
from monitor.reports.cases import Cases, instant
from monitor.reports.junit_xml import FAILED, FLAKED, Element

__all__ = ["Suite", "is_junit", "suites_of"]

_ROOT = re.compile(
    r"\s*(?:(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)\s*)*+"
    r"<(?:\w+:)?testsuites?[\s/>]",
    re.DOTALL,
)
_NOT_RUN = ("notrun", "disabled", "skipped")
_GO_SUBTEST = re.compile(r"(?:Test|Fuzz|Benchmark)\w*/")
_LONGEST = 365 * DAY


def is_junit(start: str) -> bool:
    return _ROOT.match(start) is not None


@dataclass(slots=True)
class _Case:
    group: str
    name: str
    duration: int
    failure: Element | None
    flaky: bool = False
    skipped: bool = False

    @property
    def key(self) -> tuple[str, str]:
        return self.group, self.name

    @property
    def title(self) -> str:
        # Jest repeats the name as the class.
        return self.name if self.group in ("", self.name) else f"{self.group}.{self.name}"


@dataclass
class Suite:
    """The cases of one suite that ran."""

    cases: list[_Case]
    start: int
    length: int
    """How long it ran, which is less than the sum of its cases if they ran side by side."""
    identity: str
    """The same in a copy, however that was saved or merged, and different in a new run."""

    def credit(self, cases: Cases) -> None:
        """Lays the cases end to end from the suite's start."""
        total, done, end = sum(case.duration for case in self.cases), 0, self.start
        for case in self.cases:
            done += case.duration
            end = max(end + 1, self.start + done * self.length // max(total, 1))
            cases.ran(end)
            cases.took(end, case.duration)
            if failure := case.failure:
                message = _message(failure)
                cases.failed(end, "test", case.title, message, failure.text, flaky=case.flaky)


def suites_of(document: Element, modified: int, cases: Cases) -> list[Suite]:
    """Suites with no timestamp are laid end to end, so that the last ends at `modified`."""
    dated, undated = [], []
    runner = document.children[0].attributes.get("name", "") if document.children else ""
    for element, stamp in _walk(document, None):
        said = element.attributes
        pytest = runner == "pytest tests" or said.get("name") == "pytest"
        found = _cases_of(element, pytest)
        total = sum(case.duration for case in found)
        length = min(total, _duration(element) or total)
        outcomes = [(*case.key, case.duration, bool(case.failure), case.flaky) for case in found]
        identity = _digest((said.get("name"), said.get("hostname"), stamp, length, outcomes))
        # With no offset, pytest means local time, and Gradle, Ant and Jest mean UTC.
        local = runner != "jest tests" and (pytest or cases.options.timezone)
        start = _start(stamp, cases.zone if local else UTC)
        if found and start:
            dated.append(Suite(found, start, length, identity))
        elif found:
            undated.append(Suite(found, 0, length, identity))
    # A quick suite with no timestamp can be the same in two runs, so only all of them tell.
    together = _digest([suite.identity for suite in (*dated, *undated)])
    for suite in reversed(undated):
        suite.start = modified = modified - suite.length - len(suite.cases)
        suite.identity = together
    return dated + undated


def _walk(element: Element, stamp: str | None) -> Iterator[tuple[Element, str | None]]:
    for child in element.children:
        if child.tag in ("testsuites", "testsuite"):
            own = child.attributes.get("timestamp") or stamp
            yield child, own
            yield from _walk(child, own)


def _cases_of(suite: Element, pytest: bool) -> list[_Case]:
    name = suite.attributes.get("name", "")
    cases = [_case(child, name) for child in suite.children if child.tag == "testcase"]
    if pytest:
        cases = _join_attempts(cases, len(cases) > _count(suite, "tests"))
    _discount_parents(cases)
    passed = set()
    for case in reversed(cases):
        if case.failure:
            case.flaky |= case.key in passed
        elif not case.skipped:
            passed.add(case.key)
    # A suite that could not be set up may say so with no case to blame.
    own = next((child for child in suite.children if child.tag in FAILED), None)
    innermost = all(child.tag != "testsuite" for child in suite.children)
    declared = _count(suite, "failures") + _count(suite, "errors")
    if innermost and declared and not any(case.failure for case in cases):
        own = own or Element("error", {"message": "the suite failed outside its cases"})
    if own:
        cases.append(_Case("", name, 0, own))
    return [case for case in cases if case.failure or not case.skipped]


def _case(element: Element, suite: str) -> _Case:
    said, children = element.attributes, element.children
    failure = next((child for child in children if child.tag in FAILED), None)
    flake = next((child for child in children if child.tag in FLAKED), None)
    skips = [child for child in children if child.tag == "skipped"]
    if any(skip.attributes.get("type") == "todo" for skip in skips):
        failure = None  # Node's word for a failure that is expected.
    elif not failure and said.get("status") in ("fail", "failed"):
        failure = Element("failure", {})
    return _Case(
        said.get("classname", suite).strip(),
        said.get("name", "").strip(),
        _duration(element),
        failure or flake,
        flaky=bool(flake and not failure),
        skipped=bool(skips) or said.get("status") in _NOT_RUN,
    )


def _join_attempts(cases: list[_Case], reruns: bool) -> list[_Case]:
    """pytest writes a case again if its teardown fails too, and once for each rerun.

    An attempt that was rerun looks like a pass, but the suite's count of tests leaves it out.
    """
    joined: list[_Case] = []
    latest: dict[tuple[str, str], _Case] = {}
    for case in cases:
        first = latest.get(case.key)
        said = case.failure.attributes.get("message", "") if case.failure else ""
        if first and said.startswith("failed on teardown") and first.failure and not first.flaky:
            first.duration += case.duration
        elif first and reruns and (first.flaky or not (first.failure or first.skipped)):
            first.duration += case.duration
            first.failure, first.flaky = case.failure or Element("failure", {}), not case.failure
        else:
            joined.append(case)
            latest[case.key] = case
    return joined


def _discount_parents(cases: list[_Case]) -> None:
    """A Go test's time includes its subtests', and it fails when one of them does."""
    times: Counter[tuple[str, str]] = Counter()
    failures: Counter[tuple[str, str]] = Counter()
    names = {case.key for case in cases}
    for case in cases:
        parent = case.name if _GO_SUBTEST.match(case.name) else ""
        while parent := parent.rpartition("/")[0]:
            if (case.group, parent) in names:
                times[case.group, parent] += case.duration
                failures[case.group, parent] += bool(case.failure)
                break
    for case in (case for case in cases if case.key in times):
        shared = min(case.duration, times[case.key])
        case.duration -= shared
        times[case.key] -= shared
        if case.failure and failures[case.key]:
            case.failure = None
            failures[case.key] -= 1
        case.skipped = True  # Its subtests are the units of work.


def _message(failure: Element) -> str:
    """Jest gives no message, and Go's converters say only "Failed", so their text must serve."""
    said = failure.attributes
    if said.get("message", "").strip() not in ("", "Failed"):
        return said["message"]
    lines = (line.strip() for line in failure.text.splitlines())
    told = (line for line in lines if line and not line.startswith(("=== ", "--- ")))
    return next(told, said.get("type", ""))


def _duration(element: Element) -> int:
    text = element.attributes.get("time", "")
    # Surefire has written 1,234.5, and runners in other locales write 0,25.
    text = text.replace(",", "" if "." in text else ".")
    try:
        value = float(text) * SECOND
    except ValueError:
        return 0
    return round(value) if math.isfinite(value) and 0 < value < _LONGEST else 0


def _count(suite: Element, key: str) -> int:
    text = suite.attributes.get(key, "")
    return int(text) if text.isdecimal() and len(text) < 12 else 0


def _start(stamp: str | None, zone: tzinfo | None) -> int | None:
    try:
        return instant(stamp.strip(), zone) if stamp else None
    except ValueError:
        return None


def _digest(value: object) -> str:
    return hashlib.blake2b(ascii(value).encode(), digest_size=12).hexdigest()
