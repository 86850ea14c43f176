"""Minimum risk training (Smith and Eisner 2006), for a few weights on lists that they cannot change.

Each sentence takes its candidates with softmax probabilities, and the weights climb the objective of the
expected statistics. That is smooth, so a small dev set misleads it less than it does MERT.
"""

from collections.abc import Callable

import numpy as np
from numpy import ndarray

from smtkit.tune._line_search import LineSearch
from smtkit.tune._pool import PoolArrays
from smtkit.tune._weights import normalized

_STEPS = 40
_SHARPNESS = 15  # how far a candidate's score typically lies from that of its list's first
_FIRST_STEP = 0.25  # of the weights' length
_RIDGE = 0.01
_DAMPINGS = (1, 1 / 2, 1 / 4, 1 / 8)


def _slopes(value: Callable[[ndarray], float], totals: ndarray) -> ndarray:
    """Of the objective, by each statistic. It takes whole numbers, and depends only on their ratios."""
    totals = totals * 1000
    differences = [
        (value((totals + step).astype(np.int64)) - value((totals - step).clip(0).astype(np.int64)))
        / step.sum()
        for step in np.diag(totals / 200 + 1)
    ]
    return np.where(totals > 0, differences, 0)  # a match among no n-grams has no value


def minimum_risk(pool: PoolArrays, weights: ndarray, value: Callable[[ndarray], float]) -> ndarray:
    """Weights of L1 norm 1. The last is for the search's score, and stays positive."""
    firsts, lengths = pool.offsets[:-1], np.diff(pool.offsets)

    def by_sentence(operation: np.ufunc, numbers: ndarray) -> ndarray:
        return np.repeat(operation.reduceat(numbers, firsts), lengths)

    features = pool.features.astype(np.float64)
    features -= np.repeat(features[:, firsts], lengths, axis=1)
    # Lengths and steps are measured by what they do to the scores. einsum's sums do not depend on threads.
    metric = np.einsum("ik,jk->ij", features, features) / pool.offsets[-1]
    metric += np.diag(_RIDGE * np.diag(metric) + 1e-9)
    for step in range(_STEPS):
        weights = weights / np.sqrt(weights @ metric @ weights)
        scores = _SHARPNESS * np.einsum("i,ik->k", weights, features)
        shares = np.exp(scores - by_sentence(np.maximum, scores))
        shares /= by_sentence(np.add, shares)
        slopes = _slopes(value, np.einsum("k,ks->s", shares, pool.statistics))
        gains = np.einsum("ks,s->k", pool.statistics, slopes)
        gradient = np.einsum("ik,k->i", features, shares * (gains - by_sentence(np.add, shares * gains)))
        direction = np.linalg.solve(metric, gradient) - weights * (weights @ gradient)
        if (length := np.sqrt(direction @ metric @ direction)) < 1e-12:
            break
        least = weights[-1] / 2
        weights = weights + direction / length * _FIRST_STEP * (1 - step / _STEPS)
        weights[-1] = max(weights[-1], least)
    # Where the search is nearly always right, the others may help the softmax and yet spoil the first choice.
    search, is_last = LineSearch(pool), np.arange(len(weights)) == len(weights) - 1
    damped = (normalized(np.where(is_last, weights, weights * share)) for share in _DAMPINGS)
    return max(damped, key=lambda each: search.move_to(each.astype(np.float32)))
