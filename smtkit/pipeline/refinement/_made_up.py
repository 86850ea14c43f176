"""Parallel text that no person wrote."""

from pathlib import Path

import numpy as np

from smtkit.align._alignment import Alignment
from smtkit.core._store import Store, write_store
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.task._pieces import FIRST_WORD
from smtkit.text._corpus import Corpus, Pairs
from smtkit.text._vocabulary import ABSENT, Vocabulary

_KIND, _VERSION, _SIDES = "made-up pairs", 1, ("source.", "target.")
_ENTRY_WEIGHT = 30  # pairs, which a common word's entries in the lexicon count for together


def save_pairs(pairs: Pairs, path: Path) -> None:
    with write_store(path, _KIND, _VERSION) as store:
        for side, text in zip(_SIDES, pairs, strict=True):
            store.add(text.vocabulary.to_arrays(), side + "words.")
            store.add({"tokens": text.tokens, "offsets": text.offsets}, side)


def load_pairs(path: Path) -> Pairs:
    """As copies, since the file goes before the run ends."""
    store = Store(path, _KIND, _VERSION)
    source, target = (
        Corpus(
            Vocabulary.from_arrays(store.arrays(side + "words.")),
            store.array(side + "tokens"),
            store.array(side + "offsets"),
        )
        for side in _SIDES
    )
    return joined_pairs((source, target))


def joined_pairs(*parts: Pairs) -> Pairs:
    """Without those that have an empty side."""
    source, target = (Corpus.joined(side) for side in zip(*parts, strict=True))
    whole = (source.lengths > 0) & (target.lengths > 0)
    return source.select(whole).by_frequency(), target.select(whole).by_frequency()


def glossary(counts: SparseMatrix, texts: Pairs) -> Pairs:
    """A lexicon as pairs of single words, so that no round forgets what its sample happens to lack."""
    counts = counts.select(np.minimum(counts.source, counts.target) >= FIRST_WORD)
    times = np.round(np.minimum(_ENTRY_WEIGHT * counts.by_source().value, counts.value)).astype(np.int64)
    times = np.maximum(times, counts.is_best() | counts.is_best(for_target=True))
    offsets = np.arange(times.sum() + 1)
    return (
        Corpus(texts[0].vocabulary, np.repeat(counts.source, times), offsets),
        Corpus(texts[1].vocabulary, np.repeat(counts.target, times), offsets),
    )


def linked_words(pairs: Pairs, links: Alignment, texts: Pairs) -> SparseMatrix:
    """Counts of the links, by the texts' ids. A word that was only copied is not in its side's text."""
    source, target = (
        text.vocabulary.ids_of(side.vocabulary)[side.tokens[at]]
        for side, text, at in zip(pairs, texts, links.places(*pairs), strict=True)
    )
    known = (source != ABSENT) & (target != ABSENT)
    return SparseMatrix.of(source[known], target[known])
