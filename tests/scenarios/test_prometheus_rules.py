"""The shipped Prometheus rules, against promtool and against a real daemon's metrics."""

import re
import subprocess

from prometheus_client.parser import text_string_to_metric_families

from tests.programs import program
from tests.scenarios.harness import ROOT, line

FOLDER = ROOT / "deploy" / "prometheus"
RULES = (FOLDER / "rules.yml").read_text()
RULE_TESTS = (FOLDER / "rules_test.yml").read_text()


def promtool(*arguments):
    command = [program("promtool"), *arguments]
    done = subprocess.run(command, cwd=FOLDER, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stdout + done.stderr


def test_promtool_accepts_the_rules():
    promtool("check", "rules", "--lint-fatal", "rules.yml")


def test_each_alert_has_a_unit_test_and_passes_it():
    alerts = set(re.findall(r"- alert: (\w+)", RULES))
    assert alerts and alerts == set(re.findall(r"alertname: (\w+)", RULE_TESTS))
    promtool("test", "rules", "rules_test.yml")


def test_a_daemon_serves_every_series_that_the_rules_select(site, hook):
    site.append("app.log", line(0, "INFO"), line(1), line(2, "INFO"))
    site.configure(
        f'[notify.ci]\nwebhook = "{hook.url}"\n'
        '[projects.shop]\nlogs = ["app.log"]\ntarget_mtbf = "8h"\n'
        '[projects.api]\nlogs = ["app.log"]\nclock = "work"\nwork_pattern = "INFO"\n',
        listen="127.0.0.1:0",
    ).start()
    site.wait_result("shop", lambda result: result["failures"] == 1)
    families = text_string_to_metric_families(site.get("/metrics")[2])
    served = [sample for family in families for sample in family.samples]

    selectors = re.findall(r"(?<![:\w])(relmon_\w+)(?:\{(.*?)\})?", RULES)
    assert selectors
    for name, matchers in selectors:
        labels = dict(re.findall(r'(\w+)="(.*?)"', matchers)).items()
        assert any(s.name == name and labels <= s.labels.items() for s in served), (name, matchers)
    # The unit tests prove nothing unless their made-up series have the daemon's labels.
    for name, matchers in re.findall(r"series: '(relmon_\w+)\{(.*?)\}'", RULE_TESTS):
        labels = set(re.findall(r"(\w+)=", matchers)) - {"instance"}
        assert any(s.name == name and labels == s.labels.keys() for s in served), (name, matchers)
