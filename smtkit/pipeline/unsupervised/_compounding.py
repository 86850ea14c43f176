"""Splitting the input's compounds, if it has far more of them than the target text."""

from dataclasses import replace

import numpy as np
from numpy import ndarray

from smtkit.core._resources import Resources
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.task._pieces import numbered
from smtkit.decipher.task._task import Task
from smtkit.text._corpus import Corpus
from smtkit.text._vocabulary import ABSENT, Vocabulary
from smtkit.text.prepare._compounds import CompoundSplitter

_TELLING_PART = 4  # letters; shorter words are often found in others by chance
# Of the tokens, German has 1 or 2% in such compounds. English, French and Spanish have up to 0.3%.
_LEAST_SHARE, _LEAST_RATIO = 0.002, 2.5


def _compound_shares(text: Corpus, is_raw: bool) -> ndarray:
    """Of the tokens: the rare compounds with a small first letter, and those with a capital."""
    splitter, shares = CompoundSplitter.learn(text, Vocabulary(), True, is_raw), np.zeros(2)
    for word, count in zip(text.vocabulary.words(), text.counts().tolist(), strict=True):
        parts = splitter.split(word) if "-" not in word else ()
        if len(parts) > 1 and min(map(len, parts)) >= _TELLING_PART:
            shares[int(word[0].isupper())] += count / len(text.tokens)
    return shares


def learn_splitter(task: Task, is_raw: bool, blind: bool, resources: Resources) -> CompoundSplitter | None:
    """Capitalised words are judged apart, since in most languages they are names."""
    source, target = task.source.by_frequency(), task.target.by_frequency()
    own, other = resources.run(lambda text: _compound_shares(text, is_raw), [source, target], "Compounds")
    small, capitals = (own > np.maximum(_LEAST_RATIO * other, _LEAST_SHARE)).tolist()
    if not (small or capitals):
        return None
    return CompoundSplitter.learn(source, Vocabulary() if blind else target.vocabulary, capitals, is_raw)


def split_task(task: Task, counts: SparseMatrix, splitter: CompoundSplitter) -> tuple[Task, SparseMatrix]:
    """With the counts of a lexicon, under the new ids. Every part is a word that the input had."""
    source = numbered(task.source.by_frequency().split_words(splitter.split))
    ids = source.vocabulary.ids_of(task.source.vocabulary)
    counts = counts.select(ids[counts.source] != ABSENT)
    split = replace(task, source=source, prior=SparseMatrix.of())
    return split, SparseMatrix.of(ids[counts.source], counts.target, counts.value)
