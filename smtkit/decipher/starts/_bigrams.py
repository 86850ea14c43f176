"""EM on bigram counts alone, between the commonest words of two texts.

The model is p(f, f') = sum of p(e, e') p(f|e) p(f'|e'). An iteration costs the number of distinct bigrams
times the number of words, whatever the texts' lengths, and prunes nothing. All rarer words count as <unk>.
"""

import math

import numpy as np
from numpy import ndarray

from smtkit.core import _progress
from smtkit.core._resources import Resources
from smtkit.core._shards import shards
from smtkit.decipher.em._settings import EmSettings
from smtkit.decipher.lexicon._lexicon import Estimator, Lexicon
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.sparse._products import BAND, multiply, sample
from smtkit.decipher.task._pieces import FIRST_WORD
from smtkit.decipher.task._task import Task
from smtkit.lm._ngrams import END, UNKNOWN
from smtkit.text._bigrams import count_bigrams
from smtkit.text._corpus import Corpus

_FEWEST_WORDS = 64
_STAGE_DECAY = 0.7  # each stage has twice the words of the last, and this share of its iterations
_RESTART_STAGES = 3  # each restart goes through these, which are too small for threads to gain anything
_LEAST_COUNT = 0.01
_FLOOR = 1e-3  # the unigram model's share of p(f|e)
_FRESH = 0.5  # and its share when words are added, so that old words can take up new ones


def bigram_frequencies(text: Corpus, resources: Resources) -> SparseMatrix:
    """Relative frequencies, with </s> before and after each sentence."""
    left, right, counts = count_bigrams(text, resources)
    left, right = (np.where(ids == len(text.vocabulary), END, ids) for ids in (left, right))
    return SparseMatrix.of(left, right, counts).scaled(1 / int(counts.sum()))


def _limited(bigrams: SparseMatrix, n_words: int) -> SparseMatrix:
    left, right = (np.where(ids < n_words, ids, UNKNOWN) for ids in (bigrams.source, bigrams.target))
    return SparseMatrix.of(left, right, bigrams.value)


class BigramModel:
    """A full table `theta` of p(f|e), for the ids below two sizes."""

    def __init__(
        self, source: SparseMatrix, target: SparseMatrix, sizes: tuple[int, int], prior: SparseMatrix
    ) -> None:
        self.sizes = sizes
        self._source, self._target = _limited(source, sizes[0]), _limited(target, sizes[1])
        self._target_reversed = SparseMatrix.of(self._target.target, self._target.source, self._target.value)
        self._reversal = np.lexsort((self._source.source, self._source.target))
        self._prior = prior.select((prior.source < sizes[0]) & (prior.target < sizes[1]))
        shape = [-(-size // BAND) * BAND for size in sizes]
        self._unigram = self._source.target_totals(shape[0])
        self._unigram[END] = 0
        self._target_unigram = self._target.target_totals(shape[1])
        self.theta = np.zeros(shape, np.float32)
        self.likelihood = -np.inf

    def start(self, noise: np.random.Generator | None) -> None:
        self.theta[:] = self._unigram[:, None]
        if noise is not None:
            self.theta *= noise.random(self.theta.shape, np.float32)
        self._normalize(slice(0, self.theta.shape[1]), _FLOOR)

    def grow_from(self, smaller: "BigramModel") -> None:
        """New words on either side start as <unk> ended."""
        rows, columns = (np.arange(n) for n in self.theta.shape)
        rows[smaller.sizes[0] :] = columns[smaller.sizes[1] :] = UNKNOWN
        self.theta = smaller.theta[np.ix_(rows, columns)]
        self.theta *= (self._unigram / np.maximum(smaller._unigram[rows], 1e-30))[:, None]
        self._normalize(slice(0, len(columns)), _FRESH)

    def counts(self, n_tokens: int) -> ndarray:
        """Shares each source word's tokens by the square of p(e|f), since its long tail only fits noise."""
        counts = self.theta * self._target_unigram
        counts[:FIRST_WORD] = counts[:, :FIRST_WORD] = 0
        totals = n_tokens * counts.sum(axis=1, keepdims=True)
        counts *= counts
        counts *= totals / np.maximum(counts.sum(axis=1, keepdims=True), 1e-30)
        return counts

    def _normalize(self, columns: slice, floor: float) -> None:
        band = self.theta[:, columns]
        band[END] = 0
        band *= (1 - floor) / np.maximum(band.sum(axis=0), 1e-30)
        band += floor * self._unigram[:, None]
        if columns.start == 0:
            band[:, END] = 0
            band[END, END] = 1

    def iterate(self, resources: Resources) -> None:
        theta, source, prior = self.theta, self._source, self._prior
        rows, columns = ([slice(*band) for band in shards(size, BAND)] for size in theta.shape)
        # For each f, the target words that are expected after it and before it.
        after, before = np.zeros_like(theta), np.zeros_like(theta)

        def predict(band: slice) -> None:
            multiply(self._target_reversed, theta[band].T, after[band].T)
            multiply(self._target, theta[band].T, before[band].T)

        resources.run(predict, rows)
        parts = resources.map(lambda band: sample(source, after[:, band], theta[:, band]), columns)
        modelled = sum(parts, np.zeros_like(source.value))
        possible = modelled > 0  # no two words are neighbours if the target text has one on each line
        modelled[~possible] = 1
        self.likelihood = float(np.sum(source.value * np.log(modelled), dtype=np.float64))
        ratio = source.scaled(possible / modelled)
        reversed_ratio = SparseMatrix(
            *(array[self._reversal] for array in (ratio.target, ratio.source, ratio.value))
        )

        def update(band: slice) -> None:
            gradient = np.zeros((len(theta), BAND), np.float32)
            multiply(ratio, before[:, band], gradient)
            multiply(reversed_ratio, after[:, band], gradient)
            gradient /= 2 * np.maximum(self._target_unigram[band], 1e-30)  # near 1, once EM has converged
            theta[:, band] *= gradient * np.sqrt(gradient)  # half as far again as EM's own step
            known = prior.select((prior.target >= band.start) & (prior.target < band.stop))
            theta[known.source, known.target] += known.value / self._target_unigram[known.target]
            self._normalize(band, _FLOOR)

        resources.run(update, columns)


def from_bigrams(task: Task, estimator: Estimator, settings: EmSettings, resources: Resources) -> Lexicon:
    """The vocabularies grow by stages, so that the words already learnt give the new ones their contexts."""
    n_tokens, rng = len(task.source.tokens), np.random.default_rng(settings.seed)
    source, target = (bigram_frequencies(text, resources) for text in (task.source, task.target))
    n_sources, n_targets = len(task.source.vocabulary), len(task.target.vocabulary)
    last = min(FIRST_WORD + settings.start_size, max(n_sources, n_targets))
    doubling = [_FEWEST_WORDS << k for k in range(last.bit_length())]
    stages = [*(size for size in doubling if 1.25 * size < last), last]

    def trained(stage: int, smaller: BigramModel | None = None, noisy: bool = False) -> BigramModel:
        sizes = min(stages[stage], n_sources), min(stages[stage], n_targets)
        model = BigramModel(source, target, sizes, task.prior.scaled(1 / n_tokens))
        if smaller:
            model.grow_from(smaller)
        else:
            model.start(rng if noisy else None)
        iterations = math.ceil(settings.start_iterations * _STAGE_DECAY**stage)
        with _progress.current().task(f"Bigrams of {stages[stage]} words", iterations) as advance:
            for _ in range(iterations):
                model.iterate(resources if stage >= _RESTART_STAGES else Resources(1))
                advance()
        return model

    def restart(number: int) -> BigramModel:
        model = trained(0, noisy=number > 0)
        for stage in range(1, min(len(stages), _RESTART_STAGES)):
            model = trained(stage, model)
        return model

    model = max(map(restart, range(settings.restarts)), key=lambda run: run.likelihood)
    for stage in range(_RESTART_STAGES, len(stages)):
        model = trained(stage, model)
    counts = model.counts(n_tokens)
    return estimator(SparseMatrix.from_dense(counts, counts > _LEAST_COUNT))
