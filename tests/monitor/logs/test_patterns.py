import pytest

from monitor.domain.errors import RelmonError
from monitor.domain.patterns import compile_pattern
from monitor.logs.fast.literals import required_literals
from monitor.logs.options import ReadOptions
from monitor.logs.parser import check_options
from tests.monitor.logs.reading import read

T0 = "2026-03-20 13:00:10"


@pytest.mark.parametrize(
    ("pattern", "text", "expected"),
    [
        (r"v(?P<n>\d+)", "at v12", "12"),
        (r"v(?<n>\d+)", "at v12", "12"),
        (r"(?<=v)(?P<n>\d+)", "at v12", "12"),
        (r"(.)\1(?P<n>.)", "abbc", "c"),
        (r"(?P<n>\w+)!", "größe!", "größe"),
        (r"(?P<n>ab{,2})", "abbb", "abb"),
        (r"(?P<n>x)|y", "y", None),
        (r"(?P<n>x)", "\udcff", None),
    ],
)
def test_patterns_mean_what_they_do_in_python(pattern, text, expected):
    assert compile_pattern(pattern, "key", "n").group(text) == expected


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("match", "a("),
        ("ignore", "*"),
        ("build_pattern", "version (.+)"),
        ("timezone", "Mars/Olympus"),
        ("timezone", "../etc"),
        ("timezone", "Europe"),
        ("time_format", "yyyy-MM-dd"),
        ("time_format", "%Q %H:%M"),
        ("time_format", "%d %d %m %H:%M"),
        ("time_format", "%Y %H:%M"),
    ],
)
def test_a_bad_option_is_refused_by_name(key, value):
    with pytest.raises(RelmonError, match=f"^{key}: "):
        check_options(ReadOptions(**{key: value}))


def test_a_pattern_that_would_backtrack_for_ever_gives_its_answer():
    reading = read(f"{T0} {'a' * 5000}!", f"{T0} aaa", match="(a|aa)+$")
    assert (reading.texts, reading.problems) == (["aaa"], {})


def test_a_pattern_that_runs_out_of_time_blinds_until_it_is_changed():
    reading = read(f"{T0} {'a' * 5000}!", f"{T0} aaa", match="(?=a)(a|aa)+$")
    assert reading.texts == ["aaa"]
    assert reading.restart().problems["slow_pattern"].blinding
    assert "match" in reading.problems["slow_pattern"].message
    assert reading.restart(ReadOptions(match="a$", timezone="UTC")).problems == {}


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        (" WARN ", [" WARN "]),
        (r"\b(ERROR|FATAL)\b", ["ERROR", "FATAL"]),
        (r"version (?<build>\S+)", ["version "]),
        (r"a(bcdef)?(gh)+", ["gh"]),
        (r"(?!healthy)up", ["up"]),
        ("GET /cart/items", ["items"]),
        ("oops|.", None),
        ("[[:alpha:]]abc]", None),
        ("(?:timeout){e<=1}", None),
    ],
)
def test_required_literals(pattern, words):
    """These come from a parser that is private to Python, so this fails if Python changes it."""
    assert required_literals(pattern) == words
