"""One network in training, a round at a time.

The learning rate stays level while a few pairs that are set aside grow likelier. Then it falls to zero over
some last rounds, which learn from those pairs too.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy import ndarray

from smtkit.core._shards import offsets_of, shards, weighted_shards
from smtkit.neural._examples import Examples
from smtkit.neural._network import Network, first_weights
from smtkit.neural._prediction import SampledSoftmax
from smtkit.neural._weights import Learner, Weights

_RATE, _WARM_UP = 4.5e-3, 100  # batches
_DROPOUT = 0.2
_MOST_LETTERS = 1000  # so few units are all common, and need half the dropout
_LEAST_BATCH, _MOST_BATCH = 128, 512  # target units
_LEAST_BATCHES = 150  # in a round
_LONG_ROUND = 500_000  # target units; a larger corpus takes several for one pass
# The level rounds end after so many target units, within these numbers of passes, or after so many rounds.
_LEVEL_UNITS, _LEAST_PASSES, _MOST_PASSES, _MOST_LEVEL_ROUNDS = 3_000_000, 6, 15, 24
_LEAST_GAIN, _PATIENCE = 0.01, 2  # of the loss in a pass; rounds
_FALLING_SHARE = 0.4  # of the level rounds
_ASIDE_SHARE, _MOST_ASIDE = 0.1, 8000  # target units
_SNAPSHOTS = 10  # of the weights in a round
_POOL = 256  # pairs that are sorted by length, so that those of a batch end together


class Trainee:
    """Its random choices follow from the seed and the round, so it can go on from any round's end."""

    def __init__(
        self, network: Network, examples: Examples, n_units: tuple[int, int], width: int, seed: list[int]
    ) -> None:
        self._network, self._examples, self._seed = network, examples, seed
        random = np.random.default_rng(seed)
        self._numbers = random.permutation(len(examples))
        sizes = offsets_of(examples.target.lengths[self._numbers])
        self._n_aside = int(np.searchsorted(sizes, min(_ASIDE_SHARE * sizes[-1], _MOST_ASIDE)))
        self._batch_size = int(np.clip(sizes[-1] // (2 * _LEAST_BATCHES), _LEAST_BATCH, _MOST_BATCH))
        self._n_parts = max(round(sizes[-1] / _LONG_ROUND), 1)  # rounds for one pass
        self._n_passes = max(round(_LEAST_BATCHES * self._batch_size / sizes[-1]), 1)  # in one round
        level_passes = int(np.clip(_LEVEL_UNITS // sizes[-1], _LEAST_PASSES, _MOST_PASSES))
        self._most_level_rounds = min(level_passes * self._n_parts, _MOST_LEVEL_ROUNDS)
        self._output = SampledSoftmax(np.bincount(examples.target.units, minlength=n_units[1]))
        shapes = network.shapes(*n_units, width)
        dropout = _DROPOUT / (2 if max(n_units) <= _MOST_LETTERS else math.sqrt(self._n_parts))
        self.weights = Learner(first_weights(shapes, self._output.shares, random), dropout)
        self.losses: list[float] = []  # after each level round, for a unit of the pairs aside
        self.n_done = 0  # rounds

    def arrays(self) -> dict[str, ndarray]:
        """With the losses and the number of rounds done, all that it needs to go on."""
        moments = {f"{name}.moments": each for name, each in self.weights.moments.items()}
        return self.weights.matrices | moments

    def restore(self, n_done: int, losses: list[float], arrays: Mapping[str, ndarray]) -> None:
        self.n_done, self.losses = n_done, losses
        for name, array in self.arrays().items():
            array[...] = arrays[name].reshape(array.shape)

    def _n_level_rounds(self) -> int:
        """As far as the losses tell yet."""
        wanted = 1 - _PATIENCE * _LEAST_GAIN / self._n_parts
        for n in range(_PATIENCE + 1, min(len(self.losses), self._most_level_rounds) + 1):
            if min(self.losses[n - _PATIENCE : n]) > wanted * min(self.losses[: n - _PATIENCE]):
                return n
        return self._most_level_rounds

    @property
    def n_rounds(self) -> int:
        """At most; it falls when the losses stall."""
        return math.ceil((1 + _FALLING_SHARE) * self._n_level_rounds())

    @property
    def is_done(self) -> bool:
        return self.n_done >= self.n_rounds

    def _batches(self, numbers: ndarray) -> Iterator[ndarray]:
        lengths = self._examples.target.lengths
        numbers = numbers[np.lexsort((lengths[numbers], np.arange(len(numbers)) // _POOL))]
        for start, end in weighted_shards(offsets_of(lengths[numbers]), self._batch_size):
            yield numbers[start:end]

    def _pairs_of(self, number: int, is_falling: bool) -> ndarray:
        cycle, part = divmod(number, self._n_parts)
        random, n_pairs = np.random.default_rng([*self._seed, 1, cycle]), len(self._numbers)
        ranks = np.concatenate([random.permutation(n_pairs) for _ in range(self._n_passes)])
        ranks = np.array_split(ranks, self._n_parts)[part]
        takes_all = is_falling or self._n_aside == n_pairs
        return self._numbers[ranks if takes_all else ranks[ranks >= self._n_aside]]

    def _loss_aside(self, weights: Weights) -> float:
        aside = self._numbers[: self._n_aside]
        batches = (self._examples.take(aside[start:end]) for start, end in shards(len(aside), 32))
        total = sum(self._network.loss(weights, batch) for batch in batches)
        return total / int(self._examples.target.lengths[aside].sum())

    def run_round(self) -> None:
        number, n_level, n_rounds = self.n_done, self._n_level_rounds(), self.n_rounds
        self.weights.random = random = np.random.default_rng([*self._seed, 2, number])
        batches = list(self._batches(self._pairs_of(number, number >= n_level)))
        # The mean of a round's weights shows what settling would give, without the noise of the last steps.
        sums, n_summed = {name: np.zeros_like(each) for name, each in self.weights.matrices.items()}, 0
        for k, chosen in enumerate(random.permutation(len(batches))):
            now = number + k / len(batches)
            share = min(1, (n_rounds - now) / (n_rounds - n_level), 1 if number else (k + 1) / _WARM_UP)
            guidance = 0.5**now  # links only start the attention off
            self._network.learn(self.weights, self._examples.take(batches[chosen]), self._output, guidance)
            self.weights.update(_RATE * share)
            if (len(batches) - 1 - k) % math.ceil(len(batches) / _SNAPSHOTS) == 0:
                n_summed += 1
                for name, total in sums.items():
                    total += self.weights[name]
        if number < n_level:
            self.losses.append(
                self._loss_aside(Weights({name: total / n_summed for name, total in sums.items()}))
            )
        self.n_done += 1
