"""Improving a lexicon by the company that words keep (Rapp 1995; Wang 2023).

A language model sees too few words to tell Burma from Tuesday. So each word is described by the words
near it, and the two languages' descriptions are compared through the lexicon's surest pairs.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy import ndarray

from smtkit.core import _progress
from smtkit.core._resources import Resources
from smtkit.core._settings import Settings, number
from smtkit.core._shards import Shard, shards
from smtkit.decipher.lexicon._descriptions import ANCHORS, Descriptions
from smtkit.decipher.lexicon._priors import telling_spellings
from smtkit.decipher.sparse._matrix import SparseMatrix, add_matrices
from smtkit.decipher.task._pieces import FIRST_WORD
from smtkit.lm._ngrams import END
from smtkit.text._corpus import Corpus

USUAL_WORDS = 16_000
_LEAST_COUNT = 4
_SELF_LEARNING = 6  # rounds in which the anchors are paired anew
_NEIGHBOURS = 10  # the nearest words, which measure a hub and which share a word's count
# On the scale of the similarities' standard deviation.
_SPELLING, _FREQUENCY, _SHARPNESS = 4.0, 0.15, 3.0
_BALANCE, _BALANCING_ROUNDS = 0.8, 20  # how far each target word must get the share that it has in its text
# The lexicon keeps half its say at this rank, since common words occur everywhere, and at this count.
_FUNCTION_WORDS, _RARE = 3, 5
_COGNATE = 0.45  # the likeness from which a spelling needs no contexts
_BAND = 512


@dataclass(frozen=True)
class ContextSettings(Settings):
    context_words: int = number(None, 0, 30_000, "the commonest words, which are matched anew; 0 for none")


def _nearest(scores: ndarray) -> ndarray:
    """For each row, the columns of its highest scores."""
    n = min(_NEIGHBOURS, scores.shape[1])
    return np.argpartition(scores, -n, axis=1)[:, -n:]


def _best_pairs(counts: SparseMatrix, sizes: tuple[int, int], mutual: bool) -> SparseMatrix:
    """Among the first words: where either word likes the other best, or both do."""
    counts = counts.select((counts.source < sizes[0]) & (counts.target < sizes[1]))
    votes = counts.is_best().astype(int) + counts.is_best(for_target=True)
    return counts.select(votes > mutual)


class ContextMatcher:
    """For two `numbered` texts."""

    def __init__(
        self, source: Corpus, target: Corpus, most_words: int, blind: bool, resources: Resources
    ) -> None:
        def described(text: Corpus) -> Descriptions:
            return Descriptions(
                text, FIRST_WORD + min(int((text.counts() >= _LEAST_COUNT).sum()), most_words)
            )

        self._sides = resources.run(described, [source, target], "Describing words")
        self._resources = resources
        self._shares = [
            np.maximum(side.frequencies, 1) / len(text.tokens)
            for side, text in zip(self._sides, (source, target), strict=True)
        ]
        self._spelling = (
            SparseMatrix.of() if blind else telling_spellings(source.vocabulary, target.vocabulary, resources)
        )
        self.sizes = len(self._sides[0]), len(self._sides[1])
        self.frequencies = source.counts()

    def cognates(self) -> SparseMatrix:
        return self._spelling.select(self._spelling.value >= _COGNATE)

    def _with_rare_cognates(self, found: SparseMatrix) -> SparseMatrix:
        """Adds the best spelling of a word, if that is too rare to be described."""
        cognates = self.cognates()
        cognates = cognates.select(cognates.is_best() & (cognates.source < self.sizes[0]))
        return (found + cognates.select(cognates.target >= self.sizes[1]).scaled(2)).by_source()

    def _vectors(self, counts: SparseMatrix, mutual: bool, n_words: int) -> list[ndarray]:
        """Both sides get a row for each target anchor, in which its partners count together."""
        poolings: tuple[list[SparseMatrix], list[SparseMatrix]] = [], []
        for sizes in zip(*(side.n_anchors() for side in self._sides), strict=True):
            pairs = _best_pairs(counts, sizes, mutual) + SparseMatrix.of([END], [END])
            anchors, rows = np.unique(pairs.target, return_inverse=True)
            poolings[0].append(SparseMatrix.of(pairs.source, rows, self._shares[1][pairs.target]).by_source())
            poolings[1].append(SparseMatrix.of(anchors, np.arange(len(anchors))))
        return self._resources.run(lambda k: self._sides[k].vectors(poolings[k], n_words), [0, 1])

    def _hubness(self, words: ndarray, others: ndarray) -> ndarray:
        """Each word's mean similarity with its nearest anchors of the other language."""

        def measure(band: Shard) -> ndarray:
            scores = words[:, slice(*band)].T @ others[:, :ANCHORS]
            return np.take_along_axis(scores, _nearest(scores), axis=1).mean(axis=1)

        return np.concatenate(self._resources.run(measure, shards(words.shape[1], _BAND)))

    def _candidates(self, source: ndarray, target: ndarray, bonus: SparseMatrix) -> SparseMatrix:
        """Each word's best, by cosine less the target's hubness (CSLS), by frequency and the bonus."""
        hubness, n_targets = self._hubness(target, source) / 2, target.shape[1]
        sample = source[:, FIRST_WORD :: max(source.shape[1] // _BAND, 1)].T @ target[:, :ANCHORS]
        scale = 1 / max(float((sample - hubness[:ANCHORS]).std()), 1e-9)
        logs = [(_FREQUENCY * np.log(shares)).astype(np.float32) for shares in self._shares]

        def compare(band: Shard) -> SparseMatrix:
            start, end = band[0] + FIRST_WORD, band[1] + FIRST_WORD
            scores = source[:, start:end].T @ target
            scores -= hubness
            scores *= scale
            scores -= np.abs(logs[0][start:end, None] - logs[1][:n_targets])
            own = bonus.select((bonus.source >= start) & (bonus.source < end) & (bonus.target < n_targets))
            scores[own.source - start, own.target] += own.value
            scores = scores[:, FIRST_WORD:]
            scores -= scores.max(axis=1, keepdims=True)
            kept = np.zeros(scores.shape, bool)
            np.put_along_axis(kept, _nearest(scores), True, axis=1)
            kept[scores.argmax(axis=0), np.arange(scores.shape[1])] = True
            f, e = np.nonzero(kept)
            return SparseMatrix.of(
                f + start, e + FIRST_WORD, np.exp(_SHARPNESS * np.maximum(scores[f, e], -20))
            )

        return add_matrices(self._resources.map(compare, shards(source.shape[1] - FIRST_WORD, _BAND)))

    def _balanced(self, likeness: SparseMatrix) -> SparseMatrix:
        """p(e|f), after Sinkhorn's scaling has brought each target word near its share of the text."""
        f, e, (source, target) = likeness.source, likeness.target, self._shares
        values, factors = likeness.value.astype(float), np.ones(len(target))
        for _ in range(_BALANCING_ROUNDS):
            flows = values * (source[f] / np.bincount(f, values * factors[e])[f])
            factors = (target / np.maximum(np.bincount(e, flows, len(target)), 1e-40)) ** _BALANCE
        values *= factors[e]
        return replace(likeness, value=(values / np.bincount(f, values)[f]).astype(np.float32))

    def match(self, counts: SparseMatrix, trust: ndarray) -> SparseMatrix:
        """p(e|f), starting from the counts. Their own p(e|f) is a bonus, times each source word's `trust`."""
        counts = counts.select(np.minimum(counts.source, counts.target) >= FIRST_WORD)
        if min(self.sizes) == FIRST_WORD or not _best_pairs(counts, self.sizes, mutual=True):
            return SparseMatrix.of()
        known = counts.by_source()
        bonus = self._spelling.scaled(_SPELLING) + known.scaled(trust[known.source])
        with _progress.current().task("Contexts", _SELF_LEARNING + 1) as advance:
            for k in range(_SELF_LEARNING + 1):
                n_words = ANCHORS if k < _SELF_LEARNING else max(self.sizes)
                source, target = self._vectors(counts, k == 0, n_words)
                found = self._balanced(self._candidates(source, target, bonus))
                counts = found.scaled(np.sqrt(self._shares[0])[found.source])
                advance()
        return self._with_rare_cognates(found.select(found.value > 1e-4))

    def shared_anew(self, counts: SparseMatrix) -> SparseMatrix:
        """The counts of the commonest source words. Those with the empty word stay as they are."""
        if not (found := self.match(counts, np.ones(len(self.frequencies)))):
            return counts
        matched = (np.minimum(counts.source, counts.target) >= FIRST_WORD) & (counts.source < self.sizes[0])
        ranks = np.arange(len(self.frequencies))
        moved = ranks / (ranks + _FUNCTION_WORDS) * self.frequencies / (self.frequencies + _RARE)
        mass = np.bincount(counts.source[matched], counts.value[matched], len(moved)) * moved
        fresh = found.scaled(mass[found.source])
        return counts.scaled(1 - matched * moved[counts.source]) + fresh.select(fresh.value > 0)
