"""Texts as decipherment wants them: numbered like the language model, and cut into pieces."""

from dataclasses import dataclass

import numpy as np
from numpy import ndarray

from smtkit.core._shards import Shard, even_cuts, offsets_of
from smtkit.lm._ngrams import BEGIN, SPECIAL_WORDS
from smtkit.text._corpus import Corpus
from smtkit.text._vocabulary import Vocabulary

EMPTY = BEGIN  # <s> is never predicted, so on both sides its id is free for the empty word
FIRST_WORD = len(SPECIAL_WORDS)
LONGEST_PIECE = 512


def numbered(text: Corpus) -> Corpus:
    """Ids as the text's language model will have them: special words first, then by falling frequency."""
    text = text.by_frequency()
    vocabulary = Vocabulary(SPECIAL_WORDS)
    vocabulary.ids_of(text.vocabulary, grow=True)
    return Corpus(vocabulary, text.tokens + np.uint32(FIRST_WORD), text.offsets)


@dataclass(frozen=True)
class Pieces:
    """Stretches that are deciphered one by one. Piece p is tokens[offsets[p]:offsets[p + 1]], never empty."""

    tokens: ndarray  # uint32
    offsets: ndarray  # int64
    opens: ndarray  # uint8: whether a sentence begins with the piece
    closes: ndarray  # uint8: whether one ends with it
    first: ndarray  # the pieces of line n are first[n]:first[n + 1]

    @staticmethod
    def cut(text: Corpus, sentences: bool = True, longest: int = LONGEST_PIECE) -> "Pieces":
        """Cuts long lines evenly. Lines that are not `sentences` may begin and end anywhere."""
        counts = -(-text.lengths // longest)
        first, places = offsets_of(counts), np.arange(counts.sum())
        opens, closes = ((sentences & np.isin(places, at)).view(np.uint8) for at in (first, first - 1))
        return Pieces(text.tokens, even_cuts(text.offsets, counts), opens, closes, first)

    def __len__(self) -> int:
        return len(self.opens)

    def part(self, shard: Shard) -> "Pieces":
        """Some of the pieces, each as a line."""
        start, end = shard
        offsets = self.offsets[start : end + 1]
        flags = self.opens[start:end], self.closes[start:end]
        return Pieces(
            self.tokens[offsets[0] : offsets[-1]], offsets - offsets[0], *flags, np.arange(len(offsets))
        )


def in_pieces(text: Corpus, longest: int = LONGEST_PIECE) -> Corpus:
    """With each piece as a line."""
    return Corpus(text.vocabulary, text.tokens, Pieces.cut(text, longest=longest).offsets)
