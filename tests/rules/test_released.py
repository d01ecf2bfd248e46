"""The package as it was released: its names, its signatures and what its tests decide."""

import importlib
import inspect
import json
from pathlib import Path

import pytest

from rules.regression import Detector
from rules.wald import Risks, SteadyTarget, WaldTest

RELEASED = json.loads((Path(__file__).parents[1] / "data" / "released-rules.json").read_text())


@pytest.mark.parametrize(("name", "parameters"), RELEASED["names"].items())
def test_a_released_name_takes_the_calls_that_it_took(name, parameters):
    module, *path = name.split(".")
    found = module = importlib.import_module(f"rules.{module}")
    assert path[0] in module.__all__
    for part in path:
        found = getattr(found, part)
    if parameters is not None:
        present = list(inspect.signature(found).parameters.values())
        kept, added = present[: len(parameters)], present[len(parameters) :]
        assert [[p.name, p.kind.name, repr(p.default)] for p in kept] == parameters
        assert all(p.default is not p.empty for p in added)


def test_restart_decides_and_the_detector_alerts_as_they_did():
    test, detector = WaldTest(SteadyTarget(8.0), Risks()), Detector()
    endings, episodes = [], []
    for time in RELEASED["times"]:
        endings += filter(None, [*test.advance(time), test.failure(time)])
        episodes += filter(None, [detector.advance(time), detector.update(time, 0.001)])
    assert [[e.verdict, round(e.time, 6), e.count] for e in endings] == RELEASED["endings"]
    assert [[round(e.time, 6), e.count] for e in episodes] == RELEASED["episodes"]
