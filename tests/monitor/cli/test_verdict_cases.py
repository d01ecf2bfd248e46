"""Small logs on which a plain count of time and failures gives the wrong verdict."""

import pytest

from tests.scenarios.harness import ROOT

CASES = ROOT / "tests/data/cases/verdicts"
SERVED = ("--work-pattern", "request served")


@pytest.mark.parametrize(
    ("name", "flags", "status", "said"),
    [
        ("clean-run", (), 0, "ACCEPT"),
        ("hourly-job", (), 0, "48 h of testing"),
        ("late4", (), 3, "incident is still open"),
        ("loadstop", SERVED, 3, "No verdict yet"),
        ("nights", (), 3, "66 h of pauses"),
        ("stale", (), 3, "ends in a crash"),
        ("supervisor", SERVED, 3, "ends in a crash"),
        ("typo", ("--ignore", "harmless|"), 2, "fits every line"),
        ("weekend", (), 3, "63 h of pauses"),
        ("weekend-rej", (), 3, "63 h of pauses"),
    ],
)
def test_the_gate(cli, name, flags, status, said):
    done = cli("analyze", CASES / f"{name}.log", "--target-mtbf", "8h", "--gate", *flags)
    assert (done.code, said in done.out + done.err) == (status, True), done.out + done.err


@pytest.mark.parametrize("pattern", [".", ".*", "^", r"\d", "(a|)", "x*"])
def test_an_ignore_that_fits_every_line_is_refused(cli, pattern):
    assert "fits every line" in cli("analyze", CASES / "typo.log", "--ignore", pattern).err
