"""Decipherment by sampling, from the first sample to a lexicon."""

import logging
import time
from dataclasses import replace

import numpy as np

from smtkit.core import _progress
from smtkit.core._checkpoint import Checkpoint
from smtkit.core._errors import InputError
from smtkit.core._resources import Resources
from smtkit.decipher._em_training import DeciphermentIteration, EmTraining, log_iteration
from smtkit.decipher.lexicon._lexicon import Lexicon
from smtkit.decipher.sampling._chain import Chain
from smtkit.decipher.sampling._first_sample import first_sample
from smtkit.decipher.sampling._model import Model
from smtkit.decipher.sampling._sample import Sample
from smtkit.decipher.sampling._settings import SamplingSettings
from smtkit.decipher.sampling._signatures import Signatures
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.task._reference import Reference
from smtkit.decipher.task._task import Task
from smtkit.text._corpus import Corpus

_STAGES = 20  # at most; each ends with a report and a checkpoint
_MOST_TOKENS = 2**31 - 1  # a draw has 31 bits to name one
_log = logging.getLogger("smtkit")


class SamplerTraining:
    """Shares the language model and the lexicon's estimator with `training`."""

    def __init__(
        self,
        task: Task,
        reference: Reference | None,
        training: EmTraining,
        settings: SamplingSettings,
        hashing: bool,
        resources: Resources,
    ) -> None:
        if len(task.source.tokens) > _MOST_TOKENS:
            raise InputError(f"the input has more than {_MOST_TOKENS:,} words", "Use a part of it.")
        self._task, self._reference, self._training, self._resources = task, reference, training, resources
        self._settings, self._seed, s = settings, training.settings.seed, settings
        self.model, self._signatures = Model(task, training.trellis.model, s, resources), None
        if hashing:
            self._signatures = Signatures(task, self.model, s.bits, s.spelling_weight, self._seed, resources)
        self.stages: list[DeciphermentIteration] = []

    def chain(self, sample: Sample) -> Chain:
        return Chain(self.model, self._signatures, sample, self._settings, self._seed, self._resources)

    def text(self, sample: Sample) -> Corpus:
        return self._task.output(*sample.text(self.model.pieces, self.model.candidates))

    def _resume(self, checkpoint: Checkpoint) -> tuple[Chain, SparseMatrix] | None:
        if not (stored := checkpoint.load("sample", "counts", "frozen")):
            return None
        info, (sample, counts, frozen) = stored
        chain = self.chain(Sample(**sample))
        chain.sweeps = info["sweeps"]
        if frozen:
            chain.source_signatures = frozen["signatures"].reshape(len(self.model.frequencies), -1)
        _log.info("Resuming after sweep %d, from %s", chain.sweeps, checkpoint.path)
        return chain, SparseMatrix(**counts)

    def _save(self, chain: Chain, counts: SparseMatrix, checkpoint: Checkpoint) -> None:
        signatures = None if self._settings.signature_interval else chain.source_signatures
        frozen = {} if signatures is None else {"signatures": signatures}
        checkpoint.save(
            {"sweeps": chain.sweeps}, sample=vars(chain.sample), counts=vars(counts), frozen=frozen
        )

    def run(self, start: Lexicon | None, checkpoint: Checkpoint) -> tuple[Lexicon, Sample]:
        """The averaged lexicon, and the last sample."""
        s, model = self._settings, self.model
        chain, counts = self._resume(checkpoint) or (
            self.chain(first_sample(model, start, self._seed)),
            SparseMatrix.of(),
        )
        _log.info(
            "Sampling from %s candidates, for %s sweeps.", f"{len(model.candidates.pool):,}", f"{s.sweeps:,}"
        )
        rounds = range(-(-chain.sweeps // s.round_length) + 1, s.n_rounds + 1)
        ends, clock = np.linspace(0, s.n_rounds, _STAGES + 1).astype(int).tolist(), time.perf_counter()
        with _progress.current().task("Sampling", len(rounds)) as advance:
            for number in rounds:
                chain.advance()
                if number > s.n_rounds - s.averaged:
                    counts += chain.sample.word_counts(model.pieces, model.candidates)
                if number in ends:
                    self._save(chain, counts, checkpoint)
                    self._report(chain, time.perf_counter() - clock)
                    clock = time.perf_counter()
                advance()
        estimator = replace(self._training.estimator, prior=self._task.prior)
        return estimator(counts.scaled(1 / min(s.averaged, s.n_rounds))), chain.sample

    def _report(self, chain: Chain, seconds: float) -> None:
        pairs = chain.pairs()
        accuracy = self._reference.accuracy(self.text(chain.sample)) if self._reference else None
        self.stages.append(DeciphermentIteration(chain.log_probability(pairs), len(pairs), accuracy, seconds))
        log_iteration(f"Sweep {chain.sweeps}", self.stages[-1], self._training.n_cells)
