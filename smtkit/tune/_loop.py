"""The tuning loop: decode, pool the n-best lists, optimise, and again."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy import ndarray

from smtkit.core._errors import InputError, check_choice, check_range
from smtkit.core._resources import Resources, Shard, shards
from smtkit.decoder._decoder import MAX_N_BEST, Engine
from smtkit.metrics._bleu import References, bleu
from smtkit.tune._mert import mert
from smtkit.tune._mira import mira
from smtkit.tune._pool import Pool
from smtkit.tune._weights import normalized

OPTIMIZERS = ("mert", "mira")
_PATIENCE = 3  # rounds without a gain of _MIN_GAIN
_MIN_GAIN = 5e-4
_SENTENCES_PER_SHARD = 16
_log = logging.getLogger("smtkit")


class TuningError(InputError):
    """The dev set gave tuning nothing to work with."""


@dataclass(frozen=True)
class TuningSettings:
    optimizer: str = "mert"
    n_best: int = 100
    max_rounds: int = 25
    restarts: int = 5
    seed: int = 1

    def __post_init__(self) -> None:
        check_choice("optimizer", self.optimizer, OPTIMIZERS)
        check_range("the size of the n-best lists", self.n_best, 2, MAX_N_BEST)
        check_range("the number of rounds", self.max_rounds, 1)
        check_range("the number of restarts", self.restarts, 0)
        check_range("the seed", self.seed, 0)


@dataclass(frozen=True)
class Round:
    weights: ndarray
    statistics: ndarray
    translations: list[str]

    @property
    def bleu(self) -> float:
        return bleu(self.statistics)


class _DevSet:
    def __init__(self, engine: Engine, source: Sequence[str], references: Sequence[Sequence[str]]) -> None:
        self._engine, self._source = engine, source
        self._references = [References(lines) for lines in zip(*references, strict=True)]
        self._unknown = np.array(
            [line.type == "UnknownWordPenalty" for line in engine.lines for _ in line.weights]
        )
        self._unknown &= ~engine.tuneable
        # The pool has the tuneable features and, as one more, the weighted sum of any others.
        self._fixed = np.where(engine.tuneable | self._unknown, 0, engine.weights)
        self.fixed_norm = np.abs(self._fixed).sum()
        self.pool = Pool(len(source))

    def _decode(self, sentence: int, n_best: int) -> tuple[str, ndarray, int]:
        text, values = self._engine.candidates(self._source[sentence], n_best)
        statistics = self._references[sentence].statistics(text)
        # The optimiser does not see the fixed penalty, so it must not see candidates that it rules out.
        usable = (values[:, self._unknown] == values[0, self._unknown]).all(axis=1)
        features = values[:, self._engine.tuneable]
        if self.fixed_norm:
            features = np.column_stack([features, (values * self._fixed).sum(axis=1) / self.fixed_norm])
        n_new = self.pool.add(
            sentence, np.ascontiguousarray(features[usable], np.float32), statistics[usable]
        )
        return text[: text.index(b"\n")].decode(), statistics[0], n_new

    def decode(self, weights: ndarray, n_best: int, label: str, resources: Resources) -> tuple[Round, int]:
        """Also returns how many candidates were new to the pool."""
        self._engine.set_weights(weights)

        def decode(shard: Shard) -> list[tuple[str, ndarray, int]]:
            return [self._decode(sentence, n_best) for sentence in range(*shard)]

        parts = resources.run(decode, shards(len(self._source), _SENTENCES_PER_SHARD), label)
        texts, statistics, n_new = zip(*(result for part in parts for result in part), strict=True)
        return Round(weights, np.array(statistics, np.int64).sum(axis=0), list(texts)), sum(n_new)

    def optimize(
        self, weights: ndarray, settings: TuningSettings, number: int, resources: Resources
    ) -> ndarray:
        tuneable, weights = self._engine.tuneable, weights.copy()
        start = np.append(weights[tuneable], [self.fixed_norm] if self.fixed_norm else [])
        free = np.arange(len(start)) < tuneable.sum()
        pool, seed = self.pool.arrays(), [settings.seed, number]
        if settings.optimizer == "mira":
            found = mira(pool, start, free, seed, resources)
        else:
            found = mert(pool, start, free, settings.restarts, seed, resources)
        weights[tuneable] = (found[free] * (self.fixed_norm / found[-1] if self.fixed_norm else 1)).round(7)
        return weights


def _check_useful(best: Round) -> None:
    matches, totals = best.statistics[0:4:2], best.statistics[1:4:2]
    has_bigrams = best.statistics[-1] >= 2 * len(best.translations)  # a list of terms has next to none
    if matches[0] == 0 or (matches[1] == 0 and has_bigrams) or 100 * matches[0] < totals[0]:
        raise TuningError(
            "tuning failed: the translations share next to nothing with the references",
            "Check that the dev files match, are not swapped, and are prepared like the training text.",
        )


def dev_bleu(
    engine: Engine, source: Sequence[str], references: Sequence[Sequence[str]], resources: Resources
) -> float:
    """What tuning maximises, as a percentage."""
    return 100 * _DevSet(engine, source, references).decode(engine.weights, 1, "Decoding", resources)[0].bleu


def tune(
    engine: Engine,
    source: Sequence[str],
    references: Sequence[Sequence[str]],
    settings: TuningSettings,
    resources: Resources,
) -> tuple[Round, list[float]]:
    """Leaves the engine with the weights that decoded best. Returns that round, and each round's BLEU."""
    free = engine.tuneable
    if not free.any():
        raise InputError("no weight is tuneable", "Remove tuneable=false from some feature.", engine.ini.path)
    dev, weights = _DevSet(engine, source, references), engine.weights.copy()
    if not dev.fixed_norm:
        weights[free] = normalized(weights[free])
    rounds: list[Round] = []
    for number in range(1, settings.max_rounds + 2):
        last, n_new = dev.decode(weights, settings.n_best, f"Tuning, round {number}", resources)
        rounds.append(last)
        _log.info("Tuning round %d: dev BLEU %.2f", number, 100 * last.bleu)
        scores = [each.bleu for each in rounds]
        stalled = number > _PATIENCE + 2 and max(scores[-_PATIENCE:]) < max(scores[:-_PATIENCE]) + _MIN_GAIN
        if n_new == 0 or stalled or number > settings.max_rounds:
            break
        weights = dev.optimize(weights, settings, number, resources)
    best = max(rounds, key=lambda each: each.bleu)
    _check_useful(best)
    engine.set_weights(best.weights)
    return best, [100 * each.bleu for each in rounds]
