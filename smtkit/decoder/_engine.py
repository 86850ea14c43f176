"""The decoder: a loaded model that threads share."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy import ndarray

from smtkit.core._errors import InputError, check_range
from smtkit.core._resources import Resources
from smtkit.decoder._second_pass import SecondPass
from smtkit.decoder.config._factors import factor_of
from smtkit.decoder.config._ini import FeatureLine, Ini, as_number
from smtkit.decoder.config._limits import Limits
from smtkit.decoder.features._assets import Assets
from smtkit.decoder.features._base import Feature, FeatureSet
from smtkit.decoder.features._language_model import LanguageModelFeature
from smtkit.decoder.features._ngram_models import KENLM
from smtkit.decoder.features._registry import FEATURE_TYPES, checked_features, tuneable
from smtkit.decoder.features._rescorers import Rescorer
from smtkit.decoder.input._input_format import InputFormat
from smtkit.decoder.input._lattices import INPUT_FEATURE
from smtkit.decoder.input._sentence import Sentence, split_words
from smtkit.decoder.options._beside import RowsBeside
from smtkit.decoder.options._constraints import Constraints
from smtkit.decoder.options._lattice import LatticeOptions
from smtkit.decoder.options._paths import Paths
from smtkit.decoder.options._span_table import Provider, SpanTable, UnknownWords
from smtkit.decoder.output._mbr import MAX_MBR_SIZE, least_risk
from smtkit.decoder.output._placeholders import with_entities
from smtkit.decoder.output._translation import PhraseOption, Segment, Translation, best_combinations
from smtkit.decoder.search._beam_search import BeamSearch
from smtkit.decoder.search._interrupt import checkpoint
from smtkit.decoder.search._nbest import ThreadDecoder

MAX_N_BEST = 100_000
_MAX_N_BEST_IN_PIECES = 100
_MAX_N_BEST_WORDS = 5_000_000  # the size of a list times the length of its line


@dataclass(frozen=True)
class Decoded:
    chosen: Translation  # the first, unless by minimum Bayes risk
    translations: list[Translation]
    unknown: list[str]  # the words that were offered as copies


def _joined(words: list[str]) -> bytes:
    return " ".join(words).encode("utf-8", "replace")


def _segments_and_links(
    phrases: Iterable[Any], step_values: Iterator[Any], step_words: Iterator[Any]
) -> tuple[list[Segment], list[tuple[int, int]]]:
    """Of one derivation. Each phrase takes the next of the steps, if there are any."""
    segments, links, at = [], [], 0
    for start, end, n_words, copied, inner in phrases:
        spans = range(start, end), range(at, at + n_words)
        segments.append(Segment(*spans, copied, next(step_values, []), next(step_words, ())))
        links += [(start + i, at + j) for i, j in inner]
        at += n_words
    return segments, links


class Engine:
    """What tuning and the command line need of a decoder, beyond the public face."""

    def __init__(self, ini: Ini, resources: Resources, assets: Assets | None = None) -> None:
        """`assets` are another engine's, of the same ini."""
        self.ini, self.lines = ini, checked_features(ini)
        self.tuneable = np.array([flag for line in self.lines for flag in tuneable(line)])
        self.lines += self._more_lines()
        assets = assets or Assets(ini, resources)
        self.assets, self._paths = assets, Paths(assets)
        self._drop_unknown = ini.switch("drop-unknown")
        self.input, self._limits = InputFormat(ini), Limits.of(ini)
        self._chart = None
        if assets.has_rules:
            from smtkit.decoder.chart._model import ChartModel  # other models need not wait for it

            self._chart = ChartModel(assets, self._paths, self.lines, self._limits)
            self._limits = self._chart.limits
        self._longest = self._limits.longest_line
        self._mbr_size = ini.integer("mbr-size", 200, 1, MAX_MBR_SIZE) * ini.switch("minimum-bayes-risk")
        self._mbr_scale = as_number(ini.value("mbr-scale", "1"), "mbr-scale")
        for line in self.lines:
            if "path" in line.keys:
                ini.file_of(line)  # a missing file is reported before any is loaded
        self.tables, self._reordering_table = assets.tables, assets.reordering_table
        self._hashed = [assets.hashed_tables.get(line.name) for line in assets.table_lines]
        assets.load()
        self._table_names = [line.name for line in assets.mapped_lines]
        self._build_features()
        self._idle: list[Any] = []
        self.added_rescorers: list[tuple[Rescorer, FeatureLine]] = []
        self.set_weights(np.array([weight for line in self.lines for weight in line.weights]))

    def _build_features(self) -> None:
        self._built = built = {line.name: self._build(line) for line in self.lines}
        self._table_features = [built[line.name] for line in self.assets.table_lines]
        self._backoffs = [
            built[line.name] for line in self.ini.features if FEATURE_TYPES[line.type].paraphrases
        ]
        self._input_feature = next(
            (built[line.name] for line in self.lines if line.type == INPUT_FEATURE), None
        )
        self._kenlms = [
            (feature.model, factor_of(line))
            for line in self.lines
            if line.type == KENLM and isinstance(feature := built[line.name], LanguageModelFeature)
        ]
        self._features = FeatureSet(list(built.values()))
        self.second_pass, first_value = SecondPass(), 0
        for feature in built.values():
            if isinstance(feature, Rescorer):
                self.second_pass.add(feature, first_value)
            first_value += feature.n_values

    def _more_lines(self) -> list[FeatureLine]:
        """Those of a subclass' own features."""
        return []

    def _build(self, line: FeatureLine) -> Feature:
        return FEATURE_TYPES[line.type].build(line, self.assets)

    def by_feature(self, values: list[float]) -> dict[str, list[float]]:
        """The search's values end before those of an added rescorer."""
        rest = iter(values)
        return {line.name: [next(rest, 0.0) for _ in line.weights] for line in self.lines}

    def set_weights(self, weights: ndarray) -> None:
        """Also changes them in the ini. Nothing may be decoding."""
        self.weights = weights
        self._features.set_weights(weights)
        self._rescores = self.second_pass.list_size(weights) > 0
        for line, own in zip(self.lines, self.by_feature(weights.tolist()).values(), strict=True):
            line.weights = own

    def add_rescorer(self, rescorer: Rescorer, weights: list[float]) -> None:
        """For this engine only: the ini does not learn of it. Nothing may be decoding."""
        name = f"Scorer{sum(line.type == 'Scorer' for line in self.lines)}"
        self.lines = [*self.lines, FeatureLine("Scorer", name, {}, self.lines[0].origin, weights)]
        self.added_rescorers.append((rescorer, self.lines[-1]))
        self.tuneable = np.append(self.tuneable, [True] * len(weights))
        self.second_pass.add(rescorer, len(self.weights))
        self.set_weights(np.append(self.weights, weights))

    def _providers(self, beside: RowsBeside | None) -> list[Provider]:
        """Of the options that the input may constrain."""
        providers: list[Provider] = [*self._paths.providers(self._built, beside)]
        for backoff in self._backoffs:
            from smtkit.decoder.options._paraphrases import Paraphrases  # other models need not wait for it

            providers.append(
                Paraphrases(self.tables[0], self._table_features[0], backoff, self._paths.table_limits[0])
            )
        return providers

    def _new_decoder(self) -> Any:
        """A ThreadDecoder, or a ChartDecoder, which has its methods but for those of lattices and steps."""
        beside = self._paths.new_beside()
        constraints = Constraints(self._reordering_table, self._table_features[0], beside)
        providers = [*self._providers(beside), constraints, UnknownWords(self._drop_unknown)]
        spans = SpanTable(self._features, self.assets.new_target_words(), providers, self._limits)
        if self._chart:
            return self._chart.new_decoder(spans, constraints, self._built)
        lattice = LatticeOptions(spans, self._input_feature) if self._input_feature else None
        return ThreadDecoder(BeamSearch(spans, constraints, self._limits, checkpoint), lattice)

    @contextmanager
    def _decoder(self) -> Iterator[ThreadDecoder]:
        try:
            decoder = self._idle.pop()
        except IndexError:
            decoder = self._new_decoder()
        if not self._chart:
            decoder.limit_pops(self._limits.pops)
        yield decoder
        self._idle.append(decoder)
        for table in self.tables:
            table.guard.raise_if_damaged()
        for feature in self._features.features:
            feature.raise_if_damaged()

    def narrowed(self, pops: int) -> "Engine":
        """The same model and decoders, with a search of phrases that pops at most so many for a stack."""
        engine = copy(self)
        engine._limits = replace(self._limits, pops=min(self._limits.pops, pops))
        return engine

    def is_plain(self, line: str) -> bool:
        """Whether the kernel can take the line as it stands, and its best translation is the answer."""
        short = len(line) <= 2 * self._longest or len(split_words(line)) <= self._longest
        return short and not (self._mbr_size or self._rescores) and self.input.is_plain(line)

    def texts(self, lines: Sequence[str | Sentence]) -> list[str]:
        """The best translation of each line."""
        plain = {k: line for k, line in enumerate(lines) if isinstance(line, str) and self.is_plain(line)}
        with self._decoder() as decoder:
            texts = iter(decoder.best_texts([line.encode("utf-8", "replace") for line in plain.values()]))
        return [next(texts) if k in plain else self.decode(line).chosen.text for k, line in enumerate(lines)]

    def count_unknown(self, lines: Sequence[str]) -> int:
        """The words that would be copied or dropped for want of an option of their own."""
        count = 0
        with self._decoder() as decoder:
            for line in lines:
                decoder.fill(line.encode("utf-8", "replace"))
                count += len(decoder.unknown())
        return count

    def knows(self, word: str) -> bool:
        """Whether it stands in any source phrase. Of a compact table, only whether it is one."""
        listed = any(table.source_words.find(word) is not None for table in self.tables)
        return listed or any(table.translations([word]) for table in self._hashed if table is not None)

    def options(self, phrase: str) -> list[PhraseOption]:
        """What the search could choose from for a whole phrase, best first."""
        if factors := self.assets.factors:
            phrase = " ".join(map(factors.source_word, split_words(phrase)))
        source = phrase.encode("utf-8", "replace")
        with self._decoder() as decoder:
            decoder.fill(source)
            found = decoder.options()
        return [
            PhraseOption(text, score, {n: v for n, v in features.items() if n in self._table_names}, links)
            for text, score, values, links in found
            for features in [self.by_feature(values)]
        ]

    @contextmanager
    def span_table(self, sentence: Sentence) -> Iterator[SpanTable]:
        """The options of all its spans, which last as long as the block."""
        source = _joined(sentence.words)
        with self._decoder() as decoder:
            decoder.fill(source, sentence)
            yield decoder.spans

    def candidates(self, line: str | Sentence, n_best: int) -> tuple[bytes, ndarray]:
        """Distinct translations as lines of text, and their feature values."""
        if isinstance(line, str) and self.is_plain(line):
            with self._decoder() as decoder:
                return decoder.translate(line.encode("utf-8", "replace"), n_best, True)
        if len(pieces := self.input.read(line).pieces(self._longest)) == 1 and not pieces[0].entities:
            with self._decoder() as decoder:
                return self._translate(decoder, _joined(pieces[0].words), n_best, True, pieces[0])
        found = self.translations(line, n_best, True)
        values = [[value for own in each.features.values() for value in own] for each in found]
        return "".join(each.text + "\n" for each in found).encode(), np.array(values, np.float32)

    def translations(self, line: str | Sentence, n_best: int, distinct: bool) -> list[Translation]:
        """By falling score."""
        pieces = self.input.read(line).pieces(self._longest)
        return self._search(pieces, n_best, distinct, False).translations

    def decode(
        self, line: str | Sentence, n_best: int = 1, distinct: bool = False, steps: bool = False
    ) -> Decoded:
        """With `steps`, each segment holds the values that it adds."""
        pieces = self.input.read(line).pieces(self._longest)
        if not self._mbr_size:
            return self._search(pieces, n_best, distinct, steps)
        lists = (self._search([piece], self._mbr_size, True, steps).translations for piece in pieces)
        chosen = best_combinations([[least_risk(each, self._mbr_scale)] for each in lists], 1, False)[0]
        return replace(self._search(pieces, n_best, distinct, steps), chosen=chosen)

    def _translate(
        self, decoder: ThreadDecoder, source: bytes, n_best: int, distinct: bool, sentence: Sentence
    ) -> tuple[bytes, ndarray]:
        """Both passes."""
        if not self._rescores:
            return decoder.translate(source, n_best, distinct, sentence)
        size = max(n_best, self.second_pass.list_size(self.weights, len(sentence.words)))
        found = decoder.translate(source, size, True, sentence)
        texts, values, ranks = self.second_pass.rerank(self.weights, source, *found, n_best)
        decoder.keep(ranks)
        return texts, values

    def _search(self, pieces: list[Sentence], n_best: int, distinct: bool, steps: bool) -> Decoded:
        if len(pieces) > 1:
            n_best = min(n_best, _MAX_N_BEST_IN_PIECES)
            parts = [self._search([piece], n_best, distinct, steps) for piece in pieces]
            results = best_combinations([part.translations for part in parts], n_best, distinct)
            return Decoded(results[0], results, [word for part in parts for word in part.unknown])
        words = pieces[0].words
        length = len(pieces[0].lattice.first_arcs) if pieces[0].lattice else len(words)
        if n_best * length > _MAX_N_BEST_WORDS:
            cause = f"{n_best:,} translations of {length:,} words are too many"
            raise InputError(cause, f"Ask for at most {_MAX_N_BEST_WORDS // length:,}.")
        source = _joined(words)
        with self._decoder() as decoder:
            texts, values = self._translate(decoder, source, n_best, distinct, pieces[0])
            derivations, unknown = decoder.segments(), decoder.unknown()
            paths = iter(decoder.paths() if pieces[0].lattice else ())
            step_values = iter(decoder.step_values() if steps else ())
            step_words = zip(
                *(decoder.step_words(factor) for _, factor in self._kenlms if steps), strict=True
            )
        scores = (values * self.weights).sum(axis=1).tolist()
        results = []
        for text, score, row, phrases in zip(
            texts.decode().split("\n"), scores, values.tolist(), derivations, strict=False
        ):
            checkpoint()
            segments, links = _segments_and_links(phrases, step_values, step_words)
            target = text.split(" ") if text else []
            path = next(paths, words)
            results.append(Translation(text, score, self.by_feature(row), segments, links, path, target))
        if pieces[0].entities:
            results = [with_entities(each, pieces[0].entities, self.assets.factors) for each in results]
        return Decoded(results[0], results, [words[position] for position in unknown])

    def ngram_scores(self, translation: Translation) -> list[list[tuple[int, float, bool]]]:
        """What each KENLM makes of each word of a translation that was decoded with `steps`."""
        return [
            model.score_words([word for segment in translation.segments for word in segment._scored_words[k]])
            for k, (model, _) in enumerate(self._kenlms)
        ]

    def ranked(self, line: str | Sentence, n_best: int, distinct: bool) -> list[Translation]:
        """For callers outside: the size is checked, and the chosen translation comes first."""
        check_range("the size of the n-best list", n_best, 1, MAX_N_BEST)
        found = self.decode(line, n_best, distinct)
        if found.chosen is found.translations[0]:
            return found.translations
        return [found.chosen, *(each for each in found.translations if each.text != found.chosen.text)][
            :n_best
        ]
