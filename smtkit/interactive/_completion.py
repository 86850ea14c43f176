"""The best translations of a sentence that start with given words.

A search of its own finds the source words that the typed ones translate. The decoder then gets a shorter
sentence: one word that must become the typed ones, and the source words that are left.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import groupby, starmap
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from smtkit.decoder._engine import Engine
from smtkit.decoder.features._assets import TABLE_TYPES
from smtkit.decoder.input._sentence import Mark, Sentence
from smtkit.decoder.output._translation import Segment, Translation
from smtkit.interactive._prefix_search import PrefixSearch, words_starting
from smtkit.learn.overlay._engine import FEATURE, AdaptedEngine, unit_of
from smtkit.learn.overlay._lexicon import Lexicon

_TYPED = "<typed>"  # stands in the source for what has been translated; no escaped text has this word
_UNKNOWN = "UnknownWordPenalty"
_N_EXPLANATIONS, _MARGIN = 3, 1.0  # that the decoder continues, within so many nats of the best
_POPS = 10  # of its search, which a translator waits for
_N_ENDINGS = 12  # of an unfinished word, from the table and from the examples
# Costs in nats. Of two, the second is for each nat of the word's information.
_JUMP, _SINGLE_WORD, _DROPPING, _NO_WORD = 0.3, 1.0, 4.0, 2.0
_INSERTING = 3.0, 0.7
_REPLACING = 3.0, 0.8  # any word by another, for each nat between their informations
_GUESSING = 0.3  # the ending of a word, likewise
_LEXICAL_WEIGHT, _LEXICAL_SHARE = 0.3, 0.5  # the second, of what translating the word would cost
Kept = Mapping[int, bool]  # the source words that cannot be dropped, and whether they must stay as they are


class _Step(NamedTuple):
    source: range
    words: list[str]
    links: list[tuple[int, int]]  # within the step
    score: float
    is_option: bool


@lru_cache(8)
def _option_weights(lines: tuple[tuple[str, int], ...], weights: bytes) -> ndarray:
    """For `PrefixSearch`. Only the translation model scores options: the others would score typed words."""
    kinds = [kind for kind, size in lines for _ in range(size)]
    rows = [np.isin(kinds, types) for types in ((*TABLE_TYPES, "PhrasePenalty"), (FEATURE,), (_UNKNOWN,))]
    return (rows * np.frombuffer(weights)[: len(kinds)]).astype(np.float32)


def _endings(start: str, sentence: Sentence, lexicon: Lexicon) -> list[str]:
    """What an unfinished word may become: itself, a copy, a learnt word, or a common one."""
    encoded = start.encode("utf-8", "replace")
    copies = [word for word in sentence.words if word.lower().startswith(start.lower())]
    learnt = lexicon.examples.new_words(encoded, lexicon.domain, _N_ENDINGS)
    return list(
        dict.fromkeys(
            [start, *copies, *learnt, *words_starting(lexicon.table.target_words, encoded, _N_ENDINGS)]
        )
    )


def _stands_for(typed: str, verbatim: str) -> bool:
    """As %s-Datei and URL:n do for %s and URL, and --user=NAME for --user=USER."""
    if verbatim not in typed:
        option, sign, _ = verbatim.partition("=")
        return bool(sign and option) and typed.startswith(option + sign) and not verbatim.startswith(typed)
    alone = rf"(?:(?<!\w)|(?!\w)){re.escape(verbatim)}(?:(?!\w)|(?<!\w))"
    return typed != verbatim and len(verbatim) > 1 and re.search(alone, typed, re.ASCII) is not None


def _word_scores(
    sentence: Sentence, columns: list[str], n_whole: int, lexicon: Lexicon, kept: Kept, estimates: ndarray
) -> tuple[ndarray, ndarray]:
    """In nats, for `PrefixSearch.best`: of single words' links, and of dropping each source word.

    A source word that is got rid of still costs what translating it would, or the rare ones would go first.
    """
    found = lexicon.weigh(" ".join(sentence.words), " ".join(columns))
    (own, other), spared = found.information, np.maximum(-estimates, 0)[:, None]
    replacing = -_REPLACING[0] - spared - _REPLACING[1] * np.abs(own[:, None] - other)
    lexical = _LEXICAL_WEIGHT * np.log(found.given_target * found.given_source)
    links = np.empty((len(own) + 1, len(other)), np.float32)
    links[:-1] = np.maximum(lexical - _SINGLE_WORD - _LEXICAL_SHARE * spared, replacing)
    links[-1] = -_INSERTING[0] - _INSERTING[1] * other
    links[:, n_whole:] -= _GUESSING * other[n_whole:]
    if len(columns) > n_whole + 1 and found.is_new[1][n_whole]:  # what has been typed is no word yet
        links[:, n_whole] -= _NO_WORD
    drops = -_DROPPING - spared[:, 0]
    for at, is_verbatim in kept.items():
        drops[at] = -np.inf
        if is_verbatim:
            fits = [_stands_for(column, sentence.words[at]) for column in columns]
            links[at] = np.where(fits, -_SINGLE_WORD, -np.inf)
    return links, drops


def _explanations(
    engine: Engine,
    lexicon: Lexicon,
    sentence: Sentence,
    typed: list[str],
    is_open: bool,
    kept: Kept,
) -> list[list[_Step]]:
    n_whole, unit = len(typed) - is_open, unit_of(engine)
    columns = typed[:n_whole] + (_endings(typed[-1], sentence, lexicon) if is_open else [])
    words = [word.encode("utf-8", "replace") for word in typed]
    lines = tuple((line.type, len(line.weights)) for line in engine.lines if line.type != "Scorer")
    weights = _option_weights(lines, engine.weights.astype(float).tobytes())
    with engine.span_table(sentence) as spans:
        search = PrefixSearch(spans, weights, _JUMP * unit)
        links, drops = _word_scores(sentence, columns, n_whole, lexicon, kept, search.estimates / unit)
        found = search.best(words, is_open, unit * links, unit * drops, _N_EXPLANATIONS, unit * _MARGIN)

    def step(start: int, end: int, words: list[str] | int, own: list[tuple[int, int]], score: float) -> _Step:
        if isinstance(words, list):
            return _Step(range(start, end), words, own, score, is_option=True)
        return _Step(range(start, end), [columns[words]] if words >= 0 else [], own, score, is_option=False)

    return [list(starmap(step, steps)) for steps in found]


def _remainder(sentence: Sentence, places: list[int], n_first: int, marks: list[Mark]) -> Sentence:
    """The words at those places after `_TYPED`. From `n_first` on they are in order, and keep their marks."""
    rest, first = places[n_first:], 1 + n_first

    def moved(position: int) -> int:
        return first + bisect_left(rest, position)

    kept = [
        replace(mark, start=moved(mark.start), end=moved(mark.end))
        for mark in sentence.marks
        if moved(mark.end) - moved(mark.start) == mark.end - mark.start
    ]
    words = [_TYPED, *(sentence.words[at] for at in places)]
    walls = [wall for wall in {1, first, *map(moved, sentence.walls)} if wall < len(words)]
    zones = [(moved(start), moved(end)) for start, end in sentence.zones if moved(start) < moved(end)]
    return Sentence(words, marks + kept, walls, zones)


class _Continuation:
    """The last phrase is decoded again, so that the features know it and a longer one may take its place."""

    def __init__(self, engine: Engine, sentence: Sentence, steps: list[_Step]) -> None:
        covered = {at for step in steps for at in step.source}
        rest = [at for at in range(len(sentence.words)) if at not in covered]
        self._sentence = sentence
        self._given, again = (steps[:-1], steps[-1:]) if steps[-1].is_option else (steps, [])
        self._places = places = [*(at for step in again for at in step.source), *rest]
        marks = [Mark(0, 1, [(" ".join(word for step in self._given for word in step.words), 0)])]
        marks += [Mark(1, 1 + len(step.source), [(" ".join(step.words), 0)], is_edge=True) for step in again]
        decoder = (
            engine.within(sentence.words, [-1, *places]) if isinstance(engine, AdaptedEngine) else engine
        )
        self._found = decoder.decode(_remainder(sentence, places, len(places) - len(rest), marks)).chosen
        self.score = self._found.score + sum(step.score for step in self._given)
        for line in engine.lines:  # as in the search of explanations
            if line.type == _UNKNOWN:
                self.score -= line.weights[0] * self._found.features[line.name][0]
        if rest:  # the decoder has seen no jump to them
            cursor = next((step.source.stop for step in reversed(steps) if step.source and step.words), 0)
            self.score -= unit_of(engine) * _JUMP * abs(rest[0] - cursor)

    def translation(self) -> Translation:
        """With the positions of the whole sentence."""
        segments, links, at, places = [], [], 0, [-1, *self._places]
        for step in self._given:
            if step.source:
                segments.append(Segment(step.source, range(at, at + len(step.words)), unknown=False))
            links += [(step.source.start + i, at + j) for i, j in step.links]
            at += len(step.words)
        for segment in self._found.segments[1:]:  # a phrase may now have gaps
            for _, group in groupby(segment.source, key=lambda i: places[i] - i):
                run = [places[i] for i in group]
                segments.append(Segment(range(run[0], run[-1] + 1), segment.target, segment.unknown))
        links += [(places[i], j) for i, j in self._found.links if i]
        return replace(self._found, segments=segments, links=links, source_words=self._sentence.words)


def completions(
    engine: Engine, lexicon: Lexicon, sentence: Sentence, typed: list[str], is_open: bool, kept: Kept
) -> Iterator[Translation]:
    """Best first. If the prefix `is_open`, its last word may go on."""
    explanations = _explanations(engine, lexicon, sentence, typed, is_open, kept)
    narrow = engine.narrowed(_POPS)
    found = [_Continuation(narrow, sentence, steps) for steps in explanations]
    return (each.translation() for each in sorted(found, key=lambda each: -each.score))
