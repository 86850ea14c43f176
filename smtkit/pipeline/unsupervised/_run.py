"""The stages of one decipherment, in their order."""

import logging
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from smtkit.core._resources import Resources
from smtkit.core._steps import Input, Midway, Runner, Step
from smtkit.decipher._em_training import EmTraining
from smtkit.decipher._sampler_training import SamplerTraining
from smtkit.decipher.lexicon._context_matching import USUAL_WORDS, ContextMatcher
from smtkit.decipher.lexicon._lexicon import Estimator, Lexicon
from smtkit.decipher.sampling._settings import WARM_UP_TOKENS, SamplingSettings
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.task._pieces import FIRST_WORD
from smtkit.decipher.task._reference import Reference
from smtkit.decipher.task._task import Task
from smtkit.decoder._engine import Engine
from smtkit.lm._ngrams import SPECIAL_WORDS
from smtkit.model._deciphered import LANGUAGE_MODEL, save_lexicon
from smtkit.model._manifest import SOURCE_PREPARATION, TARGET_PREPARATION, TRAINED, new_folder
from smtkit.pipeline.refinement._back_translation import BackTranslation, Course
from smtkit.pipeline.refinement._made_up import Pairs, load_pairs
from smtkit.pipeline.results._decipherment import Decipherment, DeciphermentDetails
from smtkit.pipeline.supervised._data import Data
from smtkit.pipeline.supervised._files import TrainingFiles
from smtkit.pipeline.supervised._model_folder import write_model
from smtkit.pipeline.supervised._plan import Inputs
from smtkit.pipeline.supervised._presets import Recipe
from smtkit.pipeline.unsupervised import _steps as steps
from smtkit.pipeline.unsupervised._compounding import learn_splitter, split_task
from smtkit.pipeline.unsupervised._settings import DeciphermentSettings
from smtkit.pipeline.unsupervised._steps import Learnt
from smtkit.pipeline.unsupervised._texts import Texts
from smtkit.text._corpus import Corpus
from smtkit.text._escape import unescape
from smtkit.text._vocabulary import Vocabulary
from smtkit.text.prepare._compounds import CompoundSplitter
from smtkit.translate._batches import Batcher
from smtkit.translate._opening import Wishes

_WATCHED_LINES = 2000  # whose BLEU each round of back-translation reports
_SHOWN_LINES = 12
_RELEASED_CONTEXT_WORDS = 8000  # the default under which released checkpoints are named
_SYSTEM: dict[str, Any] = {"max_phrase_length": 4, "lm_order": 4, "smoothing": "kneser-ney", "joint": "none"}
_PREPARATIONS = SOURCE_PREPARATION, TARGET_PREPARATION
_log = logging.getLogger("smtkit")


class DeciphermentRun:
    """Writes the language model into `folder` at once, since the defaults depend on it."""

    def __init__(
        self,
        task: Task,
        reference: Reference | None,
        texts: Texts,
        settings: DeciphermentSettings,
        folder: Path,
        runner: Runner,
        resources: Resources,
    ) -> None:
        self._task, self._reference, self._runner, self._resources = task, reference, runner, resources
        self._texts = texts
        self.result, self._timed = Decipherment(seconds=runner.stopwatch.seconds), runner.stopwatch.step
        self._warm_up = settings.sampling.warm_up(len(task.source.tokens), settings.blind)
        settings, self.digest = settings.filled(len(task.source.tokens)), task.digest()
        with self._timed("language model"):
            self._em = EmTraining(task, reference, settings.em, folder / LANGUAGE_MODEL, resources)
        self.settings = replace(settings, em=self._em.settings)
        self.result.iterations = self._em.iterations
        self._shaping: list[Any] = [self.digest]  # all that the stages so far depend on

    def _midway(self, shaping: Any, outcome: Any = None) -> Midway:
        """For the next stage. `outcome` is what shapes its result, but not its state on the way."""
        midway = Midway([*self._shaping, shaping])
        self._shaping += [shaping, outcome]
        return midway

    def _input(self, value: Any) -> Input:
        """Something that follows from the stages so far."""
        return Input(Midway(self._shaping).key, lambda: value)

    def _sampling(self, settings: SamplingSettings, start: Step | None, is_warm_up: bool = False) -> Step:
        method = self.settings.method
        shaping = [method, asdict(replace(settings, output="sample"))]
        midway = self._midway([*shaping, WARM_UP_TOKENS] if is_warm_up else shaping)

        def sampler() -> SamplerTraining:
            task, reference = self._task, self._reference
            if is_warm_up:
                task, reference = task.thinned(WARM_UP_TOKENS), None
            made = SamplerTraining(task, reference, self._em, settings, method == "hash", self._resources)
            made.stages = self.result.stages
            return made

        arguments = Input(midway.key, sampler), start, midway
        label = "warm-up" if is_warm_up else "sampling"
        return Step(label, steps.sampled_lexicon, arguments, Learnt.load, here=True)

    def _sampled(self, start: Step | None) -> Step:
        """A released checkpoint of a long input had no warm-up, and goes on without one."""
        before, settings = list(self._shaping), self.settings.sampling
        cold = self._sampling(settings, start)
        if not self._warm_up or self._runner.is_begun(cold):
            return cold
        self._shaping, self.settings = before, replace(self.settings, sampling=settings.after_warm_up())
        return self._sampling(self.settings.sampling, self._sampling(self._warm_up, start, is_warm_up=True))

    def _learn(self) -> Learnt:
        settings, em = self.settings, self.settings.em
        # More iterations, or another decoding, go on from the same state.
        midway = self._midway(
            asdict(replace(em, iterations=1, decoding="viterbi")), [em.iterations, em.decoding]
        )
        if settings.method == "identity":  # a lexicon that knows no word copies them all
            return Learnt(
                Estimator(np.zeros(FIRST_WORD), len(self._task.target.vocabulary))(SparseMatrix.of())
            )
        step = Step("EM", steps.em_lexicon, (self._input(self._em), midway), Learnt.load, here=True)
        if settings.samples:
            step = self._sampled(step if settings.sampling.first_sample == "em" else None)
        if n_words := settings.contexts.context_words:
            arguments = self._input(self._task), self._input(self._em), step, n_words, settings.blind
            step = Step("contexts", steps.matched_lexicon, arguments, Learnt.load, here=True)
        return self._runner.load(step)

    def _output(self, learnt: Learnt) -> Corpus:
        if self.settings.method == "identity":
            return self._task.source
        if learnt.sample is not None and self.settings.sampling.output == "sample":
            return Corpus(self._task.target.vocabulary, *learnt.sample)
        return self._em.decode(learnt.lexicon)

    def decipher(self, folder: Path) -> None:
        """Fills a folder with a word-for-word model."""
        task, learnt = self._task, self._learn()
        with self._timed("decoding"):
            output = self._output(learnt)
            self.result.lines = self._texts.restored(task.script.lines(output))
        self._judge(output)
        if self._reference and self.settings.word_for_word:
            with self._timed("supervised bound"):
                self.result.supervised_accuracy = self._em.supervised_accuracy(self._reference)
            _log.info("Supervised bound: %.2f%%", self.result.supervised_accuracy)
        words = Vocabulary(SPECIAL_WORDS) if self.settings.method == "identity" else task.source.vocabulary
        save_lexicon(folder, words, task.target.vocabulary, learnt.lexicon, self.settings.em)
        for preparation, name in zip(self._texts.preparations or (), _PREPARATIONS, strict=False):
            preparation.save(folder / name)

    def _note_round(self, number: int, lines: list[str]) -> None:
        assert self._reference is not None
        self.result.round_bleu.append(self._reference.bleu(lines[:_WATCHED_LINES]))
        _log.info("Round %d: BLEU %.2f on the first lines", number, self.result.round_bleu[-1])

    def _back_translation(self, lexicon: Lexicon, splitter: CompoundSplitter | None) -> Step:
        settings, resources, words = self.settings, self._resources, self._task.source.vocabulary
        task, counts = self._task, lexicon.counts()
        if splitter:
            task, counts = split_task(task, counts, splitter)

        def turns() -> BackTranslation:
            texts, n_words = (task.source, task.target), settings.contexts.context_words
            course = Course(settings.refine, settings.em.seed, settings.blind, settings.back_translation)
            rematch = None
            if n_words and settings.refine > 1:
                rematch = ContextMatcher(*texts, n_words, settings.blind, resources).shared_anew
            return BackTranslation(texts, counts, rematch, None, course, resources)

        def decipher(text: Corpus) -> Corpus:
            return text if settings.method == "identity" else self._em.decode(lexicon, text.recoded(words))

        def watch(number: int, system: Engine) -> None:
            if self._reference:
                lines = task.source.part(0, min(_WATCHED_LINES, len(task.source))).lines()
                self._note_round(number, list(map(unescape, system.texts(lines))))

        contexts = asdict(settings.contexts)
        if contexts["context_words"] == USUAL_WORDS:
            contexts["context_words"] = _RELEASED_CONTEXT_WORDS
        shaping = [
            settings.method,
            settings.blind,
            settings.refine,
            contexts,
            asdict(settings.back_translation),
        ]
        midway = Midway([*self._shaping, [*shaping, splitter.name] if splitter else shaping])
        arguments = Input(midway.key, turns), self._input(decipher), self._input(watch), midway
        return Step("back-translation", steps.made_up_pairs, arguments, load_pairs, here=True)

    def _made_up(self) -> tuple[Pairs, CompoundSplitter | None]:
        """A released checkpoint had no compounds split, and goes on without that."""
        lexicon, splitter = self._learn().lexicon, None
        step = self._back_translation(lexicon, None)
        if self.settings.method != "identity" and not self._runner.is_begun(step):
            splitter = learn_splitter(self._task, bool(self._texts.preparations), self.settings.blind)
        if splitter:
            _log.info("The input has many compounds, so the rare ones are split.")
            step = self._back_translation(lexicon, splitter)
        return self._runner.load(step), splitter

    def back_translate(self, folder: Path, scratch: Path) -> dict[str, Any]:
        """Fills a folder with a phrase-based model, and returns its manifest."""
        texts, settings, system = self._texts, self.settings, scratch / "system"
        files = TrainingFiles(
            source_lang=texts.languages[0], target_lang=texts.languages[1], tokenized=not texts.preparations
        )
        made, splitter = self._made_up()
        data = Data.made_up(files, texts.for_training(self._task, splitter), made)
        chosen = _SYSTEM | {
            "pop_limit": settings.back_translation.refine_pop_limit,
            "unknown_words": "none" if settings.blind else "spelling",
        }
        with new_folder(system, TRAINED) as (draft, manifest):  # which can be opened before the run ends
            write_model(
                draft, manifest, Inputs(data), Recipe("best", chosen).settings(None, data), self._runner
            )
            manifest["decipherment"] = self.record() | {"rounds": settings.refine}
        with self._timed("decoding"):
            self.result.lines = Batcher.open(system, self._resources, Wishes()).translate(
                texts.lines, "Decoding"
            )
        if self._reference:
            tokens = texts.tokens(self.result.lines)
            self._note_round(settings.refine, tokens)
            self._judge(Corpus.from_lines(map(self._task.script.split, tokens)))
        for name in manifest["files"]:
            (system / name).rename(folder / name)
        return manifest

    def _judge(self, output: Corpus) -> None:
        if not self._reference:
            return
        self.result.accuracy = self._reference.accuracy(output)
        _log.info("Accuracy: %.2f%%", self.result.accuracy)
        if not self.settings.word_for_word:
            self.result.bleu = self._reference.bleu(self._task.script.lines(output))
            _log.info("BLEU: %.2f", self.result.bleu)

    def record(self) -> dict[str, Any]:
        """For the manifest, once the stages have run."""
        s = self.settings
        return {"method": s.method, "blind": s.blind, "settings": s.record(), "sha256": self.digest}

    def details(self) -> DeciphermentDetails:
        task, n_lines = self._task, min(_SHOWN_LINES, len(self._task.source))
        return DeciphermentDetails(
            sizes=[(len(text.tokens), int((text.counts() > 0).sum())) for text in (task.source, task.target)],
            first_inputs=task.script.lines(task.source.part(0, n_lines)),
            first_references=self._reference.lines(n_lines) if self._reference else None,
            settings={"method": self.settings.method, "blind": self.settings.blind} | self.settings.record(),
        )
