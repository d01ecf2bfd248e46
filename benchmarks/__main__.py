"""Runs every benchmark in turn, each in a process of its own."""

import os
import platform
import subprocess
import sys

_BENCHMARKS = ("reading", "refit", "scaling", "service", "calibration", "soak")

print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
failed = []
for name in _BENCHMARKS:
    print(f"\n## {name}\n", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
        failed.append(name)
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
