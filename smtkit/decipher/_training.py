"""EM decipherment from start to finish."""

import logging
import time
from dataclasses import dataclass, replace

from smtkit.core._errors import InputError
from smtkit.core._machine import available_memory
from smtkit.core._resources import Resources
from smtkit.decipher._checkpoint import Checkpoint
from smtkit.decipher._defaults import fill_defaults
from smtkit.decipher._em import Outcome, State, Trainer
from smtkit.decipher._lexicon import Estimator, Lexicon
from smtkit.decipher._searches import affordable_search, make_trellis
from smtkit.decipher._settings import Settings
from smtkit.decipher._starts import first_lexicon
from smtkit.decipher._task import Reference, Task
from smtkit.decipher._text import FIRST_WORD
from smtkit.lm._kneser_ney import estimate
from smtkit.text._corpus import Corpus

_BYTES_IN_A_CELL = 80  # of the full table: its counts, their partial sums, and two lexicons
_log = logging.getLogger("smtkit")


@dataclass(frozen=True)
class Iteration:
    likelihood: float  # ln p for each token
    entries: int  # that are active after it
    accuracy: float | None
    seconds: float


class Training:
    def __init__(
        self, task: Task, reference: Reference | None, settings: Settings, resources: Resources
    ) -> None:
        self._task, self._reference, self._resources = task, reference, resources
        s = fill_defaults(settings, task)
        n_sources, n_targets = (len(text.vocabulary) - FIRST_WORD for text in (task.source, task.target))
        self._cells = n_sources * n_targets
        if s.lexicon == "full" and (size := self._cells * _BYTES_IN_A_CELL) > available_memory():
            cause = f"a full table of {n_sources:,} by {n_targets:,} words would take {size / 2**30:,.1f} GB"
            raise InputError(cause, "Use --lexicon sparse.")
        self.ngrams = estimate(task.target, s.lm_order, (), resources, warn=not task.characters)
        pieces = task.pieces()
        self.settings = s = s.with_defaults(search=affordable_search(self.ngrams, pieces, s))
        smoothing = s.threshold, s.interpolation, s.backoff, s.edit_rate
        estimator = Estimator(
            task.source.counts(), len(task.target.vocabulary), *smoothing, task.prior, task.space
        )
        trellis = make_trellis(self.ngrams, pieces, s, resources)
        self._trainer = Trainer(trellis, pieces, estimator, resources, s.batch_size, s.seed)
        self.iterations: list[Iteration] = []
        _log.info(
            "Deciphering %s tokens of %s types into %s types: %s start, %d-gram model, %s search.",
            *(f"{n:,}" for n in (len(pieces.tokens), n_sources, n_targets)),
            *(s.start, s.lm_order, s.search),
        )

    def run(self, checkpoint: Checkpoint) -> Lexicon:
        state, clock = checkpoint.load(self.settings.iterations), time.perf_counter()
        if state is None:
            state = State(first_lexicon(self._task, self._trainer.estimator, self.settings, self._resources))
            checkpoint.save(state)
            _log.info("Start: %.1f s", time.perf_counter() - clock)
        else:
            _log.info("Resuming after iteration %d, from %s", state.iteration, checkpoint.path)
        while state.iteration < self.settings.iterations:
            clock = time.perf_counter()
            state, outcome = self._trainer.iterate(state, f"Iteration {state.iteration + 1}")
            checkpoint.save(state)
            self._report(state, outcome, time.perf_counter() - clock)
        return state.lexicon

    def _report(self, state: State, outcome: Outcome, seconds: float) -> None:
        entries, output = len(state.lexicon.table), self._task.output(outcome.words, outcome.offsets)
        accuracy = self._reference.accuracy(output) if self._reference else None
        self.iterations.append(Iteration(outcome.likelihood, entries, accuracy, seconds))
        parts = [
            f"log-likelihood {outcome.likelihood:.4f} a token",
            f"{entries:,} active entries ({100 * entries / self._cells:.3g}%)",
            *([] if accuracy is None else [f"accuracy {accuracy:.2f}%"]),
            f"{seconds:.2f} s",
        ]
        _log.info("Iteration %d: %s", state.iteration, ", ".join(parts))

    def decode(self, lexicon: Lexicon) -> Corpus:
        outcome = self._trainer.decode(lexicon, self.settings.decoding == "viterbi", "Decoding")
        return self._task.output(outcome.words, outcome.offsets)

    def supervised_accuracy(self, reference: Reference) -> float:
        """With the relative frequencies of the reference's own pairs for a lexicon."""
        estimator = replace(self._trainer.estimator, threshold=0.0, interpolation=1.0, prior=None)
        return reference.accuracy(self.decode(estimator(reference.counts())))
