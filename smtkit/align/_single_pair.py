"""Aligning one sentence pair whose translation probabilities come from elsewhere."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy import ndarray

from smtkit.align._alignment import DEFAULT_HEURISTIC
from smtkit.align._lattice import JUMP_ROWS, JUMP_STARTS
from smtkit.align._posteriors import link_posteriors
from smtkit.align._symmetrize import HEURISTICS, symmetrize
from smtkit.text._vocabulary import ABSENT

_JUMP_DECAY, _ONWARD = 1.3, 1.5  # the second favours the very next word
_LEAST_AGREEMENT, _LEAST_LOAD = 0.05, 0.3
_SPARE_LETTERS = 3  # that each word is taken to have, beside its own
_THRESHOLD = 0.2  # higher than in training, where many pairs outvote a doubtful link


@cache
def _jumps() -> ndarray:
    widths = np.abs(np.array(JUMP_STARTS).clip(-32) - 1)
    weights = np.where(widths, 1 / (1 + widths) ** _JUMP_DECAY, _ONWARD)
    return np.tile(weights / weights.sum(), (JUMP_ROWS, 1)).astype(np.float32)


def _shares(lengths: Sequence[int]) -> ndarray:
    sizes = np.array(lengths, np.float32) + _SPARE_LETTERS
    return sizes / sizes.sum()


def _damping(load: ndarray) -> ndarray:
    return ((1 + _LEAST_LOAD) / (load + _LEAST_LOAD)) ** 2


def mean_posteriors(
    given_target: ndarray,
    given_source: ndarray,
    null: tuple[ndarray, ndarray],
    lengths: Sequence[Sequence[int]],
) -> ndarray:
    """Of each link, in the two directions. All matrices are [source position, target position].

    They hold p(f|e) and p(e|f). For each side's words, `null` has the chance under the empty word, and
    `lengths` the letters. A new word would gather all strays, so each direction runs again: drawn to the
    other's links, and away from words that have taken more of the other side than their length calls for.
    """

    def posteriors(inverse: ndarray, direct: ndarray) -> tuple[ndarray, ndarray]:
        return link_posteriors(inverse, null[0], _jumps()), link_posteriors(direct.T, null[1], _jumps()).T

    (reverse, forward), (source, target) = posteriors(given_target, given_source), map(_shares, lengths)
    reverse, forward = posteriors(
        given_target * (forward + _LEAST_AGREEMENT) * _damping(source.dot(reverse) / target),
        given_source * (reverse + _LEAST_AGREEMENT) * _damping(forward.dot(target) / source)[:, None],
    )
    return (reverse + forward) / 2


def best_links(posteriors: ndarray) -> ndarray:
    """Rows of a source and a target position."""
    reverse, forward = (
        np.where(posteriors.max(axis) > _THRESHOLD, posteriors.argmax(axis), ABSENT).astype(np.uint32)
        for axis in (1, 0)
    )
    source, target = (np.array([0, length], np.int64) for length in posteriors.shape)
    return symmetrize(reverse, source, forward, target, HEURISTICS[DEFAULT_HEURISTIC])[0]
