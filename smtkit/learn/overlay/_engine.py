"""A decoder that heeds the examples."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy

from smtkit.decoder._engine import Engine
from smtkit.decoder.config._ini import FeatureLine
from smtkit.decoder.config._sections import Value
from smtkit.decoder.config._table_files import REORDERING
from smtkit.decoder.features._assets import TABLE_TYPES
from smtkit.decoder.features._base import Feature
from smtkit.decoder.features._ngram_models import LANGUAGE_MODELS, model_of
from smtkit.decoder.options._beside import RowsBeside
from smtkit.decoder.options._span_table import Provider
from smtkit.decoder.search._nbest import ThreadDecoder
from smtkit.learn.overlay._adaptation import Adaptation, use_examples
from smtkit.learn.overlay._cache_model import CacheModel
from smtkit.learn.overlay._examples import Examples
from smtkit.learn.overlay._lexicon import Lexicon

FEATURE = "Learnt"
_NAME = FEATURE + "0"
_CACHE_WEIGHT = 0.24  # of the cache language model, in units


def unit_of(engine: Engine) -> float:
    """What the model's weights make of one nat: the sum of those of its probabilities."""
    unit = 0.0
    for line in engine.lines:
        if line.type in TABLE_TYPES:
            unit += sum(map(abs, line.weights))
        elif line.type in (*LANGUAGE_MODELS, "ClassLM", "JointModel", "NeuralJointModel"):
            unit += abs(line.weights[0])
        elif line.type == "NeuralRescorer":  # which also has costs, and last the number of words
            unit += sum(max(weight, 0) for weight in line.weights[:-1])
    return unit or 1.0


class AdaptedEngine(Engine):
    """Its copies, one for each domain, share their decoders."""

    lexicon: Lexicon
    _whole: tuple[bytes, Sequence[int]] = b"", ()

    def __init__(self, compiled: Engine) -> None:
        """That engine must have a language model."""
        self._unit, self.compiled_weights = unit_of(compiled), compiled.weights
        super().__init__(compiled.ini, compiled.assets.resources, compiled.assets)
        for rescorer, line in compiled.added_rescorers:
            self.add_rescorer(rescorer, line.weights)

    def heeding(self, lexicon: Lexicon) -> "AdaptedEngine":
        engine = copy(self)
        engine.lexicon = lexicon
        return engine

    def within(self, words: list[str], places: Sequence[int]) -> "AdaptedEngine":
        """For a part of a sentence, which is to have the examples of the whole. See `use_examples`."""
        engine = copy(self)
        engine._whole = " ".join(words).encode("utf-8", "replace"), places
        return engine

    def _more_lines(self) -> list[FeatureLine]:
        return [FeatureLine(FEATURE, _NAME, {}, Value(_NAME), [_CACHE_WEIGHT * self._unit, self._unit])]

    def _build(self, line: FeatureLine) -> Feature:
        if line.type != FEATURE:
            return super()._build(line)
        first = next(each for each in self.lines if each.type in LANGUAGE_MODELS)
        model = model_of(first, self.ini, self.assets.resources)
        self._cache_model = CacheModel(model, self.tables[0].target_words, not self.assets.has_rules)
        return self._cache_model

    def _providers(self, beside: RowsBeside | None) -> list[Provider]:
        reordering = [self._built[line.name] for line in self.lines if line.type == REORDERING]
        adaptation = Adaptation(
            self._cache_model, self._table_features[0], reordering, self.tables[0].reordering
        )
        return [*super()._providers(beside), adaptation]

    @contextmanager
    def _decoder(self) -> Iterator[ThreadDecoder]:
        with super()._decoder() as decoder:
            use_examples(decoder.spans, self.lexicon.examples, self.lexicon.domain, *self._whole)
            yield decoder

    def knows(self, word: str) -> bool:
        return super().knows(word) or self.lexicon.examples.has(
            word.encode("utf-8", "replace"), self.lexicon.domain
        )


def lexicon_of(engine: Engine) -> Lexicon:
    if isinstance(engine, AdaptedEngine):
        return engine.lexicon
    table = engine.tables[0]
    return Lexicon(table, Examples(table.source_words, table.target_words), 0)
