"""Minimum Bayes risk decoding over an n-best list (Kumar and Byrne 2004)."""

from collections import Counter

import numpy as np
from numpy import ndarray

from smtkit.decoder.output._translation import Translation

MAX_MBR_SIZE = 2000  # the work is quadratic
_ORDER = 4


def _matches(sentences: list[list[str]], order: int) -> ndarray:
    """Clipped matches of every pair. With a column for each repeat of an n-gram, they are a product."""
    columns: dict[tuple[tuple[str, ...], int], int] = {}
    rows = []
    for words in sentences:
        counts = Counter(zip(*(words[k:] for k in range(order)), strict=False))
        rows.append([columns.setdefault((g, k), len(columns)) for g, n in counts.items() for k in range(n)])
    present = np.zeros((len(rows), len(columns)), np.float32)
    for row, own in zip(present, rows, strict=True):
        row[own] = 1
    return (present @ present.T).astype(np.float64)


def least_risk(candidates: list[Translation], scale: float) -> Translation:
    """The one with the highest expected sentence BLEU, smoothed by adding 1 from the second order on."""
    sentences = [candidate.target_words for candidate in candidates]
    lengths = np.array([len(words) for words in sentences], np.float64)
    own = np.maximum(lengths, 1)[:, None]
    precisions = _matches(sentences, 1) / own
    for order in range(2, _ORDER + 1):
        precisions *= (_matches(sentences, order) + 1) / (np.maximum(own - order + 1, 0) + 1)
    bleu = precisions ** (1 / _ORDER) * np.exp(np.minimum(1 - lengths / own, 0))
    np.fill_diagonal(bleu, 1)
    scores = scale * np.array([candidate.score for candidate in candidates])
    return candidates[int(np.argmax((bleu * np.exp(scores - scores.max())).sum(axis=1)))]
