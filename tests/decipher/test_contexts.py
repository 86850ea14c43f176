import random

import numpy as np
from support import random_text

from smtkit.core._resources import Resources
from smtkit.decipher.lexicon._context_matching import ContextMatcher
from smtkit.decipher.lexicon._neighbours import count_neighbours
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.task._pieces import EMPTY, numbered
from smtkit.lm._ngrams import END
from smtkit.text._corpus import Corpus

N_WORDS = 600


def test_neighbours_equal_a_plain_count():
    text = Corpus.from_lines(random_text(0, 50, 12, 9))
    found, expected = np.zeros((2, 9, 5), np.float32)
    weights = np.array([1, 2, 0, 4, 8], np.float32)
    count_neighbours(text.tokens, text.offsets, weights, found)
    for start, end in text.spans:
        line = [END, *text.tokens[start:end], END]
        for i in range(len(line)):
            for j in range(1, len(line) - 1):
                if abs(i - j) <= 2 and line[i] < 9 and line[j] < 5:
                    expected[line[i], line[j]] += weights[j - i + 2]
    assert (found == expected).all() and found.any()


def topical_text(seed, letter):
    """Each line has words of one topic, in any order."""
    fixed, rng = random.Random(0), random.Random(seed)
    topics = [fixed.sample(range(N_WORDS), 8) for _ in range(N_WORDS)]
    lines = (" ".join(f"{letter}{k}" for k in rng.sample(rng.choice(topics), 6)) for _ in range(9000))
    return numbered(Corpus.from_lines(lines))


def test_contexts_mend_a_lexicon_that_is_half_wrong():
    source, target = topical_text(1, "f"), topical_text(2, "e")
    f = np.flatnonzero(source.counts())
    right = np.array([target.vocabulary.find("e" + source.vocabulary[word][1:]) for word in f.tolist()])
    guessed = np.where(f % 2, right, np.random.default_rng(0).permutation(right))
    counts = SparseMatrix.of(f, guessed, source.counts()[f]) + SparseMatrix.of([f[0]], [EMPTY], 7)
    found, again = (
        ContextMatcher(source, target, 1000, True, Resources(threads)).shared_anew(counts)
        for threads in (1, 3)
    )
    assert all(np.array_equal(a, b) for a, b in zip(vars(found).values(), vars(again).values(), strict=True))
    dense = np.zeros((len(source.vocabulary), len(target.vocabulary)))
    dense[found.source, found.target] = found.value
    assert np.mean(dense.argmax(axis=1)[f] == right) > 0.9 and dense[f[0], EMPTY] == 7
    assert np.allclose(dense.sum(axis=1), np.bincount(counts.source, counts.value))
