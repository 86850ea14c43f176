"""The quick phrase-based system of one turn of back-translation."""

from itertools import chain
from pathlib import Path

from smtkit.align._aligner import Aligner
from smtkit.align._alignment import DEFAULT_HEURISTIC, TABLE_THRESHOLD, Alignment
from smtkit.classes._clustering import cluster
from smtkit.classes._sequence_models import save_class_lm
from smtkit.classes._word_classes import WordClasses
from smtkit.core._resources import Resources
from smtkit.core._shards import shards
from smtkit.decoder._engine import Engine
from smtkit.decoder.features._assets import COMPILED_TABLE
from smtkit.decoder.search._interrupt import interruptible
from smtkit.lm._compiled import save_automaton
from smtkit.lm._kneser_ney import estimate
from smtkit.phrases.extract._extraction import MOSES_COLUMNS, Extraction
from smtkit.phrases.extract._settings import PhraseSettings
from smtkit.pipeline._features import Features
from smtkit.text._corpus import Corpus, Pairs

_PHRASES = PhraseSettings(max_phrase_length=4, smoothing="kneser-ney")
_LM_ORDER, _ALIGNER_ROUNDS = 4, 2
# The table knows only what the last system did, so the language models must count for more than usual.
_WEIGHTS = {"LM0": [0.6], "WordPenalty0": [-1.7]}
_CLASSES, _CLASS_LM_ORDER, _CLASS_LM_WEIGHT = 100, 6, 0.3
_BATCH = 256


def aligned(pairs: Pairs, resources: Resources) -> Alignment:
    aligner = Aligner.train(*pairs, resources, _ALIGNER_ROUNDS)
    return aligner.align(*pairs, DEFAULT_HEURISTIC, TABLE_THRESHOLD, resources)


class LightSystems:
    """Into the language of one text. They share its language models, and each replaces the one before."""

    def __init__(self, text: Corpus, folder: Path, pop_limit: int, resources: Resources) -> None:
        self._folder, self._resources = folder, resources
        self._search = {
            "search-algorithm": [1],
            "distortion-limit": [6],
            "cube-pruning-pop-limit": [pop_limit],
            "stack": [pop_limit],
        }
        folder.mkdir(exist_ok=True)
        save_automaton(estimate(text, _LM_ORDER, (), resources, warn=False), folder / "lm.bin", resources)
        text = text.by_frequency()
        classes = WordClasses.of(text, cluster(text, min(_CLASSES, len(text.vocabulary)), resources))
        save_class_lm(text, classes, _CLASS_LM_ORDER, None, folder / "class-lm.bin", resources)

    def trained(self, pairs: Pairs, links: Alignment) -> Engine:
        resources, features = self._resources, Features()
        Extraction(*pairs, links, _PHRASES, resources).table().save(self._folder / "table.bin")
        features.add_table(COMPILED_TABLE, len(MOSES_COLUMNS), "path=table.bin table-limit=10")
        features.add_reordering("LexicalReordering0", _PHRASES.reordering_types()[0], "property-index=0")
        features.add_distortion()
        features.add_language_model("LM0", "path=lm.bin", _LM_ORDER, 1)
        features.add("ClassLM", "ClassLM0", "path=class-lm.bin membership=true", [_CLASS_LM_WEIGHT])
        features.take_weights(_WEIGHTS)
        return Engine(features.ini(self._folder / "moses.ini", self._search, self_contained=True), resources)


def translated(engine: Engine, lines: list[str], label: str, resources: Resources) -> list[str]:
    with interruptible():
        parts = resources.map(
            lambda shard: engine.texts(lines[slice(*shard)]), shards(len(lines), _BATCH), label
        )
        return list(chain.from_iterable(parts))
