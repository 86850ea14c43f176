"""Tuning without a dev set: the word penalty that gives translations their right length."""

import numpy as np

from smtkit.decipher.task._pieces import in_pieces
from smtkit.decoder._engine import Engine
from smtkit.text._corpus import Corpus, Pairs

_SAMPLE_WORDS, _HALVINGS = 5000, 5
_REACH = 4  # the most that the penalty moves, as a multiple of the language models' weight


def fit_length(engine: Engine, text: Corpus, real: Pairs) -> None:
    """Changes the word penalty, so that the text's translation has the real pairs' ratio of lengths."""
    ratio = len(real[1].tokens) / len(real[0].tokens)
    text = in_pieces(text)  # a line may be a whole book
    sample = text.take(np.arange(0, len(text), len(text.tokens) // _SAMPLE_WORDS + 1))
    lines, weights = sample.lines(), engine.weights.copy()
    types = np.array([line.type for line in engine.lines for _ in line.weights])
    step = _REACH / 2 * weights[np.isin(types, ["KENLM", "ClassLM"])].sum()
    for _ in range(_HALVINGS):
        excess = sum(len(line.split()) for line in engine.texts(lines)) / (ratio * len(sample.tokens)) - 1
        if abs(excess) < 0.005:
            break
        weights = weights + np.copysign(step, excess) * (types == "WordPenalty")
        engine.set_weights(weights)
        step /= 2
