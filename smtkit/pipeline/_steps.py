"""The steps between prepared text and a system's files. Systems that ask for the same one share it."""

import logging
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from smtkit.align._aligner import Aligner
from smtkit.align._alignment import Alignment
from smtkit.classes import _table_models as models
from smtkit.classes._backoff_model import learn_backoff, save_backoff
from smtkit.classes._clustering import cluster, cluster_bilingually
from smtkit.classes._contexts import count_bigrams
from smtkit.classes._mkcls import read_classes
from smtkit.classes._sequence_models import operation_corpus, save_class_lm, save_joint_model
from smtkit.classes._settings import DEFAULT_ITERATIONS
from smtkit.classes._table_scoring import interpolated, with_class_models
from smtkit.classes._word_classes import WordClasses
from smtkit.core._errors import InputError
from smtkit.core._resources import Resources
from smtkit.lm._compiled import save_automaton
from smtkit.lm._kneser_ney import estimate
from smtkit.phrases._compiled import open_table
from smtkit.phrases._extraction import Extraction
from smtkit.pipeline._data import Data
from smtkit.pipeline._settings import Settings

Result = TypeVar("Result")
SOURCE, TARGET = SIDES = range(2)
_log = logging.getLogger("smtkit")


class Stopwatch:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Time spent in the steps within does not count for this one."""
        start, before = time.perf_counter(), sum(self.seconds.values())
        yield
        spent = time.perf_counter() - start - (sum(self.seconds.values()) - before)
        self.seconds[name] = self.seconds.get(name, 0) + spent
        _log.info("%s: %.1f s", name.capitalize(), spent)


@dataclass(frozen=True)
class Product:
    path: Path
    count: int | None  # of n-grams or phrase pairs


class Steps:
    """A step's key holds the settings that it reads, and the keys of the steps that it rests on."""

    def __init__(self, data: Data, folder: Path, stopwatch: Stopwatch, resources: Resources) -> None:
        self.data, self._stopwatch, self._resources = data, stopwatch, resources
        self._paths = (folder / str(number) for number in count())
        self._pairs = data.source, data.target
        self._done: dict[Hashable, Any] = {}

    def _once(self, step: str, key: Hashable, make: Callable[[], Result]) -> Result:
        if key not in self._done:
            with self._stopwatch.step(step):
                self._done[key] = make()
        return self._done[key]

    def _file(self, step: str, key: Hashable, write: Callable[[Path], int | None]) -> Product:
        def make() -> Product:
            path = next(self._paths)
            return Product(path, write(path))

        return self._once(step, key, make)

    def language_model(self, settings: Settings) -> Product:
        def write(path: Path) -> int:
            ngrams = estimate(self.data.text(TARGET), settings.lm_order, settings.lm_prune, self._resources)
            save_automaton(ngrams, path, self._resources)
            return sum(map(len, ngrams.levels))

        return self._file("language model", ("lm", settings.lm_order, settings.lm_prune), write)

    def _monolingual_classes(self, side: int, n_classes: int) -> WordClasses:
        given = self.data.files.classes[side]

        def make() -> WordClasses:
            text = self.data.text(side).by_frequency()
            if given is not None:
                found = read_classes(given, text.vocabulary, for_training=True)
            else:
                found = cluster(text, n_classes, self._resources)
                if n_classes > len(found):
                    message = "The %s text has too few words for %d classes; each is a class of its own."
                    _log.warning(message, ("source", "target")[side], n_classes)
            return WordClasses(text.vocabulary, found.astype(np.uint32), text.counts())

        return self._once("classes", ("classes", side, given is None and n_classes), make)

    @staticmethod
    def _classes_key(settings: Settings, n_classes: int) -> Hashable:
        bilingual = settings.clustering == "bilingual"
        return n_classes, bilingual and (settings.heuristic, settings.link_threshold)

    def classes(self, settings: Settings, side: int, n_classes: int) -> WordClasses:
        if settings.clustering == "monolingual":
            return self._monolingual_classes(side, n_classes)

        def make() -> list[WordClasses]:
            start = [self._monolingual_classes(each, n_classes) for each in SIDES]
            source, target = (self._pairs[each].recoded(start[each].words) for each in SIDES)
            found = cluster_bilingually(
                (source, target),
                self._word_links(settings),
                count_bigrams(self.data.text(TARGET).recoded(target.vocabulary), self._resources),
                (start[SOURCE].classes, start[TARGET].classes),
                max(each.n_classes for each in start),
                DEFAULT_ITERATIONS,
                self._resources,
            )
            return [replace(start[each], classes=found[each].astype(np.uint32)) for each in SIDES]

        return self._once("classes", ("bilingual", self._classes_key(settings, n_classes)), make)[side]

    def _both_classes(self, settings: Settings, n_classes: int) -> list[WordClasses]:
        return [self.classes(settings, side, n_classes) for side in SIDES]

    def _word_links(self, settings: Settings) -> Alignment:
        how = settings.heuristic, settings.link_threshold

        def make() -> Alignment:
            return Aligner.train(*self._pairs, self._resources).align(*self._pairs, *how, self._resources)

        return self._once("alignment", ("links", how), make)

    def _alignment_key(self, settings: Settings) -> Hashable:
        classes = settings.class_alignment != "none" and self._classes_key(settings, settings.classes)
        return settings.heuristic, settings.link_threshold, settings.class_alignment, classes

    def alignment(self, settings: Settings) -> Alignment:
        if settings.class_alignment == "none":
            return self._word_links(settings)

        def make() -> Alignment:
            classes = self._both_classes(settings, settings.classes)
            source, target = (classes[side].apply(self._pairs[side]).by_frequency() for side in SIDES)
            aligner = Aligner.train(source, target, self._resources)
            links = aligner.align(
                source, target, settings.heuristic, settings.link_threshold, self._resources
            )
            both = settings.class_alignment == "intersection"
            return self._word_links(settings).combined(links, both, self._resources)

        return self._once("alignment", ("class links", self._alignment_key(settings)), make)

    def _word_table(self, settings: Settings) -> Product:
        phrases = settings.phrases()

        def write(path: Path) -> int:
            extraction = Extraction(*self._pairs, self.alignment(settings), phrases, self._resources)
            if n_pairs := extraction.table().save(path):
                return n_pairs
            raise InputError(
                "no phrase pair could be learnt", "Give more text, and check that its lines match."
            )

        return self._file("phrases", ("phrases", self._alignment_key(settings), phrases), write)

    def _table_models(self, settings: Settings) -> list[models.TableModel]:
        classes = self._both_classes(settings, settings.classes)
        source, target = (models.Side.of(self._pairs[side], classes[side]) for side in SIDES)
        sides, tables, membership = (
            (source, target),
            settings.listed("class_tables"),
            settings.listed("membership"),
        )
        chosen: list[models.TableModel] = []
        if "phrases" in tables:
            chosen.append(models.ClassPhrases(sides, "phrases" in membership))
        if "lexicon" in tables:
            chosen.append(
                models.ClassLexicon(sides, "lexicon" in membership, self._pairs, self.alignment(settings))
            )
        if "reordering" in tables:
            chosen.append(models.ClassReordering(sides, False))
        for variant in settings.listed("csm"):
            chosen.append(models.ClassSmoothing(sides, "csm" in membership, variant, settings.csm_weighting))
        return chosen

    def table(self, settings: Settings) -> Product:
        """For linear CSM, the settings must name its weight."""
        table = self._word_table(settings)
        if not settings.listed("class_tables") and not settings.listed("csm"):
            return table

        def score(path: Path) -> int:
            chosen = self._table_models(settings)
            return with_class_models(open_table(table.path), chosen, self._resources).save(path)

        choices = settings.class_tables, settings.csm, settings.csm_weighting, settings.membership
        scored = self._file(
            "class tables", (table, self._classes_key(settings, settings.classes), choices), score
        )
        if not settings.interpolates:
            return scored
        return self._file(
            "class tables",
            (scored, settings.csm_weight),
            lambda path: interpolated(open_table(scored.path), settings.csm_weight, self._resources).save(
                path
            ),
        )

    def class_lm(self, settings: Settings, n_classes: int) -> Product:
        def write(path: Path) -> None:
            classes = self.classes(settings, TARGET, n_classes)
            save_class_lm(self.data.text(TARGET), classes, settings.class_lm_order, path, self._resources)

        key = "class lm", self._classes_key(settings, n_classes), settings.class_lm_order
        return self._file("class language model", key, write)

    def target_classes(self, settings: Settings) -> Product:
        key = "target classes", self._classes_key(settings, settings.classes)
        return self._file(
            "classes", key, lambda path: self.classes(settings, TARGET, settings.classes).save(path)
        )

    def joint_model(self, settings: Settings, over_classes: bool) -> Product:
        def write(path: Path) -> None:
            classes = self._both_classes(settings, settings.classes) if over_classes else []
            steps = operation_corpus(self._pairs, self.alignment(settings), classes, self._resources)
            save_joint_model(steps, classes, settings.joint_order, path, self._resources)

        classes = over_classes and self._classes_key(settings, settings.classes)
        return self._file(
            "joint model", ("joint", self._alignment_key(settings), classes, settings.joint_order), write
        )

    def backoff(self, settings: Settings) -> Product:
        def write(path: Path) -> None:
            classes = self._both_classes(settings, settings.backoff_classes)
            save_backoff(learn_backoff(self._pairs, self.alignment(settings), classes), path)

        key = "backoff", self._alignment_key(settings), self._classes_key(settings, settings.backoff_classes)
        return self._file("back-off", key, write)
