"""An export, read back by `analyze`, gives the statistics that the project had."""

import json
import random

import pytest

from tests.scenarios.harness import line, relmon


def test_an_export_with_bursts_gives_the_projects_statistics(site):
    chance, hours, failures = random.Random(4), 0.0, []
    for cause in range(25):
        hours += 0.2 + chance.expovariate(1 / (1 + cause / 8))
        text = chance.choice(["disk full", "link lost", '=1+1, "quoted"'])
        failures += [(hours + n / 120, "ERROR", text) for n in range(chance.randint(1, 4))]
    work = [(n / 20, "INFO", "served") for n in range(int(20 * hours) + 60)]
    site.configure('projects.p = {logs = ["p.log"], target_mtbf = "2h"}')
    site.append("p.log", *(line(*each) for each in sorted(failures + work)))
    site.start()
    live = site.wait_result("p", lambda result: result["failures"] == len(failures))
    assert live["incidents"] < live["failures"]

    export = site.folder / "failures.csv"
    export.write_text(site.command("export", "p").stdout)
    done = relmon("analyze", export, "--json", "--target-mtbf", "2h", "--end", live["test_time"])
    assert done.returncode == 0, done.stderr
    read = json.loads(done.stdout)
    for key in ("failures", "incidents", "signatures"):
        assert read[key] == live[key]
    assert read["test_time"] == pytest.approx(live["test_time"])
    assert read["sprt"]["verdict"] == live["sprt"]["verdict"]
    assert read["sprt"]["statistic"] == pytest.approx(live["sprt"]["statistic"])
    assert read["regression"]["statistic"] == pytest.approx(live["regression"]["statistic"])
    likelihoods = [each["fits"]["constant"]["log_likelihood"] for each in (read, live)]
    assert likelihoods[0] == pytest.approx(likelihoods[1])
