"""The steps of `decipher --refine`, from a lexicon to a phrase-based model."""

import logging
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from smtkit.core._steps import Input, Midway, Step
from smtkit.decipher.lexicon._context_matching import USUAL_WORDS, ContextMatcher
from smtkit.decipher.lexicon._lexicon import Lexicon
from smtkit.decoder._engine import Engine
from smtkit.pipeline.refinement._back_translation import BackTranslation, Course
from smtkit.pipeline.refinement._made_up import load_pairs
from smtkit.pipeline.supervised._data import Data
from smtkit.pipeline.supervised._files import TrainingFiles
from smtkit.pipeline.supervised._model_folder import write_model
from smtkit.pipeline.supervised._plan import Inputs
from smtkit.pipeline.supervised._presets import Recipe
from smtkit.pipeline.unsupervised import _steps as steps
from smtkit.pipeline.unsupervised._compounding import learn_splitter, split_task
from smtkit.pipeline.unsupervised._learning import Learning
from smtkit.pipeline.unsupervised._texts import Texts
from smtkit.text._corpus import Corpus, Pairs
from smtkit.text.prepare._compounds import CompoundSplitter

_RELEASED_CONTEXT_WORDS = 8000  # the default under which released checkpoints are named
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

    def _midway(self, context_words: int, *more: Any) -> Midway:
        s = self._settings
        shaping = [s.method, s.blind, s.refine, {"context_words": context_words}, asdict(s.back_translation)]
        return Midway([*self._learning.shaping, [*shaping, *more]])

    def _back_translation(self, splitter: CompoundSplitter | None, midway: Midway) -> Step:
        settings, learning, lexicon = self._settings, self._learning, self._lexicon
        task, counts, words = learning.task, lexicon.counts(), learning.task.source.vocabulary
        if splitter:
            task, counts = split_task(task, counts, splitter)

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

    def _made_up(self) -> tuple[Pairs, CompoundSplitter | None]:
        """A released checkpoint has a shorter name and no compounds split, and goes on without that."""
        settings, learning, splitter = self._settings, self._learning, None
        n_words, is_identity = settings.contexts.context_words, settings.method == "identity"
        midway = self._midway(_RELEASED_CONTEXT_WORDS if n_words == USUAL_WORDS else n_words)
        if not learning.runner.has_checkpoint(midway):
            if not is_identity:
                is_raw = bool(self._texts.preparations)
                splitter = learn_splitter(learning.task, is_raw, settings.blind, learning.resources)
            midway = self._midway(n_words, splitter and splitter.name)
        if splitter:
            _log.info("The input has many compounds, so the rare ones are split.")
        step = self._back_translation(splitter, midway)
        if is_identity:  # no step came before
            learning.warn_if_afresh(step)
        return learning.runner.load(step), splitter

    def write(self, folder: Path, manifest: dict[str, Any]) -> None:
        """Fills a folder and its manifest as `train` does."""
        texts, settings = self._texts, self._settings
        files = TrainingFiles(
            source_lang=texts.languages[0], target_lang=texts.languages[1], tokenized=not texts.preparations
        )
        made, splitter = self._made_up()
        data = Data.made_up(files, texts.for_training(self._learning.task, splitter), made)
        chosen = _SYSTEM | {
            "pop_limit": settings.back_translation.refine_pop_limit,
            "unknown_words": "none" if settings.blind else "spelling",
        }
        training = Recipe("best", chosen).settings(None, data)
        write_model(folder, manifest, Inputs(data), training, self._learning.runner)
