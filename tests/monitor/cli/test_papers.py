"""The commands on the page of papers give the numbers on that page."""

import re
import shlex

from pytest import approx

from tests.scenarios.harness import ROOT


def test_each_paper_is_reproduced_by_its_one_command(cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    commands = re.findall(r"^relmon (analyze .*)", (ROOT / "docs/papers.md").read_text(), re.M)
    results = [cli(*shlex.split(command), "--json").json() for command in commands]
    log_power, rayleigh, gompertz, half_logistic, learning = results

    def decisions(result):
        return [(d["verdict"], d["failure"]) for d in result["sprt"]["decisions"]]

    assert decisions(log_power) == [("reject", 14)]
    assert decisions(rayleigh) == [("accept", 1)]
    assert [n for n, p in enumerate(gompertz["chart"]["points"], 1) if p["signal"]] == [10, 25]
    optimum = {"a": 2.41474, "b": 1.66927e-4}
    assert half_logistic["fits"]["half-logistic"]["params"] == approx(optimum, rel=1e-5)
    fits = learning["fits"]
    assert fits["log-logistic"]["mse"] == approx(2.04, abs=0.005)
    assert fits["log-logistic-learning"]["r2"] == approx(0.81, abs=0.005)
    assert fits["log-logistic-learning"]["status"] == "invalid"
    assert {"eta", "gamma"} <= fits["inflection-s"]["params"].keys()
