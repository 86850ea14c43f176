"""The model and the output of one decipherment, and their scores."""

import logging
from pathlib import Path
from typing import Any

from smtkit.decipher.task._reference import Reference
from smtkit.decoder._engine import Engine
from smtkit.lm._ngrams import SPECIAL_WORDS
from smtkit.model._deciphered import save_lexicon
from smtkit.model._manifest import SOURCE_PREPARATION, TARGET_PREPARATION, TRAINED, new_folder
from smtkit.pipeline.refinement._light_system import translated
from smtkit.pipeline.results._decipherment import Decipherment, DeciphermentDetails
from smtkit.pipeline.unsupervised._learning import Learning
from smtkit.pipeline.unsupervised._refining import Refining
from smtkit.pipeline.unsupervised._steps import Learnt
from smtkit.pipeline.unsupervised._texts import Texts
from smtkit.text._corpus import Corpus
from smtkit.text._escape import unescape
from smtkit.text._vocabulary import Vocabulary
from smtkit.translate._batches import Batcher
from smtkit.translate._opening import Wishes

_WATCHED_LINES = 2000  # whose BLEU each round of back-translation reports
_SHOWN_LINES = 12
_PREPARATIONS = SOURCE_PREPARATION, TARGET_PREPARATION
_log = logging.getLogger("smtkit")


class DeciphermentRun:
    def __init__(self, learning: Learning, reference: Reference | None, texts: Texts) -> None:
        self._learning, self._task, self._reference, self._texts = learning, learning.task, reference, texts
        stopwatch = learning.runner.stopwatch
        self._timed = stopwatch.step
        self.result = Decipherment(
            iterations=learning.em.iterations, stages=learning.stages, seconds=stopwatch.seconds
        )

    def _output(self, learnt: Learnt) -> Corpus:
        settings = self._learning.settings
        if settings.method == "identity":
            return self._task.source
        if learnt.sample is not None and settings.sampling.output == "sample":
            return Corpus(self._task.target.vocabulary, *learnt.sample)
        return self._learning.em.decode(learnt.lexicon)

    def decipher(self, folder: Path) -> dict[str, Any]:
        """Fills a folder with a word-for-word model, and returns what its manifest adds."""
        task, learnt = self._task, self._learning.learn()
        settings = self._learning.settings
        with self._timed("decoding"):
            output = self._output(learnt)
            self.result.lines = self._texts.restored(task.script.lines(output))
        self._judge(output)
        if self._reference and settings.word_for_word:
            with self._timed("supervised bound"):
                self.result.supervised_accuracy = self._learning.em.supervised_accuracy(self._reference)
            _log.info("Supervised bound: %.2f%%", self.result.supervised_accuracy)
        words = Vocabulary(SPECIAL_WORDS) if settings.method == "identity" else task.source.vocabulary
        save_lexicon(folder, words, task.target.vocabulary, learnt.lexicon, settings.em)
        for preparation, name in zip(self._texts.preparations or (), _PREPARATIONS, strict=False):
            preparation.save(folder / name)
        return self._record() | {"languages": self._texts.languages}

    def _note_round(self, number: int, lines: list[str]) -> None:
        assert self._reference is not None
        self.result.round_bleu.append(self._reference.bleu(lines[:_WATCHED_LINES]))
        _log.info("Round %d: BLEU %.2f on the first lines", number, self.result.round_bleu[-1])

    def _watch(self, number: int, system: Engine, text: Corpus) -> None:
        if self._reference:
            lines = text.part(0, min(_WATCHED_LINES, len(text))).lines()
            output = translated(system, lines, "Scoring", self._learning.resources)
            self._note_round(number, list(map(unescape, output)))

    def back_translate(self, folder: Path, scratch: Path) -> dict[str, Any]:
        """Fills a folder with a phrase-based model, and returns its manifest."""
        texts, rounds, system = self._texts, self._learning.settings.refine, scratch / "system"
        with new_folder(system, TRAINED) as (draft, manifest):  # which can be opened before the run ends
            Refining(self._learning, texts, self._watch).write(draft, manifest)
            manifest["decipherment"] = self._record() | {"rounds": rounds}
        with self._timed("decoding"):
            batcher = Batcher.open(system, self._learning.resources, Wishes())
            self.result.lines = batcher.translate(texts.lines, "Decoding")
        if self._reference:
            tokens = texts.tokens(self.result.lines)
            self._note_round(rounds, tokens)
            self._judge(Corpus.from_lines(map(self._task.script.split, tokens)))
        for name in manifest["files"]:
            (system / name).rename(folder / name)
        return manifest

    def _judge(self, output: Corpus) -> None:
        if not self._reference:
            return
        self.result.accuracy = self._reference.accuracy(output)
        _log.info("Accuracy: %.2f%%", self.result.accuracy)
        if not self._learning.settings.word_for_word:
            self.result.bleu = self._reference.bleu(self._task.script.lines(output))
            _log.info("BLEU: %.2f", self.result.bleu)

    def _record(self) -> dict[str, Any]:
        """For the manifest, once the stages have run."""
        s = self._learning.settings
        return {"method": s.method, "blind": s.blind, "settings": s.record(), "sha256": self._learning.digest}

    def details(self) -> DeciphermentDetails:
        task, settings = self._task, self._learning.settings
        n_lines = min(_SHOWN_LINES, len(task.source))
        return DeciphermentDetails(
            sizes=[(len(text.tokens), int((text.counts() > 0).sum())) for text in (task.source, task.target)],
            first_inputs=task.script.lines(task.source.part(0, n_lines)),
            first_references=self._reference.lines(n_lines) if self._reference else None,
            settings={"method": settings.method, "blind": settings.blind} | settings.record(),
        )
