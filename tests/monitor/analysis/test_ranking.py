import numpy as np
import pytest

from core.history import History
from core.models import MODELS
from monitor.analysis.ranking import Ranking, RankingState


def leaders(ranking, history, times):
    for time in times:
        history.append(time)
        ranking.update(history)
        yield ranking.leader(ranking.scores(), ranking.state.fits)


# The sum of log densities is far below zero in a small unit of time, and above it in a large one.
@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_a_model_added_in_an_upgrade_leads_only_once_it_has_earned_it(unit):
    rng, history, state = np.random.default_rng(0), History(), RankingState()
    times = np.sort(rng.exponential(size=600))[:550] * unit
    old = [MODELS["constant"], MODELS["rayleigh"]]
    before = list(leaders(Ranking(old, state), history, times[:200]))
    after = list(leaders(Ranking([*old, MODELS["goel-okumoto"]], state), history, times[200:]))
    assert set(after[:60]) == {before[-1]}
    assert state.scores["goel-okumoto"] > min(state.scores.values())
