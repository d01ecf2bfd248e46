import pytest


def test_a_deadline_gives_its_risks_and_the_fixed_test(cli):
    flags = ("plan", "--target-mtbf", "8h", "--deadline", "3d")
    found = cli(*flags, "--json").json()
    assert (found["deadline"], found["deadline_failures"]) == (72, 8)
    assert max(prospect["time"] for prospect in found["prospects"]) < 72
    text = cli(*flags).out
    assert f"{found['good_rejected']:.1%} of good builds are rejected" in text
    assert f"the same risks takes {found['fixed_test']['time']:.0f} h" in text


def test_the_work_clock_speaks_of_work(cli):
    flags = ("plan", "--target-mtbf", "50000", "--clock", "work")
    assert cli(*flags, "--json").json()["time_unit"] == "work"
    assert "accepted after 112,396 " in cli(*flags).out
    assert "test time" not in cli(*flags).out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("8h --deadline 1h", "too short"),
        ("8h --deadline 72", "no unit"),
        ("8 --deadline 72h", "unit"),
        ("8h --clock work", "bare number"),
    ],
)
def test_a_plan_in_mixed_units_or_too_short_is_refused(cli, flags, words):
    done = cli("plan", "--target-mtbf", *flags.split())
    assert done.code == 2
    assert words in done.err
