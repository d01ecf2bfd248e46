import subprocess
import sys

SCRIPT = """
import sys
import core.fit, core.forecast, core.goodness, core.predictive, core.special
assert "scipy.special" not in sys.modules
import scipy.special
for name in core.special.__all__:
    ours, theirs = getattr(core.special, name), getattr(scipy.special, name)
    assert ours(*[0.5] * ours.nin) == theirs(*[0.5] * ours.nin), name
assert scipy.special.logsumexp([0.0]) == 0
"""


def test_the_functions_are_scipys_and_its_package_still_loads_after_them():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
