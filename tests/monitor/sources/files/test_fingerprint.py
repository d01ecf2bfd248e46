from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.sources.files.identity.fingerprint import OPENING, TAIL, Fingerprint
from tests.monitor.sources.files.rig import BANNER, lines

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)
TEXT = lines(1, 2500)
positions = st.integers(0, 300) | st.integers(0, len(TEXT))


def fingerprint(data, cuts=()):
    result = Fingerprint()
    for start, end in zip([0, *cuts], [*cuts, len(data)], strict=True):
        result.extend(data[max(0, start - TAIL) : start], data[start:end])
    return result


@seeded
@given(st.lists(positions, max_size=8))
def test_how_the_bytes_were_split_makes_no_difference(cuts):
    assert fingerprint(TEXT, sorted(cuts)) == fingerprint(TEXT)


@seeded
@given(positions, positions)
def test_every_beginning_of_the_same_text_agrees(read, copied):
    known, opening = fingerprint(TEXT[:read]), TEXT[:copied][:OPENING]
    assert known.agrees(opening)
    assert known.covers(opening) == (len(opening) >= min(read, OPENING))


@seeded
@given(st.integers(0, 30), st.sampled_from([lines(7), b"short\n"]))
def test_one_different_line_after_a_banner_disagrees(banner, line):
    assert not fingerprint(BANNER * banner + TEXT).agrees(BANNER * banner + line)


def test_text_with_no_line_end_yet_does_not_agree_with_a_shorter_line():
    assert not fingerprint(b"x" * 100).agrees(lines(1))
