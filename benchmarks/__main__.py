"""Runs every benchmark in turn, each in a process of its own."""

import argparse
import os
import platform
import subprocess
import sys
import time

# Each benchmark, and its flags in the quick mode.
_BENCHMARKS = {
    "reading": "--gb 0.1 --large-gb 0 --runs 1",
    "formats": "--mb 2",
    "analyzing": "--failures 10000 --storm 500000 --runs 1",
    "refit": "--quick",
    "scaling": "--quick",
    "service": "--quick",
    "sources": "--quick --only JUnit",
    "calibration": "first --effort 0.01",
    "soak": "--source logs --failures 2000 --kills 5 --rotations 5",
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(_BENCHMARKS)}")
parser.add_argument("--quick", action="store_true", help="small sizes, in under five minutes")
given = parser.parse_args()
if unknown := set(given.names) - _BENCHMARKS.keys():
    parser.error(f"no benchmark is called {', '.join(unknown)}")

print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
if given.quick:
    print("At these sizes start-up weighs heavily, so ratios are lower than in a full run.")
failed = []
for name in given.names or _BENCHMARKS:
    print(f"\n## {name}\n", flush=True)
    flags, started = _BENCHMARKS[name].split() if given.quick else [], time.monotonic()
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *flags], check=False).returncode:
        failed.append(name)
    print(f"\n{name} took {time.monotonic() - started:.0f} s", flush=True)
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
