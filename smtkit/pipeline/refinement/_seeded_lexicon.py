"""Extending the lexicon of a few real pairs to the words that they lack, by contexts and by spelling."""

import numpy as np

from smtkit.decipher.lexicon._context_matching import ContextMatcher
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.text._corpus import Pairs

_TRUST = 4.0  # more in a word with many links, on the scale of the matcher's bonus
_FEW_LINKS = 2  # at which the real pairs have half the say


def seeded_lexicon(texts: Pairs, real: Pairs, matcher: ContextMatcher, links: SparseMatrix) -> SparseMatrix:
    """From counts of links to those of a lexicon, in which the real pairs' common words have few.

    The texts are `numbered`, and hold the real pairs.
    """
    n_tokens = real[0].recoded(texts[0].vocabulary).counts()
    known = n_tokens / (n_tokens + _FEW_LINKS)
    found, cognates = matcher.match(links, 1 + _TRUST * known), matcher.cognates()
    found += cognates.select((cognates.source >= matcher.sizes[0]) & cognates.is_best()).by_source()
    return found.scaled((np.minimum(matcher.frequencies, 100) * (1 - known) ** 2)[found.source])
