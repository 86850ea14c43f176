"""The steps of `decipher --refine`, from a lexicon to a phrase-based model."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from smtkit.core._steps import Input, Midway, Step
from smtkit.decipher.lexicon._context_matching import ContextMatcher
from smtkit.decipher.lexicon._lexicon import Lexicon
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.task._task import Task
from smtkit.decoder._engine import Engine
from smtkit.pipeline.refinement._back_translation import BackTranslation, Course
from smtkit.pipeline.refinement._made_up import load_pairs
from smtkit.pipeline.supervised._data import Data
from smtkit.pipeline.supervised._files import TrainingFiles
from smtkit.pipeline.supervised._model_folder import write_model
from smtkit.pipeline.supervised._plan import Inputs
from smtkit.pipeline.supervised._presets import Recipe
from smtkit.pipeline.unsupervised import _steps as steps
from smtkit.pipeline.unsupervised._checkpoint_names import back_translation_name
from smtkit.pipeline.unsupervised._compounding import learn_splitter, split_task
from smtkit.pipeline.unsupervised._learning import Learning
from smtkit.pipeline.unsupervised._texts import Texts
from smtkit.text._corpus import Corpus
from smtkit.text.prepare._compounds import CompoundSplitter

_SYSTEM: dict[str, Any] = {"max_phrase_length": 4, "lm_order": 4, "smoothing": "kneser-ney", "joint": "none"}
# Sees a round's number, its system, and the input as that system takes it.
Watch = Callable[[int, Engine, Corpus], None]
_log = logging.getLogger("smtkit")


class Refining:
    """Learns the lexicon at once."""

    def __init__(self, learning: Learning, texts: Texts, watch: Watch) -> None:
        self._learning, self._texts, self._watch = learning, texts, watch
        self._lexicon: Lexicon = learning.learn().lexicon
        self._settings = learning.settings

    def _splitter(self) -> CompoundSplitter | None:
        if self._settings.method == "identity":
            return None
        learning, is_raw = self._learning, bool(self._texts.preparations)
        splitter = learn_splitter(learning.task, is_raw, self._settings.blind, learning.resources)
        if splitter:
            _log.info("The input has many compounds, so the rare ones are split.")
        return splitter

    def _back_translation(self, task: Task, counts: SparseMatrix, midway: Midway) -> Step:
        """`task` and the lexicon's `counts` have any compounds split."""
        settings, learning, lexicon = self._settings, self._learning, self._lexicon
        words = learning.task.source.vocabulary

        def turns() -> BackTranslation:
            texts, n_words = (task.source, task.target), settings.contexts.context_words
            course = Course(settings.refine, settings.em.seed, settings.blind, settings.back_translation)
            rematch = None
            if n_words and settings.refine > 1:
                rematch = ContextMatcher(*texts, n_words, settings.blind, learning.resources).shared_anew
            return BackTranslation(texts, counts, rematch, None, course, learning.resources)

        def decipher(text: Corpus) -> Corpus:
            return text if settings.method == "identity" else learning.em.decode(lexicon, text.recoded(words))

        def watch(number: int, system: Engine) -> None:
            self._watch(number, system, task.source)

        arguments = Input(midway.key, turns), learning.input(decipher), learning.input(watch), midway
        return Step("back-translation", steps.made_up_pairs, arguments, load_pairs, here=True)

    def _data(self) -> Data:
        settings, learning, texts = self._settings, self._learning, self._texts
        released = learning.so_far.released_back_translation(settings)
        splitter = None if released else self._splitter()
        task, counts = learning.task, self._lexicon.counts()
        if splitter:
            task, counts = split_task(task, counts, splitter)
        name = back_translation_name(settings, settings.contexts.context_words, splitter and splitter.name)
        step = self._back_translation(task, counts, released or learning.so_far.following(name))
        if settings.method == "identity":  # no step came before
            learning.warn_if_afresh(step)
        files = TrainingFiles(
            source_lang=texts.languages[0], target_lang=texts.languages[1], tokenized=not texts.preparations
        )
        prepared = texts.for_training(learning.task, task, splitter)
        return Data.made_up(files, prepared, learning.runner.load(step))

    def write(self, folder: Path, manifest: dict[str, Any]) -> None:
        """Fills a folder and its manifest as `train` does."""
        asked, data = self._learning.asked, self._data()
        chosen = _SYSTEM | {
            "pop_limit": asked.back_translation.finished_pop_limit,
            "unknown_words": "none" if asked.blind else "spelling",
        }
        training = Recipe("best", chosen).settings(None, data)
        write_model(folder, manifest, Inputs(data), training, self._learning.runner)
