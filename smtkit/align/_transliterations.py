"""Telling which pairs of words are transliterations, with no example (Sajjad et al. 2012).

A pair is either spelt by steps that join its letters, or is two unrelated words. EM learns the steps.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy import ndarray

from smtkit.align._letter_links import LetterPairs
from smtkit.text._corpus import Corpus

_ROUNDS = 15
_LEAST_EVIDENCE = 0.5  # for each letter of the longer word: ln of how much likelier the steps make a pair
_BY_CHANCE, _LEAST_SHARE = 0.005, 0.03  # of mismatched pairs that may pass; of the pairs that then must
_LEAST_USES = 6  # of a letter
_SMOOTHING, _TINY = 0.001, 1e-300


def _chances_alone(words: Corpus) -> ndarray:
    shares = words.counts() / len(words.tokens)
    return np.multiply.reduceat(shares[words.tokens], words.offsets[:-1])


def _evidence(source: Corpus, target: Corpus, chances: ndarray) -> ndarray:
    unrelated = _chances_alone(source) * _chances_alone(target)
    related = LetterPairs(source, target).expect(chances, unrelated)[0]
    return np.log((related + _TINY) / unrelated) / np.maximum(source.lengths, target.lengths)


def _has_usual_letters(words: Corpus, is_mined: ndarray) -> ndarray:
    """EM can fit a rare letter, such as a kanji, to any partner."""
    is_usual = words.select(is_mined).counts() >= _LEAST_USES
    return np.logical_and.reduceat(is_usual[words.tokens], words.offsets[:-1])


def _steps(source: str, target: str, ends: list[int]) -> list[str]:
    return [letter + target[a:b] for letter, (a, b) in zip(source, pairwise([0, *ends]), strict=True)]


def mine_transliterations(pairs: Sequence[tuple[str, str]]) -> dict[int, list[str]]:
    """By the number of each such pair: each source letter, followed by its piece of the target word."""
    source, target = (Corpus.from_lines(map(" ".join, words)) for words in zip(*pairs, strict=True))
    letters, unrelated = LetterPairs(source, target), _chances_alone(source) * _chances_alone(target)
    counts, share = np.ones(letters.shape), 0.5
    for number in range(_ROUNDS):
        chances = (counts + _SMOOTHING) / (counts + _SMOOTHING).sum()
        # Steps that know nothing yet would lose every pair.
        rivals = unrelated * (1 - share) / share * (number > 1)
        related, counts = letters.expect(chances, rivals)
        share = float(np.clip(np.mean(related / (related + rivals)), 0.01, 0.5))
    # Unrelated words agree too where both languages alternate vowels and consonants.
    mismatched = _evidence(source, target.take(np.roll(np.arange(len(pairs)), len(pairs) // 2)), chances)
    least = max(_LEAST_EVIDENCE, float(np.quantile(mismatched, 1 - _BY_CHANCE)))
    is_mined = _evidence(source, target, chances) > least
    for words in (source, target, source):  # each pass makes more letters rare
        is_mined &= _has_usual_letters(words, is_mined)
    if is_mined.mean() < _LEAST_SHARE:
        return {}
    return {k: _steps(*pairs[k], letters.best_ends(k, chances)) for k in np.flatnonzero(is_mined).tolist()}
