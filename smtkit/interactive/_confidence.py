"""How likely a translator is to keep each word: a logistic regression on a few signs (Blatz et al. 2004).

Among them are the word's posteriors in the n-best list (Ueffing and Ney 2007), and in the nearest examples.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy import ndarray

from smtkit.decoder._engine import Engine
from smtkit.decoder.input._sentence import Sentence
from smtkit.learn.overlay._engine import unit_of
from smtkit.learn.overlay._lexicon import Lexicon

_N_BEST, _N_EXAMPLES = 100, 20
_STRETCH = 200  # words
_EDGE = ""
_SHARPNESS = 2  # of the posteriors
_EXAMPLE_PRIOR = 0.5  # the weight of examples that counts as half a proof
_Weighted = Iterable[tuple[float, str]]  # translations


def _candidates(engine: Engine, sentence: Sentence) -> _Weighted:
    texts, values = engine.candidates(sentence, _N_BEST)
    scores = values @ engine.weights
    chances = np.exp(_SHARPNESS * (scores - scores.max()) / unit_of(engine))
    return zip((chances / chances.sum()).tolist(), texts.decode().split("\n"), strict=False)


def _support(lists: Iterable[_Weighted], words: list[str]) -> tuple[ndarray, ndarray]:
    """The weight of the translations with each word, and with each pair of words, in the best list for it."""
    most: dict[tuple[str, ...], float] = defaultdict(float)
    for translations in lists:
        found: dict[tuple[str, ...], float] = defaultdict(float)
        for weight, text in translations:
            own = text.lower().split(" ")
            for ngram in {*zip(own), *pairwise([_EDGE, *own, _EDGE])}:
                found[ngram] += weight
        most |= {ngram: weight for ngram, weight in found.items() if weight > most[ngram]}
    small = [word.lower() for word in words]
    pairs = pairwise([_EDGE, *small, _EDGE])
    return np.array([most[word,] for word in small]), np.array([most[pair] for pair in pairs])


def _lexical_signs(lexicon: Lexicon, source: list[str], words: list[str]) -> Iterator[ndarray]:
    """A long text is taken in stretches, each against the source words near it."""
    for start in range(0, len(words), _STRETCH):
        first = start * len(source) // len(words)
        near = source[max(first - _STRETCH, 0) : first + 2 * _STRETCH]
        found = lexicon.weigh(" ".join(near), " ".join(words[start : start + _STRETCH]))
        direct, inverse = (chances.max(0).clip(max=1) for chances in (found.given_source, found.given_target))
        partners = (found.given_source * found.given_target).argmax(0)
        rarity = np.full_like(direct, found.information[0].mean())
        yield np.array([direct, inverse, rarity, found.is_new[0][partners]])


def word_confidences(
    engine: Engine, lexicon: Lexicon, sentences: list[Sentence], words: list[str]
) -> list[float]:
    """For a translation of all the sentences together, as the model's words."""
    if not (sentences and words):
        return [0.0] * len(words)
    source = [word for each in sentences for word in each.words]
    alone, pairs = _support((_candidates(engine, each) for each in sentences), words)
    learnt = _support((lexicon.nearest(" ".join(each.words), _N_EXAMPLES) for each in sentences), words)[1]
    learnt /= learnt + _EXAMPLE_PRIOR
    direct, inverse, rarity, has_new_partner = np.hstack(list(_lexical_signs(lexicon, source, words)))
    known = set(source)
    is_unknown = has_new_partner * [word.isalpha() and word in known for word in words]
    log_odds = (  # fitted on dev data (docs/learning.md)
        0.36
        - 0.11 * np.log(1.01 - alone)
        + 0.77 * (pairs[:-1] + pairs[1:])
        + 0.92 * (learnt[:-1] + learnt[1:])
        + 1.79 * direct
        + 0.53 * inverse
        - 2.49 * is_unknown
        - 0.65 * np.log(list(map(len, words)))
        - 0.36 * rarity
        - 0.41 * np.log(len(source) / len(sentences))
    )
    return (1 / (1 + np.exp(-log_odds))).tolist()
