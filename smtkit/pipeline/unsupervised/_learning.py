"""The steps that lead to a lexicon."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from smtkit.core._resources import Resources
from smtkit.core._steps import Input, Midway, Runner, Step
from smtkit.decipher._em_training import DeciphermentIteration, EmTraining
from smtkit.decipher._sampler_training import SamplerTraining
from smtkit.decipher.lexicon._lexicon import Estimator
from smtkit.decipher.sampling._settings import WARM_UP_TOKENS, SamplingSettings
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.task._pieces import FIRST_WORD
from smtkit.decipher.task._reference import Reference
from smtkit.decipher.task._task import Task
from smtkit.pipeline.unsupervised import _steps as steps
from smtkit.pipeline.unsupervised._checkpoint_names import Stages, em_name, sampling_name
from smtkit.pipeline.unsupervised._settings import DeciphermentSettings
from smtkit.pipeline.unsupervised._steps import Learnt

_log = logging.getLogger("smtkit")


class Learning:
    """Writes the language model to `lm_path` at once, since the defaults depend on it."""

    def __init__(
        self,
        task: Task,
        reference: Reference | None,
        settings: DeciphermentSettings,
        lm_path: Path,
        runner: Runner,
        resources: Resources,
    ) -> None:
        self.task, self._reference, self.runner, self.resources = task, reference, runner, resources
        self.digest, n_tokens = task.digest(), len(task.source.tokens)
        self.asked, settings = settings, settings.filled(n_tokens)
        self.so_far = Stages(runner, [self.digest])
        em = self.so_far.released_em(settings.em, task) or settings.em
        with runner.stopwatch.step("language model"):
            self.em = EmTraining(task, reference, em, lm_path, resources)
        self.settings = replace(settings, em=self.em.settings)
        self.stages: list[DeciphermentIteration] = []  # of the samplers

    def input(self, value: Any) -> Input:
        """Something that follows from the stages so far."""
        return Input(Midway(self.so_far.shaping).key, lambda: value)

    def _sampling(self, settings: SamplingSettings, start: Step | None, is_warm_up: bool = False) -> Step:
        method = self.settings.method
        midway = self.so_far.add(sampling_name(method, settings, is_warm_up))

        def sampler() -> SamplerTraining:
            task, reference = self.task, self._reference
            if is_warm_up:
                task, reference = task.thinned(WARM_UP_TOKENS), None
            made = SamplerTraining(task, reference, self.em, settings, method == "hash", self.resources)
            made.stages = self.stages
            return made

        arguments = Input(midway.key, sampler), start, midway
        label = "warm-up" if is_warm_up else "sampling"
        return Step(label, steps.sampled_lexicon, arguments, Learnt.load, here=True)

    def _sampled(self, start: Step | None) -> Step:
        warm_up = self.asked.sampling.warm_up(len(self.task.source.tokens), self.asked.blind)
        if warm_up and not self.so_far.has_released_sampling(self.settings):
            start = self._sampling(warm_up, start, is_warm_up=True)
            self.settings = replace(self.settings, sampling=self.settings.sampling.after_warm_up())
        return self._sampling(self.settings.sampling, start)

    def warn_if_afresh(self, step: Step) -> None:
        if others := self.runner.foreign_checkpoints(step):
            _log.warning(
                "%s is of a run with other texts or settings, so this one starts afresh. If that run split "
                "raw text at spaces, as earlier versions did, add --tokenized to go on with it.",
                others[0],
            )

    def learn(self) -> Learnt:
        settings, em = self.settings, self.settings.em
        midway = self.so_far.add(em_name(em), [em.iterations, em.decoding])
        if settings.method == "identity":  # a lexicon that knows no word copies them all
            estimator = Estimator(np.zeros(FIRST_WORD), len(self.task.target.vocabulary))
            return Learnt(estimator(SparseMatrix.of()))
        step = Step("EM", steps.em_lexicon, (self.input(self.em), midway), Learnt.load, here=True)
        if settings.samples:
            step = self._sampled(step if settings.sampling.first_sample == "em" else None)
        if n_words := settings.contexts.context_words:
            arguments = self.input(self.task), self.input(self.em), step, n_words, settings.blind
            step = Step("contexts", steps.matched_lexicon, arguments, Learnt.load, here=True)
        self.warn_if_afresh(step)
        return self.runner.load(step)
