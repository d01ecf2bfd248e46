from datetime import datetime

import pytest

from monitor.domain.instants import instant_of
from monitor.domain.patterns import any_of, compile_pattern


def test_a_back_reference_means_its_own_patterns_group():
    either = compile_pattern(any_of([r"(a)x", r"(\w+) \1"]), "match")
    assert [either.search(text) for text in ("ax", "no no", "no go")] == [True, True, False]


@pytest.mark.parametrize(
    ("pattern", "fits", "differs"),
    [
        ("id={id}", "id={id}", "id=7"),
        (r"\w/{e}", "é/{e}", "é/"),
        (r"\p{L}{2}\{s}", "ab{s}", "a{s}"),
    ],
)
def test_a_word_in_braces_is_plain_text(pattern, fits, differs):
    compiled = compile_pattern(pattern, "match")
    assert (compiled.search(fits), compiled.search(differs)) == (True, False)


def test_a_start_may_be_in_the_local_zone_or_in_utc():
    assert instant_of("start", "1970-01-02T00:00", "utc") == 86_400_000_000
    local = datetime(2026, 3, 1, 9).timestamp() * 1e6
    assert instant_of("start", "2026-03-01T09:00", "local") == local
