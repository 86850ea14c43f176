"""Minimum error rate training (Och 2003), with random directions (Cer et al. 2008) and restarts."""

import numpy as np
from numpy import ndarray

from smtkit.core._resources import Resources
from smtkit.tune._line_search import LineSearch
from smtkit.tune._pool import PoolArrays
from smtkit.tune._weights import normalized, within_trust

_MIN_GAIN = 2e-4  # of an objective from 0 to 1, for a sweep over all directions
_MAX_SWEEPS = 8
_RESTART_NOISE = 1.0


def _climb(
    pool: PoolArrays, weights: ndarray, free: ndarray, random: np.random.Generator
) -> tuple[float, ndarray]:
    search, n = LineSearch(pool), len(weights)
    score = search.move_to(weights.astype(np.float32))
    for _ in range(_MAX_SWEEPS):
        before = score
        directions = [*np.eye(n)[free], *map(normalized, random.normal(size=(-(-n // 2), n)) * free)]
        for k in random.permutation(len(directions)):
            step, reached = search.search(directions[k].astype(np.float32))
            moved = weights + step * directions[k]
            if reached > score and moved.any():
                search.advance(step, 1 / np.abs(moved).sum())
                weights, score = normalized(moved), reached
        if score - before < _MIN_GAIN:
            break
    return score, weights


def mert(
    pool: PoolArrays, weights: ndarray, free: ndarray, restarts: int, seed: list[int], resources: Resources
) -> ndarray:
    """Weights of L1 norm 1 that do well on the pool. Those that are not `free` only scale."""
    weights = normalized(weights)

    def attempt(number: int) -> tuple[float, ndarray]:
        random = np.random.default_rng([*seed, number])
        noise = normalized(random.normal(size=len(weights)) * free) * _RESTART_NOISE if number else 0
        return _climb(pool, normalized(weights + noise), free, random)

    best = max(resources.run(attempt, range(restarts + 1)), key=lambda result: result[0])[1]
    return within_trust(weights, best)
