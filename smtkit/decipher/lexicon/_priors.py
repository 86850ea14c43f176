"""Pseudo-counts for the lexicon: from a seed lexicon, and from words that are spelt alike."""

import logging
import unicodedata

import numpy as np
from numpy import ndarray

from smtkit.core._errors import InputError, StrPath
from smtkit.core._resources import Resources
from smtkit.core._shards import Shard, offsets_of, shards
from smtkit.decipher.lexicon._likeness import nearest
from smtkit.decipher.sparse._matrix import SparseMatrix, add_matrices
from smtkit.decipher.task._pieces import FIRST_WORD
from smtkit.metrics._edits import edit_distances
from smtkit.text._corpus import Corpus
from smtkit.text._escape import escape, unescape
from smtkit.text._unicode import as_seen, decompose
from smtkit.text._vocabulary import Vocabulary

_CANDIDATES = 8  # for each source word
_LEAST_LIKENESS = 0.5
_SHARPNESS = 4
_LONGEST_WORD = 64  # letters that are compared
_TRUST = 0.5  # the share of the rarer word's tokens that a like spelling vouches for
_SHORTEST_COGNATE = 5  # letters; shorter words are alike by chance
_SHARD = 1024
_log = logging.getLogger("smtkit")


def _find(vocabulary: Vocabulary, word: str, any_case: bool) -> int | None:
    """As it is written, else in a spelling that looks the same, else in another case."""
    cases = [word, word.lower(), word.capitalize()] if any_case else [word]
    forms = (form for cased in cases for form in (cased, as_seen(cased), decompose(cased)))
    ids = (vocabulary.find(escape(form)) for form in forms)
    return next((found for found in ids if found is not None), None)


def seed_prior(path: StrPath, source: Corpus, target: Vocabulary, any_case: bool = False) -> SparseMatrix:
    """Each listed source word counts as if all its tokens had been seen with its translations."""
    from smtkit.text.corpora._lexicon import read_lexicon  # its libraries are slow to import

    listed = read_lexicon(path)
    found = [
        (_find(source.vocabulary, f, any_case), _find(target, e, any_case), weight) for f, e, weight in listed
    ]
    entries = [(f, e, weight) for f, e, weight in found if f is not None and e is not None and weight]
    if not entries:
        cause = "no pair has its first word in the input and its second in the language model's text"
        raise InputError(cause, "Put the source word first, spelt as in the texts.", path)
    _log.info("Seed lexicon: the texts have %d of its %d pairs.", len(entries), len(listed))
    sources, targets, weights = map(np.array, zip(*entries, strict=True))
    shares = weights / np.bincount(sources, weights)[sources]
    return SparseMatrix.of(sources, targets, shares * source.counts()[sources])


def _plain(word: str) -> str:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFD", unescape(word).casefold()[:_LONGEST_WORD])
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f") or word


class Spellings:
    def __init__(self, vocabulary: Vocabulary, trigrams: dict[str, int]) -> None:
        """Adds its letter trigrams to those that are known."""
        words = list(map(_plain, vocabulary.words()[FIRST_WORD:]))
        self.letters = np.frombuffer("".join(words).encode("utf-32-le"), np.uint32)
        ends = offsets_of(list(map(len, words)))
        self.spans = np.column_stack([ends[:-1], ends[1:]])
        features = [
            {trigrams.setdefault(padded[k : k + 3], len(trigrams)) for k in range(len(padded) - 2)}
            for padded in (f" {word} " for word in words)
        ]
        self.first = offsets_of(list(map(len, features)))
        self.features = np.array([feature for some in features for feature in some], np.uint32)


def like_spellings(source: Vocabulary, target: Vocabulary, resources: Resources) -> SparseMatrix:
    """1 less the edit distance, as a share of the longer word, for each source word's nearest."""
    trigrams: dict[str, int] = {}
    ours, theirs = Spellings(source, trigrams), Spellings(target, trigrams)
    n_features = np.diff(theirs.first)
    index = SparseMatrix.of(theirs.features, np.repeat(np.arange(len(n_features)), n_features))
    first_holder = index.first(len(trigrams))

    def compare(shard: Shard) -> SparseMatrix:
        first = ours.first[shard[0] : shard[1] + 1]
        f, e = nearest(first, ours.features, first_holder, index.target, n_features, _CANDIDATES).T
        a, b = ours.spans[f + shard[0]], theirs.spans[e]
        longer: ndarray = np.maximum(a[:, 1] - a[:, 0], b[:, 1] - b[:, 0])
        likeness = 1 - edit_distances(ours.letters, a, theirs.letters, b) / longer
        alike = likeness >= _LEAST_LIKENESS
        return SparseMatrix.of(f[alike] + shard[0] + FIRST_WORD, e[alike] + FIRST_WORD, likeness[alike])

    return add_matrices(resources.map(compare, shards(len(ours.spans), _SHARD), "Spelling"))


def spelling_prior(source: Vocabulary, target: Vocabulary, resources: Resources) -> SparseMatrix:
    """1 for identical spellings, and steeply less as the edit distance grows."""
    alike = like_spellings(source, target, resources)
    return SparseMatrix(alike.source, alike.target, alike.value**_SHARPNESS)


def telling_spellings(source: Vocabulary, target: Vocabulary, resources: Resources) -> SparseMatrix:
    """At most 1, and less for short words, which are alike by chance."""
    alike = like_spellings(source, target, resources)
    plain = map(_plain, source.words())
    lengths = np.array([len(word) if any(map(str.isalpha, word)) else _LONGEST_WORD for word in plain])
    return alike.scaled(alike.value * np.minimum(lengths / (_SHORTEST_COGNATE + 1), 1)[alike.source] ** 2)


def by_frequency(spelling: SparseMatrix, source: Corpus, target: Corpus) -> SparseMatrix:
    """A spelling prior that grows with the texts, for long words, numbers and punctuation.

    The contexts of real sentences mislead so often that they would outvote a single pseudo-count.
    """
    words = map(_plain, source.vocabulary.words())
    telling = np.array([len(word) >= _SHORTEST_COGNATE or not any(map(str.isalpha, word)) for word in words])
    expected = target.counts() * (len(source.tokens) / len(target.tokens))
    shared = np.minimum((source.counts() * telling)[spelling.source], expected[spelling.target])
    return spelling.scaled(np.maximum(_TRUST * shared, 1))
