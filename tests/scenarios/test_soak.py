"""A short run of the soak in `benchmarks/`, which exits if anything is lost or repeated."""

import pytest

from benchmarks.soak import soak
from tests.programs import program


@pytest.mark.parametrize(("source", "seed"), [("logs", 1), ("logs-by-glob", 2)])
def test_nothing_is_lost_or_repeated_through_kills_and_rotations(source, seed):
    assert "1,500 failures, 8 kills and 16 rotations" in soak(1500, 8, 16, seed, source)


@pytest.mark.parametrize(
    ("source", "needs", "disturbances"),
    [("journal", "systemd-journal-remote", 6), ("reports", "sh", 12), ("nats", "nats-server", 1)],
)
def test_nor_from_any_other_source(source, needs, disturbances):
    program(needs)
    assert f"900 failures, 3 kills and {disturbances} " in soak(900, 3, disturbances, 1, source)
