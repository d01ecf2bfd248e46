"""The programs that relmon is timed beside: mtail, ripgrep, and an earlier relmon."""

import compileall
import json
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.processes import Run, best_of, require

__all__ = ["RELEASED", "mtail", "name_peers", "ratio", "released", "ripgrep", "seconds"]

RELEASED = "5ce8c76"


def name_peers(*programs: str) -> None:
    for program in programs:
        if shutil.which(program):
            print(subprocess.check_output([program, "--version"], text=True).splitlines()[0])
        else:
            print(f"{program} is missing, and is left out: install the mtail and ripgrep packages")
    print()


def seconds(run: Run | None) -> str:
    return f"{run.seconds:.2f} s" if run else "missing"


def ratio(ours: Run, peer: Run | None) -> str:
    return f"{peer.seconds / ours.seconds:.1f}×" if peer else "-"


def mtail(runs: int, log: Path, pattern: str, errors: int) -> Run | None:
    """mtail only counts a literal; it reads no time, so this is the least that it could do."""
    if not shutil.which("mtail"):
        return None
    program = log.with_name("count.mtail")
    program.write_text(f"counter failures\n/{pattern}/ {{\n  failures++\n}}\n")
    flags = ["-one_shot", "-logtostderr", "-address", "127.0.0.1", "-port", "0"]
    run = best_of(runs, ["mtail", *flags, "-progs", program, "-logs", log])
    metrics, _ = json.JSONDecoder().raw_decode(run.output[run.output.index(b"{") :].decode())
    counted = metrics["failures"][0]["LabelValues"][0]["Value"]["Value"]
    require(counted == errors, f"mtail counted {counted} of {errors} lines")
    return run


def ripgrep(runs: int, log: Path, pattern: str, errors: int) -> Run | None:
    if not shutil.which("rg"):
        return None
    run = best_of(runs, ["rg", "--no-config", pattern, log])
    require(run.output.count(b"\n") == errors, "ripgrep found other lines than were written")
    return run


def released(folder: Path) -> list[str] | None:
    """The command of the released relmon, unpacked from git into `folder`, if git has it."""
    archive = ["git", "-C", str(Path(__file__).parents[1]), "archive", RELEASED]
    if not shutil.which("git") or (tar := subprocess.run(archive, capture_output=True)).returncode:
        print(f"commit {RELEASED} is not at hand, and is left out: use a full clone\n")
        return None
    subprocess.run(["tar", "-x", "-C", folder], input=tar.stdout, check=True)
    compileall.compile_dir(folder, quiet=1)
    program = f"""
import sys
sys.path.insert(0, {str(folder)!r})
from monitor.cli import main
assert main.__file__.startswith({str(folder)!r})
sys.exit(main.main())
"""
    return [sys.executable, "-c", program]
