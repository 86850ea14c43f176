"""The decoder: a loaded model that threads share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy import ndarray

from smtkit.core._errors import InputError, StrPath, check_range
from smtkit.core._resources import Resources
from smtkit.decoder._assets import Assets
from smtkit.decoder._chart import Chart, Provider, UnknownWords
from smtkit.decoder._features._base import FeatureSet
from smtkit.decoder._ini import Ini, as_integer
from smtkit.decoder._lookup import DecodingPath, TableLookup
from smtkit.decoder._nbest import Reader
from smtkit.decoder._registry import FEATURE_TYPES, checked_features, tuneable
from smtkit.decoder._search import Search
from smtkit.decoder._sections import Value, parse_flags

MAX_N_BEST = 1_000_000
_UNLIMITED = 2**31 - 1


@dataclass(frozen=True)
class Segment:
    """One phrase of a translation: word positions in the source and in the target."""

    source: range
    target: range
    unknown: bool


@dataclass(frozen=True)
class Translation:
    text: str
    score: float
    features: dict[str, list[float]]  # unweighted, by feature name
    segments: list[Segment]  # in target order
    links: list[tuple[int, int]]  # (source position, target position)


def _decoding_paths(ini: Ini, n_tables: int) -> list[tuple[list[int], int]]:
    """The tables of each path, and its back-off length."""
    paths: list[list[int]] = []
    for value in ini.sections.get("mapping", [Value("0 T 0")]):
        fields = ["0", *value.text.split()][-3:]
        if len(fields) != 3 or fields[1] != "T":
            raise value.error(f"cannot use the mapping '{value.text}'", "Write PATH T TABLE, such as 0 T 0.")
        number = as_integer(
            Value(fields[0], value.path, value.line), "the path", max(len(paths) - 1, 0), len(paths)
        )
        paths += [[]] * (number == len(paths))
        paths[-1].append(as_integer(Value(fields[2], value.path, value.line), "the table", 0, n_tables - 1))
    for unused in set(range(n_tables)).difference(*paths):
        remedy = f"Add the line '{len(paths)} T {unused}' to [mapping]."
        raise InputError(f"phrase table {unused} is on no decoding path", remedy, ini.path)
    backoffs = [
        as_integer(value, "a back-off", 0) for value in ini.sections.get("decoding-graph-backoff", [])
    ]
    return list(zip(paths, backoffs + [0] * len(paths), strict=False))


class Engine:
    """What tuning and the command line need of a decoder, beyond the public face."""

    def __init__(self, ini: Ini, resources: Resources) -> None:
        self.ini, self.lines = ini, checked_features(ini)
        self.tuneable = np.array([flag for line in self.lines for flag in tuneable(line)])
        assets = Assets(ini, resources)
        self._paths = _decoding_paths(ini, len(assets.table_lines))
        self._limits = [
            as_integer(t.value("table-limit", "20"), "table-limit", 0) for t in assets.table_lines
        ]
        self._drop_unknown = ini.switch("drop-unknown")
        self._chart_settings = (
            ini.integer("max-phrase-length", 20, 1),
            ini.integer("max-trans-opt-per-coverage", 5000) or _UNLIMITED,
        )
        pop_limit = ini.integer("cube-pruning-pop-limit", 1000, 1)
        self._search_settings = (
            ini.integer("distortion-limit", -1, -_UNLIMITED),
            ini.integer("stack", 200) or _UNLIMITED,
            ini.margin(),
            pop_limit if ini.integer("search-algorithm", 0, 0, 1) else 0,
        )
        for line in self.lines:
            if "path" in line.keys:
                ini.file_of(line)  # a missing file is reported before any is loaded
        self.tables = assets.tables
        built = {line.name: FEATURE_TYPES[line.type].build(line, assets) for line in self.lines}
        self._table_features = [built[line.name] for line in assets.table_lines]
        self._providers = [
            partial(provide, built[line.name], self.tables[0], self._table_features[0], self._limits[0])
            for line in self.lines
            if (provide := FEATURE_TYPES[line.type].provide)
        ]
        self._features = FeatureSet(list(built.values()))
        self._idle: list[Reader] = []
        self.set_weights(np.array([weight for line in self.lines for weight in line.weights]))

    def by_feature(self, values: list[float]) -> dict[str, list[float]]:
        rest = iter(values)
        return {line.name: [next(rest) for _ in line.weights] for line in self.lines}

    def set_weights(self, weights: ndarray) -> None:
        """Also changes them in the ini. Nothing may be decoding."""
        self.weights = weights
        self._features.set_weights(weights)
        for line, own in zip(self.lines, self.by_feature(weights.tolist()).values(), strict=True):
            line.weights = own

    def _new_reader(self) -> Reader:
        def lookup(k: int) -> TableLookup:
            return TableLookup(self.tables[k], self._table_features[k], k, self._limits[k])

        providers: list[Provider] = [DecodingPath(list(map(lookup, tables)), n) for tables, n in self._paths]
        providers += [*(provide() for provide in self._providers), UnknownWords(self._drop_unknown)]
        vocabularies = [table.target_words for table in self.tables]
        chart = Chart(self._features, vocabularies, providers, *self._chart_settings)
        return Reader(Search(chart, *self._search_settings))

    @contextmanager
    def _reader(self) -> Iterator[Reader]:
        try:
            reader = self._idle.pop()
        except IndexError:
            reader = self._new_reader()
        yield reader
        self._idle.append(reader)
        for table in self.tables:
            table.guard.raise_if_damaged()
        for feature in self._features.features:
            feature.raise_if_damaged()

    def texts(self, lines: Sequence[str]) -> list[str]:
        """The best translation of each line."""
        with self._reader() as reader:
            return reader.best_texts([line.encode("utf-8", "replace") for line in lines])

    def count_unknown(self, lines: Sequence[str]) -> int:
        with self._reader() as reader:
            return sum(reader.count_unknown(line.encode()) for line in lines)

    def candidates(self, line: str, n_best: int) -> tuple[bytes, ndarray]:
        """Distinct translations as lines of text, and their feature values."""
        with self._reader() as reader:
            return reader.translate(line.encode(), n_best, True)

    def translations(self, line: str, n_best: int, distinct: bool) -> list[Translation]:
        with self._reader() as reader:
            texts, values = reader.translate(line.encode("utf-8", "replace"), n_best, distinct)
            derivations = reader.segments()
        scores = (values * self.weights).sum(axis=1).tolist()
        results = []
        for text, score, row, phrases in zip(
            texts.split(b"\n"), scores, values.tolist(), derivations, strict=False
        ):
            segments, links, at = [], [], 0
            for start, end, n_words, unknown, inner in phrases:
                segments.append(Segment(range(start, end), range(at, at + n_words), unknown))
                links += [(start + i, at + j) for i, j in sorted(inner)]
                at += n_words
            results.append(Translation(text.decode(), score, self.by_feature(row), segments, links))
        return results


class Decoder:
    """Translates tokenised text with the model that a moses.ini describes. Threads may share one.

    `flags` are those of `smtkit decode` that change the model or the search, such as ["-dl", "0"].
    """

    def __init__(self, ini: StrPath, flags: Sequence[str] = ()) -> None:
        self._engine = Engine(Ini.read(ini, parse_flags(list(flags))), Resources())

    def decode(self, sentence: str, n_best: int = 1, *, distinct: bool = False) -> list[Translation]:
        """Up to `n_best` translations, best first; with `distinct`, no two have the same text."""
        check_range("the size of the n-best list", n_best, 1, MAX_N_BEST)
        return self._engine.translations(sentence, n_best, distinct)
