"""The tuning loop: decode, pool the n-best lists, optimise, and again."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy import ndarray

from smtkit.core._errors import InputError
from smtkit.core._resources import Resources
from smtkit.core._shards import shards
from smtkit.core._store import release_pages
from smtkit.decoder._engine import Engine
from smtkit.decoder.config._ini import Ini
from smtkit.decoder.search._interrupt import interruptible
from smtkit.metrics._references import filled
from smtkit.tune._objectives import Metric
from smtkit.tune._optimizers import OPTIMIZERS, Problem
from smtkit.tune._pool import Pool
from smtkit.tune._risk import minimum_risk
from smtkit.tune._settings import TuningSettings
from smtkit.tune._weights import normalized

_SENTENCES_PER_SHARD = 16
_log = logging.getLogger("smtkit")


class TuningError(InputError):
    """The dev set gave tuning nothing to work with."""


@dataclass(frozen=True)
class Round:
    weights: ndarray
    statistics: ndarray
    translations: list[str]
    value: float  # of the objective


@dataclass(frozen=True)
class _Travelling:
    """An engine that a worker opens anew."""

    engine: Engine

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopened, (self.engine.ini, self.engine.weights)


def _reopened(ini: Ini, weights: ndarray) -> _Travelling:
    engine = Engine(ini, Resources())
    engine.set_weights(weights)
    return _Travelling(engine)


class _Candidates:
    def __init__(self, model: _Travelling, metric: Metric, n_best: int) -> None:
        self._engine, self._objective, self._n_best = model.engine, metric.objective(), n_best

    def __call__(self, lines: list[tuple[str, ...]]) -> list[tuple[str, ndarray, ndarray]]:
        """For each line and its references: the best text, and the candidates' features and statistics."""
        found = []
        for source, *references in lines:
            text, values = self._engine.candidates(source, self._n_best)
            statistics = self._objective.references(filled(references)).statistics(text)
            found.append((text[: text.index(b"\n")].decode(), values, statistics))
            # A dev set comes to touch most pages of unpruned rules.
            for table in self._engine.tables if self._engine.assets.has_rules else ():
                release_pages(table.guard.array)
        return found


class _DevSet:
    def __init__(
        self,
        engine: Engine,
        source: Sequence[str],
        references: Sequence[Sequence[str]],
        metric: Metric,
        free: ndarray,
    ) -> None:
        self._engine, self._metric, self._free = engine, metric, free
        self.objective = metric.objective()
        lines = list(zip(source, *references, strict=True))
        self._shards = [lines[start:end] for start, end in shards(len(lines), _SENTENCES_PER_SHARD)]
        types = np.array([line.type for line in engine.lines for _ in line.weights])
        self._unknown = (types == "UnknownWordPenalty") & ~engine.tuneable
        self._bounded = types != "WordPenalty"
        # The pool has the free features and, as one more, the weighted sum of any others.
        self._fixed = np.where(free | self._unknown, 0, engine.weights)
        self.fixed_norm = np.abs(self._fixed).sum()
        self.pool = Pool(len(source))

    def _add(self, sentence: int, values: ndarray, statistics: ndarray) -> int:
        # The optimiser does not see the fixed penalty, so it must not see candidates that it rules out.
        usable = (values[:, self._unknown] == values[0, self._unknown]).all(axis=1)
        features = values[:, self._free]
        if self.fixed_norm:
            features = np.column_stack([features, (values * self._fixed).sum(axis=1) / self.fixed_norm])
        return self.pool.add(sentence, np.ascontiguousarray(features[usable], np.float32), statistics[usable])

    def decode(self, weights: ndarray, n_best: int, label: str, resources: Resources) -> tuple[Round, int]:
        """Also returns how many candidates were new to the pool."""
        self._engine.set_weights(weights)
        shared = _Travelling(self._engine), self._metric, n_best
        parts = resources.distribute(_Candidates, shared, self._shards, label)
        texts, firsts, n_new = [], [], 0
        with interruptible():
            for sentence, (text, values, statistics) in enumerate(chain.from_iterable(parts)):
                n_new += self._add(sentence, values, statistics)
                texts.append(text)
                firsts.append(statistics[0])
        totals = np.array(firsts, np.int64).sum(axis=0)
        return Round(weights, totals, texts, self.objective.value(totals)), n_new

    def optimize(self, weights: ndarray, step: Callable[[Problem], ndarray]) -> ndarray:
        tuneable, weights = self._free, weights.copy()
        start = np.append(weights[tuneable], [self.fixed_norm] if self.fixed_norm else [])
        free = np.arange(len(start)) < tuneable.sum()
        bounded = np.append(self._bounded[tuneable], np.zeros(len(start) - tuneable.sum(), bool))
        found = step(Problem(self.pool.arrays(), start, free, bounded))
        weights[tuneable] = (found[free] * (self.fixed_norm / found[-1] if self.fixed_norm else 1)).round(7)
        return weights


def dev_value(
    engine: Engine,
    source: Sequence[str],
    references: Sequence[Sequence[str]],
    metric: Metric,
    resources: Resources,
) -> float:
    """What tuning maximises."""
    dev = _DevSet(engine, source, references, metric, engine.tuneable)
    return dev.decode(engine.weights, 1, "Decoding", resources)[0].value


def _rounds(
    dev: _DevSet,
    weights: ndarray,
    settings: TuningSettings,
    resources: Resources,
    check: Callable[[list[str]], None],
) -> list[Round]:
    objective, rounds = dev.objective, list[Round]()
    optimizer = OPTIMIZERS[settings.optimizer](objective.least_gain, settings.restarts, resources)
    for number in range(1, settings.max_rounds + 2):
        last, n_new = dev.decode(weights, settings.n_best, f"Tuning, round {number}", resources)
        if not rounds:
            check(last.translations)
        rounds.append(last)
        _log.info("Tuning round %d: dev %s %.2f", number, objective.name, objective.reported(last.value))
        values = [each.value for each in rounds]
        if n_new == 0 or optimizer.has_stalled(values) or number > settings.max_rounds:
            break
        start = rounds[optimizer.choose_start(values)]
        weights = dev.optimize(start.weights, partial(optimizer.step, seed=[settings.seed, number]))
    return rounds


def tune_second_pass(
    engine: Engine,
    source: Sequence[str],
    references: Sequence[Sequence[str]],
    metric: Metric,
    free: ndarray,
    resources: Resources,
) -> Round:
    """Tunes some weights of the second pass, and leaves them in the engine.

    They cannot change the lists, so one pool holds all that there is to choose from.
    """
    dev, weights = _DevSet(engine, source, references, metric, free), engine.weights
    dev.decode(weights, engine.second_pass.list_size(weights), "Tuning the second pass", resources)
    weights = dev.optimize(
        weights, lambda problem: minimum_risk(problem.pool, problem.weights, dev.objective.value)
    )
    last = dev.decode(weights, 1, "Checking the second pass", resources)[0]
    _log.info("With the second pass: dev %s %.2f", dev.objective.name, dev.objective.reported(last.value))
    return last


def tune(
    engine: Engine,
    source: Sequence[str],
    references: Sequence[Sequence[str]],
    settings: TuningSettings,
    resources: Resources,
    check: Callable[[list[str]], None] = lambda translations: None,
    metric: Metric | None = None,
) -> tuple[Round, list[float]]:
    """Leaves the engine with the weights that decoded best. Returns that round, and each round's score.

    `check` sees the first round's translations. `metric` may say more than the settings do. The search is
    tuned without any second pass, which comes last.
    """
    first = engine.weights.copy()
    late = engine.tuneable & engine.second_pass.marks(len(first))
    free = engine.tuneable & ~late
    if not free.any():
        raise InputError("no weight is tuneable", "Remove tuneable=false from some feature.", engine.ini.path)
    metric, weights = metric or Metric(settings.metric), np.where(late, 0, first)
    engine.set_weights(weights)
    dev = _DevSet(engine, source, references, metric, free)
    if not dev.fixed_norm:
        weights[free] = normalized(weights[free])
    rounds = _rounds(dev, weights, settings, resources, check)
    best = max(rounds, key=lambda each: each.value)
    if not dev.objective.is_useful(best.statistics, len(source)):
        raise TuningError(
            "tuning failed: the translations share next to nothing with the references",
            "Check that the dev files match, are not swapped, and are prepared like the training text.",
        )
    if first[late].any():
        scale = np.abs(best.weights[free]).sum() / (np.abs(first[free]).sum() or 1)
        engine.set_weights(np.where(late, first * scale, best.weights))
        best = tune_second_pass(engine, source, references, metric, late, resources)
        rounds.append(best)
    engine.set_weights(best.weights)
    return best, [dev.objective.reported(each.value) for each in rounds]
