"""k-best MIRA (Cherry and Foster 2012), which stays stable with many features."""

import numpy as np
from numpy import ndarray

from smtkit.core._resources import Resources
from smtkit.tune._line_search import LineSearch
from smtkit.tune._mert import normalized
from smtkit.tune._mira_epochs import run_epoch
from smtkit.tune._pool import PoolArrays

_CHAINS = 2  # shuffled differently, and averaged
_EPOCHS = 15
_LARGEST_STEP = 0.01
_RIDGE = 0.1
_SAMPLE = 50_000


def _metric(pool: PoolArrays, free: ndarray) -> ndarray:
    """The inverse covariance of the free features within a sentence.

    Steps in it do not depend on a feature's unit, and are not slowed by features that nearly repeat others.
    """
    candidates = np.arange(0, pool.offsets[-1], 1 + pool.offsets[-1] // _SAMPLE)
    firsts = pool.offsets[np.searchsorted(pool.offsets, candidates, side="right") - 1]
    differences = (pool.features[:, candidates] - pool.features[:, firsts]).astype(np.float64)
    covariance = np.einsum("ik,jk->ij", differences, differences) / len(candidates)
    spread = np.diag(covariance)
    moving = np.ix_(*[free & (spread > 1e-9)] * 2)
    metric = np.zeros_like(covariance)
    metric[moving] = np.linalg.inv((covariance + _RIDGE * np.diag(spread + 0.1))[moving])
    return metric


def mira(pool: PoolArrays, weights: ndarray, free: ndarray, seed: list[int], resources: Resources) -> ndarray:
    """Weights of L1 norm 1 with a high BLEU on the pool. Those that are not `free` only scale."""
    metric, n_sentences = _metric(pool, free), len(pool.offsets) - 1

    def chain(number: int) -> ndarray:
        random = np.random.default_rng([*seed, number])
        current, background = normalized(weights), np.ones(pool.statistics.shape[1])
        means = [
            run_epoch(pool, random.permutation(n_sentences), metric, _LARGEST_STEP, current, background)
            for _ in range(_EPOCHS)
        ]
        return np.cumsum(means, axis=0)

    search = LineSearch(pool)
    averages = map(normalized, np.sum(resources.run(chain, range(_CHAINS)), axis=0))
    return max(averages, key=lambda each: search.move_to(each.astype(np.float32)))
