"""The modified genetic algorithm of Satyaprasad, Surya Kiran and Krishna Mohan (2018).

A chromosome is the parameters as IEEE 754 single-precision bit strings, and its fitness is 1/MSE.
In that code, near neighbours such as 31.9 and 32.0 share almost no bits, and a population that
settles on the wrong side of such a cliff stays there. So several populations evolve side by side.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from core.arrays import Array, Point
from core.model import Model
from core.observations import Observations
from core.summary import summarise

__all__ = ["evolve"]

Bits = NDArray[np.uint32]

_EXACT_UP_TO = 150
_BINS = 32
_POPULATIONS = 24
_SIZE = 24
_CROSSOVER_RATE = 0.7
_MUTATION_RATE = 0.5
_GENERATIONS = 10_000
_PATIENCE = (50, 150, 600)  # generations without a change, for one, two and three parameters
_PROGRESS = 1e-4  # a smaller fall in the MSE, as a share of it, does not count as a change

# The chance that a mutation hits each bit, lowest first. It never hits the sign, bit 31.
_BIT_CHANCES = np.repeat([0.25 / 15, 0.5 / 12, 0.25 / 4], [15, 12, 4])
_BIT_WHEEL = np.cumsum(_BIT_CHANCES)[:-1]


def evolve(model: Model, history: Observations, guesses: list[Point], seed: int) -> Point | None:
    """The fittest parameters found, or None if single precision holds no curve for the data.

    The first generation is random, within a factor of four of the rough `guesses`.
    """
    guesses = [guess for guess in guesses if _holds(model, guess)]
    if not guesses:
        return None
    rng = np.random.default_rng(seed)
    squares = _squares(model, history)
    genes = _first_generation(model, guesses, rng)
    errors = squares(genes)
    each = np.arange(_POPULATIONS)
    record, record_at = np.inf, 0
    for generation in range(_GENERATIONS):
        if errors.min() < record * (1 - _PROGRESS):
            record, record_at = errors.min(), generation
        elif generation - record_at >= _PATIENCE[len(model.params) - 1]:
            break
        fittest = genes[each, errors.argmin(axis=1)]
        genes = _mutate(_cross(_select(genes, errors, rng), rng), rng)
        genes[:, -1] = fittest
        errors = squares(genes)
    if not np.isfinite(errors.min()):
        return None
    return tuple(genes.reshape(errors.size, -1)[errors.argmin()].view(np.float32).tolist())


def _holds(model: Model, values: Point) -> bool:
    """Whether single precision can hold these parameters, and tell them from their neighbours."""
    return all(
        model.allows(name, value, 1e-37, 1e-6)
        for name, value in zip(model.params, values, strict=True)
    )


def _squares(model: Model, history: Observations) -> Callable[[Bits], Array]:
    """Σ (i − m(tᵢ))² of every chromosome, and infinity where a parameter is out of range."""
    ceilings = np.array([1.0 if name in model.fractions else np.inf for name in model.params])
    times, weights, ranks, scatter = history.times, history.weights, history.ranks, history.scatter
    if len(times) > _EXACT_UP_TO:
        # Every chromosome is scored at every node, and this error is far below the algorithm's.
        (times, weights, ranks), lost = summarise(times, weights, ranks, _BINS)
        scatter += lost

    def squares(genes: Bits) -> Array:
        values = genes.view(np.float32).astype(float)
        means = model.formula(times, *np.moveaxis(values, -1, 0)[..., None])
        errors = (ranks - means) ** 2 @ weights + scatter
        allowed = ((values != 0) & (np.abs(values) < ceilings)).all(axis=-1) & np.isfinite(errors)
        return np.where(allowed, errors, np.inf)

    return squares


def _first_generation(model: Model, guesses: list[Point], rng: np.random.Generator) -> Bits:
    centres = np.array(guesses)[np.arange(_POPULATIONS) % len(guesses), None, :]
    factors = 4 ** rng.uniform(-1, 1, (_POPULATIONS, _SIZE, len(model.params)))
    fraction = np.isin(model.params, model.fractions)
    values = np.where(fraction, centres**factors, centres * factors)
    return np.asarray(values, np.float32).view(np.uint32)


def _select(genes: Bits, errors: Array, rng: np.random.Generator) -> Bits:
    """Roulette: a chromosome's chance to be a parent is in proportion to its fitness."""
    wheel = np.cumsum(1 / (errors + 1e-300) + 1e-300, axis=1)
    spins = rng.random(errors.shape) * wheel[:, -1:]
    chosen = (spins[:, :, None] > wheel[:, None, :]).sum(axis=2)
    return np.take_along_axis(genes, chosen[:, :, None], axis=1)


def _cross(genes: Bits, rng: np.random.Generator) -> Bits:
    """Uniform crossover: neighbours swap each bit with an even chance."""
    mothers, fathers = genes[:, ::2], genes[:, 1::2]
    swapped = (mothers ^ fathers) & rng.integers(2**32, size=mothers.shape, dtype=np.uint32)
    swapped *= rng.random((*mothers.shape[:2], 1)) < _CROSSOVER_RATE
    return np.concatenate([mothers ^ swapped, fathers ^ swapped], axis=1)


def _mutate(genes: Bits, rng: np.random.Generator) -> Bits:
    """Flip one bit, at a weighted position, in some of the parameters."""
    positions = np.searchsorted(_BIT_WHEEL, rng.random(genes.shape)).astype(np.uint32)
    flips = (rng.random(genes.shape) < _MUTATION_RATE).astype(np.uint32)
    return genes ^ (flips << positions)
