"""The class models that score a phrase pair: wcTM and wcHRM (Wuebker et al. 2013), and CSM (Kim 2015).

Each names the counts that it needs by keys. Once those are summed over the table, it gives its scores.
Side 0 is the source and side 1 the target; a score of side 0 is one of p(f|e).
"""

from dataclasses import dataclass

import numpy as np
from numpy import ndarray

from smtkit.align._alignment import Alignment
from smtkit.classes._phrase_keys import model_one, pair_keys, partner_keys, phrase_keys, replaced_keys
from smtkit.classes._settings import CLASS_REORDERING
from smtkit.classes._word_classes import WordClasses
from smtkit.phrases.table._pair_list import PairList
from smtkit.phrases.table._reordering import PRIOR
from smtkit.text._corpus import Corpus, map_ids

_LEAST_LEXICAL = 1e-7  # as in Moses' lexical tables
_Keys = list[tuple[ndarray, ndarray]]


@dataclass(frozen=True)
class Side:
    """What the models know of each word of one side of the table."""

    classes: ndarray
    membership: ndarray
    counts: ndarray

    @staticmethod
    def of(text: Corpus, classes: WordClasses) -> "Side":
        membership = classes.membership[classes.ids_of(text.vocabulary)]
        return Side(classes.classes_of(text.vocabulary), membership, text.counts())

    def as_classes(self, phrases: Corpus) -> Corpus:
        return Corpus(phrases.vocabulary, map_ids(self.classes, phrases.tokens), phrases.offsets)


def _phrases(pairs: PairList, side: int) -> Corpus:
    return pairs.target if side else pairs.source


def _count(pairs: PairList, side: int) -> ndarray:
    return pairs.counts[:, 1 - side]


def _by_phrase(values: ndarray, phrases: Corpus) -> ndarray:
    return np.add.reduceat(values, phrases.offsets[:-1], dtype=np.float64)


class TableModel:
    columns: tuple[str, ...] = ()
    width = 1  # counts for a key; 0 if the model needs none

    def __init__(self, sides: tuple[Side, Side], membership: bool) -> None:
        self._sides, self._membership = sides, membership

    def keys(self, pairs: PairList) -> _Keys:
        """Keys of each kind, with their counts."""
        return []

    def score(self, pairs: PairList, sums: ndarray) -> list[ndarray]:
        """The columns, in ln. `sums` holds the totals of the keys, one kind after another."""
        raise NotImplementedError

    def _class_keys(self, pairs: PairList) -> list[ndarray]:
        source, target = (phrase_keys(self._sides[s].as_classes(_phrases(pairs, s))) for s in (0, 1))
        return [pair_keys(source, target), source, target]

    def _members(self, pairs: PairList, side: int) -> ndarray | float:
        phrases = _phrases(pairs, side)
        return _by_phrase(self._sides[side].membership[phrases.tokens], phrases) if self._membership else 0.0


class ClassPhrases(TableModel):
    columns = ("class p(f|e)", "class p(e|f)")

    def keys(self, pairs: PairList) -> _Keys:
        return [(keys, pairs.counts[:, 2]) for keys in self._class_keys(pairs)]

    def score(self, pairs: PairList, sums: ndarray) -> list[ndarray]:
        joint, *totals = sums.reshape(3, -1)
        return [np.log(joint / totals[1 - side]) + self._members(pairs, side) for side in (0, 1)]


class ClassLexicon(TableModel):
    columns = ("class lex(f|e)", "class lex(e|f)")
    width = 0

    def __init__(
        self, sides: tuple[Side, Side], membership: bool, text: tuple[Corpus, Corpus], alignment: Alignment
    ) -> None:
        super().__init__(sides, membership)
        places = alignment.places(*text)
        f, e = (sides[s].classes[text[s].tokens[places[s]]].astype(np.int64) for s in (0, 1))
        m, n = (int(side.classes.max()) + 1 for side in sides)
        links = np.bincount(f * n + e, minlength=m * n).reshape(m, n).astype(np.float32)
        self._lexicons = [
            np.ascontiguousarray(
                np.maximum(each / np.maximum(each.sum(axis=0), 1), _LEAST_LEXICAL), np.float32
            )
            for each in (links, links.T)
        ]

    def score(self, pairs: PairList, sums: ndarray) -> list[ndarray]:
        text = [self._sides[s].as_classes(_phrases(pairs, s)) for s in (0, 1)]
        return [model_one(text[s], text[1 - s], self._lexicons[s]) + self._members(pairs, s) for s in (0, 1)]


class ClassReordering(TableModel):
    """Turns the counts of CLASS_REORDERING, which end each row of the table, into a model over classes."""

    width = CLASS_REORDERING.width

    def keys(self, pairs: PairList) -> _Keys:
        return [(self._class_keys(pairs)[0], pairs.rows[:, -self.width :])]

    def score(self, pairs: PairList, sums: ndarray) -> list[ndarray]:
        counts = sums.reshape(len(pairs), 2, -1) + PRIOR
        pairs.rows[:, -self.width :] = np.log(counts / counts.sum(axis=2, keepdims=True)).reshape(sums.shape)
        return []


class ClassSmoothing(TableModel):
    """The mean, over the words of one side, of the pair's probability with a class for that word."""

    def __init__(self, sides: tuple[Side, Side], membership: bool, variant: str, weighting: str) -> None:
        super().__init__(sides, membership)
        self.side, self._both = int(variant.startswith("tgt")), "+" in variant
        self.columns, self._weighting = (f"csm {variant}",), weighting

    def _given(self, pairs: PairList) -> tuple[ndarray, ndarray]:
        side = self.side
        own, other = _phrases(pairs, side), _phrases(pairs, 1 - side)
        return partner_keys(own, other, self._sides[1 - side].classes, pairs.alignment, side)

    def keys(self, pairs: PairList) -> _Keys:
        own, classes = _phrases(pairs, self.side), self._sides[self.side].classes
        counts, replaced = np.repeat(pairs.counts[:, 2], own.lengths), replaced_keys(own, classes)
        if self._both:
            given, first = self._given(pairs)
            keys = [(pair_keys(replaced, given), counts), (given, counts * first)]
        else:
            given = np.repeat(phrase_keys(_phrases(pairs, 1 - self.side)), own.lengths)
            keys = [(pair_keys(replaced, given), counts)]
        if self._weighting == "likelihood":
            keys.append((replaced, counts))
        if self._weighting == "replacement":
            keys.append((replaced_keys(own, np.zeros_like(classes)), counts))
        return keys

    def score(self, pairs: PairList, sums: ndarray) -> list[ndarray]:
        own, words = _phrases(pairs, self.side), self._sides[self.side]
        sums = sums.reshape(-1, len(own.tokens))
        given = np.repeat(_count(pairs, 1 - self.side), own.lengths)
        if self._both:
            linked = pairs.alignment.places(pairs.source, pairs.target)[self.side]
            given[linked] = sums[1, linked]
        terms = sums[0] / given
        if self._membership:
            terms *= np.exp(words.membership[own.tokens])
        # The factors that a phrase's weights share cancel.
        if self._weighting == "equal":
            weights = np.ones(len(terms))
        else:
            weights = 1 / words.counts[own.tokens] if self._weighting == "unigram" else sums[-1]
        return [np.log(_by_phrase(weights * terms, own) / _by_phrase(weights, own))]
