"""The limits of a test that follows a verdict, so that the risks hold for the life of a build.

A test that would overturn the standing verdict spends from a small budget. Its share depends on
how long the build has been tested when it begins, and not on how many tests came before: a very
bad build ends many, and would otherwise have nothing left once it was mended.
"""

import functools
import math

from rules.risks import Risks

__all__ = ["guarded_lower", "guarded_upper"]

_BETA_BUDGET = 0.16
_ALPHA_BUDGET = 0.25
_HALF_SPENT = 3.0
"""Half of a budget is spent in this many tests of the usual length."""


def guarded_lower(risks: Risks, planned: float) -> float:
    """The log-likelihood ratio that accepts a rejected build, in a test begun at `planned`.

    >>> [round(guarded_lower(Risks(), planned), 1) for planned in (0, 20, 1000)]
    [-4.8, -5.7, -11.6]
    """
    drift = risks.ratio * risks.good_rate - 1
    share = _share(planned * drift / risks.reject_margin)
    return min(math.log(_BETA_BUDGET * risks.beta * share), risks.lower)


@functools.lru_cache(maxsize=16)
def guarded_upper(risks: Risks, planned: float) -> float:
    """The log-likelihood ratio that rejects an accepted build, in a test begun at `planned`."""
    share = _share(planned * (1 - risks.good_rate) / risks.accept_margin)
    return max(-math.log(_ALPHA_BUDGET * risks.alpha * share), risks.upper)


def _share(tests: float) -> float:
    """These add up to 1 over tests = 0, 1, 2..."""
    tests = min(tests, 1e100)
    return _HALF_SPENT / ((_HALF_SPENT + tests) * (_HALF_SPENT + tests + 1))
