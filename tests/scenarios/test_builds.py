"""Builds in turn through the daemon, and the commands that act on them."""

import json
import os

import pytest

from tests.monitor.project.lines import busy, merged, storm
from tests.monitor.project.test_against import build
from tests.scenarios.harness import relmon, wait_for


def test_a_new_fault_rejects_a_build_until_it_is_waived(site, hook):
    site.configure(f"""
        notify.ci.webhook = "{hook.url}"
        [projects.p]
        logs = ["p.log"]
        against = "previous"
        build_pattern = 'starting (?P<build>\\S+)'
        alert_limit = 1000
    """)
    site.append("p.log")
    site.start().append("p.log", *build("1", 0, 90, 3))
    site.wait_result("p", lambda result: result["failures"] == 90)
    assert site.command("gate", "p").returncode == 3

    site.append("p.log", *merged(build("2", 100, 90, 4), storm(100.2, 110, 2800, "dns flake 7")))
    assert "dns flake" in hook.wait("new_fault")["message"]
    assert "build 1 had 30 incidents" in hook.wait("reject")["message"]
    assert site.command("gate", "p").returncode == 1
    new, old = json.loads(site.command("faults", "p", "--json").stdout)["faults"]
    assert (new["signature"], new["new"], old["new"]) == ("dns flake <*>", True, False)

    done = site.command("waive", "p", new["id"], "--reason", "the lab's DNS")
    assert "ACCEPT" in done.stdout, done.stderr
    assert "the lab's DNS" in hook.wait("accept")["message"]
    assert site.command("gate", "p").returncode == 0

    site.append("p.log", *merged(build("3", 200, 90, 5), storm(200.2, 9, 2800, "dns flake 8")))
    assert site.command("gate", "p").returncode == 0
    result = site.result("p")
    assert (result["comparison"]["build"], result["waivers"][0]["count"]) == ("2", 9)
    assert [each["verdict"] for each in result["builds"]] == [None, "accept"]

    site.stop()
    assert "counts again" in site.command("waive", "p", new["id"], "--undo").stdout
    assert site.result("p")["failures"] == result["failures"] + 9
    assert "no fault 'nothing'" in site.command("waive", "p", "nothing", "--reason", "x").stderr
    earlier = json.loads(site.command("faults", "p", "--build", "1", "--json").stdout)["faults"]
    assert [fault["id"] for fault in earlier] == [old["id"]]


def test_a_silence_holds_alerts_until_it_is_undone(site, hook):
    site.configure(f'notify.ci.webhook = "{hook.url}"\nprojects.p.logs = ["p.log"]')
    site.append("p.log")
    assert site.start().command("silence", "p", "--for", "1h").returncode == 0
    site.append("p.log", *storm(0, 5, 10))
    result = site.wait_result("p", lambda result: result["alerts"])
    assert (bool(result["silenced_until"]), hook.received) == (True, [])
    site.command("silence", "p", "--undo")
    assert "1 incident" in hook.wait("summary")["message"]


@pytest.mark.parametrize("daemon", ["up", "down"])
def test_an_edited_configuration_holds_the_gate(site, daemon):
    keys = 'projects.p = {logs = ["p.log"], target_mtbf = "%s", alert_limit = %d}'
    site.configure(keys % ("1h", 20)).append("p.log", *busy(0, 3))
    assert site.start().command("gate", "p").returncode == 0
    if daemon == "down":
        site.stop()
    site.configure(keys % ("1h", 5))
    assert relmon("gate", "p", "--config", "relmon.toml", cwd=site.folder).returncode == 0
    site.configure(keys % ("8h", 5))
    done = site.command("gate", "p")
    assert (done.returncode, "has changed since the verdict (target_mtbf)" in done.stdout) == (
        3,
        True,
    )
    assert site.result("p")["gate"]["status"] == "wait"
    site.configure(keys % ("1h", 5))
    wait_for(lambda: site.command("gate", "p").returncode == 0)


def test_prune_gives_the_space_back_under_a_running_daemon(site):
    site.configure('projects.p = {logs = ["p.log"], against = "previous"}')
    noise = [text.replace("\n", f" {os.urandom(200).hex()}\n") for text in storm(0, 3000, 30)]
    site.append("p.log", *noise)
    site.start().wait_result("p", lambda result: result["failures"] == 3000)
    site.command("reset", "p")
    before = site.result("p")
    assert site.command("prune", "--keep", "1d").returncode == 0
    after = site.result("p")
    assert after["store_bytes"] < min(before["store_bytes"], 3000 * 200) / 2
    assert (after["builds"], after["comparison"]) == (before["builds"], before["comparison"])
    site.append("p.log", *storm(50, 2))
    site.wait_result("p", lambda result: result["failures"] == 2)
