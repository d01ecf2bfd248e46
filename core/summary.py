"""Replaces many failure times by a few weighted nodes that give the same sums.

The times are cut into bins, narrow both in ln t and in their share of the failures. Each bin
becomes its three-point Gauss rule, which sums any polynomial in ln t up to degree five exactly.
"""

import numpy as np

from core.arrays import Array

__all__ = ["summarise"]

_ORDER = 3


def summarise(
    times: Array, weights: Array, ranks: Array, most_bins: int = 128
) -> tuple[Array, float]:
    """Rows of times, weights and ranks, three nodes to a bin, and the Σ rank² they leave out."""
    logs = np.log(times / times[-1])
    distinct = np.flatnonzero(np.diff(logs, prepend=-np.inf) > 0)
    tied = np.add.reduceat(weights, distinct)
    tied_ranks = np.add.reduceat(weights * ranks, distinct) / tied
    scatter = weights @ (ranks - np.repeat(tied_ranks, np.diff(distinct, append=len(logs)))) ** 2
    nodes, logs = np.stack([times[distinct], tied, tied_ranks]), logs[distinct]
    if len(logs) <= most_bins * _ORDER:
        return nodes, float(scatter)

    place = (1 - logs / logs[0] + np.cumsum(tied) / tied.sum()) / 2
    bins = np.minimum((place * most_bins).astype(np.intp), most_bins - 1)
    crowded = np.bincount(bins)[bins] > _ORDER
    rules, lost = _gauss_rules(bins[crowded], *nodes[:, crowded])
    nodes = np.concatenate([nodes[:, ~crowded], rules], axis=1)
    return nodes[:, np.argsort(nodes[0], kind="stable")], float(scatter + lost)


def _gauss_rules(bins: Array, times: Array, weights: Array, ranks: Array) -> tuple[Array, float]:
    """The Golub–Welsch construction, for all bins at once."""
    _, starts, member = np.unique(bins, return_index=True, return_inverse=True)
    low, high = times[starts], np.maximum.reduceat(times, starts)
    logs = np.log(times / low[member])

    def inner(left: Array, right: Array) -> Array:
        return np.add.reduceat(weights * left * right, starts)

    # Orthonormal polynomials of each bin. The second pass removes what rounding left of the first.
    mass = np.add.reduceat(weights, starts)
    basis = [1 / np.sqrt(mass)[member]]
    while len(basis) < _ORDER:
        following = logs * basis[-1]
        for earlier in basis * 2:
            following = following - inner(following, earlier)[member] * earlier
        basis.append(following / np.sqrt(inner(following, following))[member])

    jacobi = np.array([[inner(logs * p, q) for p in basis] for q in basis])
    roots, vectors = np.linalg.eigh(jacobi.transpose(2, 0, 1))
    root_weights = vectors[:, 0, :] * np.sqrt(mass)[:, None]

    # Ranks become the parabola that fits them best. A smooth m cannot follow what is left.
    parabola = np.array([inner(ranks, p) for p in basis])
    left = ranks - sum(share[member] * p for share, p in zip(parabola, basis, strict=True))
    new_ranks = np.einsum("pb,bpn->bn", parabola, vectors) / root_weights
    new_times = np.clip(low[:, None] * np.exp(roots), low[:, None], high[:, None])
    rules = np.stack([new_times, root_weights**2, new_ranks]).reshape(3, -1)
    return rules, float(weights @ left**2)
