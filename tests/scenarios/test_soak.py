"""A short run of the soak in `benchmarks/`, which exits if anything is lost or repeated."""

import pytest

from benchmarks.soak import soak


@pytest.mark.parametrize(("pattern", "seed"), [("app.log", 1), ("app.log*", 2)])
def test_nothing_is_lost_or_repeated_through_kills_and_rotations(pattern, seed):
    assert "1,500 failures, 8 kills and 16 rotations" in soak(1500, 8, 16, seed, pattern)
