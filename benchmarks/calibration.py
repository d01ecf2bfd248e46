"""The calibration study: how often the rules are wrong on streams whose truth is known.

python -m benchmarks.calibration [--seed N] [--effort 0.1] [PART...]
"""

import argparse
import time

import numpy as np

from benchmarks import calibration_builds as builds
from benchmarks import calibration_comparisons as comparisons
from benchmarks import calibration_growth as growth

__all__ = ["main"]

_PARTS = {
    "verdicts": growth.verdicts,
    "curves": growth.curves,
    "speeds": growth.speeds,
    "real": growth.real,
    "first": builds.first,
    "life": builds.life,
    "changes": builds.changes,
    "rises": builds.rises,
    "logs": builds.other_logs,
    "earlier": comparisons.earlier,
    "control": comparisons.control,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Measures the error rates of the rules.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(_PARTS)}")
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--effort", type=float, default=1.0, help="scales the number of runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(_PARTS):
        parser.error(f"no part is called {unknown.pop()}: choose from {', '.join(_PARTS)}")
    print(f"Seed {arguments.seed}; ± is one standard error.\n")
    for index, (name, part) in enumerate(_PARTS.items()):
        if name in (arguments.parts or _PARTS):
            started = time.process_time()
            part(np.random.default_rng([arguments.seed, index]), arguments.effort)
            print(f"{name}: {time.process_time() - started:.0f} CPU-seconds\n", flush=True)


if __name__ == "__main__":
    main()
