"""Failure times for the tests of the estimators: public data, and awkward random data."""

from pathlib import Path

import numpy as np

from core.models import MODELS

ROOT = Path(__file__).parents[2]
SEARCHED = [name for name, model in MODELS.items() if model.shape and not model.steps]

PATTERNS = {
    "steady": lambda rng, n: rng.random(n),
    "growth": lambda rng, n: rng.exponential(size=n),
    "decay": lambda rng, n: rng.random(n) ** 0.3,
    "s-shaped": lambda rng, n: np.abs(rng.logistic(5, 1, n)),
    "burst": lambda rng, n: 1 + 1e-3 * rng.normal(size=n),
    "heavy-tailed": lambda rng, n: np.exp(3 * rng.normal(size=n)),
    "tied": lambda rng, n: np.ceil(3 * rng.exponential(size=n)),
    "relapse": lambda rng, n: np.append(rng.exponential(0.1, n // 2), 5 + rng.random(n - n // 2)),
}


def public(name):
    return np.loadtxt(ROOT / "monitor" / "data" / f"{name}.csv", delimiter=",", skiprows=1)[:, 1]


def drawn(pattern, n, seed=0):
    return np.sort(PATTERNS[pattern](np.random.default_rng(seed), n))


def log_likelihood(curve, times, end):
    """From the definition, with every failure."""
    return np.log(curve.rate(times)).sum() - curve.mean(end)
