"""Which steps a system's settings call for, and what each rests on. Nothing runs here."""

import logging
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from smtkit.align._hmm import HMM_ROUNDS
from smtkit.classes._settings import DEFAULT_ITERATIONS
from smtkit.classes._word_classes import WordClasses
from smtkit.core._steps import Input, Midway, Step, digest_of
from smtkit.pipeline.supervised import _class_steps as over_classes
from smtkit.pipeline.supervised import _word_steps as over_words
from smtkit.pipeline.supervised._data import Data
from smtkit.pipeline.supervised._hierarchy import extraction_for
from smtkit.pipeline.supervised._settings import TrainingSettings
from smtkit.pipeline.supervised._sizes import Sizes, is_large
from smtkit.text._corpus import Corpus

SOURCE, TARGET = SIDES = range(2)
_log = logging.getLogger("smtkit")
_FEW_ROUNDS, _FEW_SWEEPS = 2, 6  # of aligning and clustering, which on a large corpus soon settle


def arrays_of(*texts: Corpus) -> Iterator[Any]:
    for text in texts:
        yield from (text.tokens, text.offsets, *text.vocabulary.to_arrays().values())


class Inputs:
    """The data, as the arguments of steps."""

    def __init__(self, data: Data) -> None:
        self.data, files = data, data.files
        self.pairs = Input(digest_of(arrays_of(*data.all_pairs)), lambda: data.all_pairs)
        self.texts = [
            Input(digest_of([*arrays_of(text.corpus), data.held]), partial(data.text, side))
            for side, text in enumerate(data.texts)
        ]
        self.lm_text = self.texts[TARGET]
        self.classes = [None if path is None else Input.file(path) for path in files.classes]
        self.language_model = None if files.lm is None else Input.file(files.lm)
        self.alignment = list(map(Input.file, files.alignment))
        self.lines = Input(self.texts[SOURCE].key + self.texts[TARGET].key, data.lines)
        self.aligned = Input(digest_of([data.aligned]), lambda: data.aligned)
        self.before_held_out = self

    def with_held_out(self) -> "Inputs":
        """Beside monolingual text the held-out lines are too few to be worth a new language model."""
        inputs = Inputs(self.data.with_held_out())
        if self.data.files.monolingual[TARGET] is not None:
            inputs.lm_text = self.lm_text
        inputs.before_held_out = self
        return inputs

    def check_size(self, side: int, n_classes: int) -> None:
        few = n_classes > len(self.data.all_pairs[side].vocabulary)
        if few and self.data.is_users and n_classes > np.count_nonzero(self.data.text(side).counts()):
            message = "The %s text has too few words for %d classes; each is a class of its own."
            _log.warning(message, ("source", "target")[side], n_classes)


class Plan:
    def __init__(self, inputs: Inputs, settings: TrainingSettings, sizes: Sizes) -> None:
        self.inputs, self.settings, self.sizes = inputs, settings, sizes
        self._pairs, self._hurries = inputs.pairs, settings.is_best and is_large(inputs.data)

    def language_model(self) -> Step:
        text, given, settings = self.inputs.lm_text, self.inputs.language_model, self.settings
        if given:
            return Step("language model", over_words.given_language_model, (given, text), here=True)
        arguments = (
            text,
            settings.lm_order,
            settings.lm_prune,
            self.inputs.data.is_users,
            self.sizes.language_model,
        )
        return Step("language model", over_words.language_model, arguments)

    def _monolingual_classes(self, side: int, n_classes: int) -> Step:
        text, given = self.inputs.texts[side], self.inputs.classes[side]
        if given:
            return Step("classes", over_classes.given_classes, (text, given), WordClasses.load, here=True)
        self.inputs.check_size(side, n_classes)
        sweeps = _FEW_SWEEPS if self._hurries else DEFAULT_ITERATIONS
        return Step("classes", over_classes.clustered, (text, n_classes, sweeps), WordClasses.load)

    def classes(self, side: int, n_classes: int) -> Step:
        if self.settings.clustering == "monolingual":
            return self._monolingual_classes(side, n_classes)
        start = [self._monolingual_classes(each, n_classes) for each in SIDES]
        arguments = self._pairs, self._word_links(), self.inputs.texts[TARGET], start
        both = Step("classes", over_classes.bilingual_classes, arguments)
        return Step("classes", over_classes.one_side, (both, side), WordClasses.load, here=True)

    def _both_classes(self, n_classes: int) -> list[Step]:
        return [self.classes(side, n_classes) for side in SIDES]

    @staticmethod
    def _links(make: Any, *arguments: Any) -> Step:
        return Step("alignment", make, arguments, over_words.load_links, here=True)

    def _word_links(self) -> Step:
        inputs, heuristic = self.inputs, self.settings.heuristic
        if inputs.alignment:
            return self._links(
                over_words.given_links, inputs.alignment, inputs.lines, inputs.aligned, heuristic
            )
        arguments = self._pairs, heuristic, self.settings.link_threshold
        if self.settings.is_best:
            rounds = _FEW_ROUNDS if self._hurries else HMM_ROUNDS
            return self._links(over_words.stem_links, *arguments, rounds)
        return self._links(over_words.word_links, *arguments)

    def alignment(self) -> Step:
        settings, links = self.settings, self._word_links()
        if settings.class_alignment == "none":
            return links
        how, both = (settings.heuristic, settings.link_threshold), settings.class_alignment == "intersection"
        classes = self._both_classes(settings.classes)
        return self._links(over_classes.class_links, self._pairs, classes, links, how, both)

    def word_table(self) -> Step:
        induction = self.settings.induction()
        if induction is None:
            arguments = self._pairs, self.alignment(), extraction_for(self.settings, self.inputs.data)
            return Step("phrases", over_words.extracted_table, arguments, here=True)
        links = self.alignment() if induction.extended else None
        return Step("phrases", over_words.induced_table, (self._pairs, links, induction), here=True)

    def table(self) -> Step:
        table, room = self.whole_table(), self.sizes.table
        return (
            table
            if room is None
            else Step("pruning", over_words.pruned_table, (table, room, self.sizes.translations), here=True)
        )

    def whole_table(self) -> Step:
        """For linear CSM, the settings must name its weight."""
        settings, table = self.settings, self.word_table()
        if self.inputs.data.made and (n_real := len(self.inputs.data.source)):
            arguments = table, self._pairs, self.alignment(), n_real, settings.phrases()
            table = Step("phrases", over_words.weighed_table, arguments, here=True)
        tables, csm = settings.listed("class_tables"), settings.listed("csm")
        if tables or csm:
            data = self._pairs, self.alignment(), self._both_classes(settings.classes)
            membership = [name for name in settings.listed("membership") if name != "lm"]
            how = tables, csm, settings.csm_weighting, membership
            table = Step("class tables", over_classes.scored_table, (table, *data, *how))
        if settings.interpolates:
            table = Step("class tables", over_classes.mixed_table, (table, settings.csm_weight))
        return table

    def class_lm(self, n_classes: int) -> Step:
        arguments = self.inputs.texts[TARGET], self.classes(TARGET, n_classes), self.settings.class_lm_order
        return Step("class language model", over_classes.class_lm, (*arguments, self.sizes.class_lm))

    def joint_model(self, units: str) -> Step:
        classes = self._both_classes(self.settings.classes) if units == "classes" else []
        arguments = self._pairs, self.alignment(), classes, self.settings.joint_order
        return Step("joint model", over_classes.joint_model, (*arguments, self.sizes.joint_model))

    def swap_model(self) -> Step:
        arguments = self._pairs, self.alignment(), self.classes(SOURCE, self.settings.classes)
        return Step("word order", over_classes.swap_model, arguments)

    def networks(self) -> Step:
        """The held-out pairs are too few to be worth training them twice."""
        from smtkit.neural._training import train_networks  # other models need not wait for it

        inputs, seed = self.inputs.before_held_out, self.settings.seed
        links = Plan(inputs, self.settings, self.sizes).alignment()
        in_search = not self.settings.hierarchical  # a chart does not build a translation from left to right
        arguments = inputs.pairs, links, in_search, seed
        if not self.sizes.trained_networks:
            return Step("size of the neural models", train_networks, (*arguments, None), here=True)
        midway = Midway([inputs.pairs.key, links.key, in_search, seed])
        return Step("neural models", train_networks, (*arguments, midway), here=True)

    def transliterations(self) -> Step:
        arguments = self._pairs, self.alignment(), len(self.inputs.data.source)
        return Step("transliteration", over_words.transliterations, arguments, here=True)

    def backoff(self) -> Step:
        classes = self._both_classes(self.settings.backoff_classes)
        return Step("back-off", over_classes.backoff, (self._pairs, self.alignment(), classes))
