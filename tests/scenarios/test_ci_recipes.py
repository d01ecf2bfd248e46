"""The recipes in docs/integrations.md, run as they are written but for their durations."""

import re
import shlex
import subprocess
import sys

from tests.scenarios.harness import RELMON, ROOT, environment, line

PRODUCT = """
import datetime, os, time
for n in range(int(os.environ["LINES_LOGGED"])):
    with open("app.log", "a") as log:
        print(datetime.datetime.now().astimezone().isoformat(), "INFO served", n, file=log)
    time.sleep(0.05)
"""


def blocks(heading):
    section = (ROOT / "docs" / "integrations.md").read_text().split(f"### {heading}\n")[1]
    return re.findall(r"```\w+\n(.*?)```", section.split("\n##")[0], re.DOTALL)


def job(folder, script, **variables):
    command = folder / "bin" / "relmon"
    command.parent.mkdir(exist_ok=True)
    command.write_text(f'#!/bin/sh\nexec {shlex.join(RELMON)} "$@"\n')
    command.chmod(0o755)
    env = environment(**variables)
    env["PATH"] = f"{command.parent}:{env['PATH']}"
    return subprocess.run(
        ["sh", "-c", script], cwd=folder, env=env, capture_output=True, text=True, timeout=120
    )


def test_a_job_in_a_kept_workspace_inherits_no_evidence(tmp_path):
    config, script = blocks("With a daemon of the job's own")
    (tmp_path / "relmon.toml").write_text(config.replace('"10m"', '"1s"'))
    product = tmp_path / "start-product-and-load"
    product.write_text(f"#!{sys.executable}{PRODUCT}")
    product.chmod(0o755)

    first = job(tmp_path, script.replace("2h", "60s"), CI_COMMIT_SHORT_SHA="a1", LINES_LOGGED="60")
    assert first.returncode == 0, first.stdout + first.stderr
    second = job(tmp_path, script.replace("2h", "3s"), CI_COMMIT_SHORT_SHA="b2", LINES_LOGGED="2")
    assert second.returncode == 3, second.stdout + second.stderr
    assert "b2" in second.stdout.splitlines()[1]


def test_jobs_with_no_daemon_exit_with_the_verdict(tmp_path):
    (script,) = blocks("With no daemon")
    for folder, every in (("released", 40), ("logs", 2)):
        (tmp_path / folder).mkdir()
        lines = (line(n / 60, "INFO" if n % every else "ERROR") for n in range(1, 1200))
        (tmp_path / folder / "app.log").write_text("".join(lines))
    analyze, compare = script.splitlines()
    assert job(tmp_path, analyze).returncode == job(tmp_path, compare).returncode == 1
    assert job(tmp_path, analyze.replace("logs/", "released/")).returncode == 0
