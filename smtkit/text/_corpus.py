"""A text as integer arrays."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy import ndarray

from smtkit.core._errors import InputError
from smtkit.core._shards import offsets_of, ranges, shards
from smtkit.text._vocabulary import Vocabulary

_MAX_TOKENS = 2**32 - 2  # kernels hold positions in 32 bits, line ends included
_CHUNK = 1 << 20  # NumPy widens indices to 64 bits; working in chunks bounds that copy


def count_ids(ids: ndarray, n_ids: int) -> ndarray:
    counts = np.zeros(n_ids, np.int64)
    for start, end in shards(len(ids), _CHUNK):
        counts += np.bincount(ids[start:end], minlength=n_ids)
    return counts


def map_ids(table: ndarray, ids: ndarray) -> ndarray:
    """table[ids]"""
    mapped = np.empty(len(ids), table.dtype)
    for start, end in shards(len(ids), _CHUNK):
        mapped[start:end] = table.take(ids[start:end])
    return mapped


@dataclass(frozen=True)
class Corpus:
    """Sentence s is tokens[offsets[s]:offsets[s + 1]]."""

    vocabulary: Vocabulary
    tokens: ndarray  # uint32
    offsets: ndarray  # int64

    @staticmethod
    def from_blocks(blocks: Iterable[bytes]) -> "Corpus":
        """Splits lines on spaces. Ids follow the order of first appearance."""
        vocabulary = Vocabulary()
        parts = [vocabulary.encode(block) for block in blocks] or [vocabulary.encode(b"")]
        tokens, lengths = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        return Corpus._checked(vocabulary, tokens, lengths)

    @staticmethod
    def _checked(vocabulary: Vocabulary, tokens: ndarray, lengths: ndarray) -> "Corpus":
        if len(tokens) + 2 * len(lengths) > _MAX_TOKENS:
            raise InputError(f"the text has more than {_MAX_TOKENS:,} words", "Use a part of it.")
        return Corpus(vocabulary, tokens, offsets_of(lengths))

    @staticmethod
    def from_lines(lines: Iterable[str]) -> "Corpus":
        return Corpus.from_blocks(["".join(line.replace("\n", " ") + "\n" for line in lines).encode()])

    @staticmethod
    def joined(texts: Sequence["Corpus"]) -> "Corpus":
        """One text after another. The first one's words keep their ids."""
        if len(texts) == 1:
            return texts[0]
        vocabulary = Vocabulary()
        tokens = [map_ids(vocabulary.ids_of(text.vocabulary, grow=True), text.tokens) for text in texts]
        return Corpus._checked(vocabulary, np.concatenate(tokens), np.concatenate([t.lengths for t in texts]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> ndarray:
        return np.diff(self.offsets)

    @property
    def spans(self) -> ndarray:
        """A row for each sentence: its start and its end."""
        return np.column_stack([self.offsets[:-1], self.offsets[1:]])

    def counts(self) -> ndarray:
        return count_ids(self.tokens, len(self.vocabulary))

    def lines(self) -> list[str]:
        words = self.vocabulary.words()
        sentences = np.split(self.tokens, self.offsets[1:-1]) if len(self) else []
        return [" ".join(words[token] for token in sentence.tolist()) for sentence in sentences]

    def words(self, sentence: int) -> list[str]:
        return [self.vocabulary[word] for word in self.part(sentence, sentence + 1).tokens.tolist()]

    def line_of(self, word: int) -> int:
        """The number of the first line that holds the word."""
        return int(np.searchsorted(self.offsets, np.argmax(self.tokens == word), side="right"))

    def part(self, start: int, end: int) -> "Corpus":
        """A range of the sentences, without a copy."""
        offsets = self.offsets[start : end + 1]
        return Corpus(self.vocabulary, self.tokens[offsets[0] : offsets[-1]], offsets - offsets[0])

    def select(self, keep: ndarray) -> "Corpus":
        """The sentences that the mask keeps."""
        lengths = self.lengths
        return Corpus(self.vocabulary, self.tokens[np.repeat(keep, lengths)], offsets_of(lengths[keep]))

    def take(self, numbers: ndarray) -> "Corpus":
        """The sentences with these numbers, in that order."""
        starts = self.offsets[numbers]
        lengths = self.offsets[1:][numbers] - starts
        return Corpus(self.vocabulary, self.tokens[ranges(starts, lengths)], offsets_of(lengths))

    def drop_tokens(self, dropped: ndarray) -> "Corpus":
        """The same sentences without the tokens that the mask marks."""
        removed_before = np.searchsorted(np.flatnonzero(dropped), self.offsets)
        return Corpus(self.vocabulary, self.tokens[~dropped], self.offsets - removed_before)

    def respell(self, change: Callable[[str], str]) -> "Corpus":
        """Replaces each word; words may merge."""
        vocabulary = Vocabulary()
        ids = np.array([vocabulary.add(change(word)) for word in self.vocabulary.words()], np.uint32)
        merged = len(vocabulary) < len(self.vocabulary)
        return Corpus(vocabulary, map_ids(ids, self.tokens) if merged else self.tokens, self.offsets)

    def split_words(self, split: Callable[[str], Iterable[str]]) -> "Corpus":
        """Replaces each word by its parts."""
        parts = Corpus.from_lines(" ".join(split(word)) for word in self.vocabulary.words())
        spelt = parts.take(self.tokens)
        return Corpus(parts.vocabulary, spelt.tokens, spelt.offsets[self.offsets])

    def recoded(self, vocabulary: Vocabulary) -> "Corpus":
        """With the ids of a vocabulary that holds every word in use."""
        return Corpus(vocabulary, map_ids(vocabulary.ids_of(self.vocabulary), self.tokens), self.offsets)

    def by_frequency(self) -> "Corpus":
        """Drops unused words and gives frequent ones small ids, which keeps hot data together."""
        counts = self.counts()
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        ids = np.zeros(len(self.vocabulary), np.uint32)
        ids[order] = np.arange(len(order))
        return Corpus(self.vocabulary.select(order), map_ids(ids, self.tokens), self.offsets)


Pairs = tuple[Corpus, Corpus]  # of a parallel text: its source, and its target
