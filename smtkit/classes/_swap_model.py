"""Learning which source words swap places in translation, and that model's file."""

import numpy as np
from numpy import ndarray

from smtkit.align._alignment import Alignment
from smtkit.classes._swaps import SwapWeights
from smtkit.classes._word_classes import SIDE_PREFIXES, WordClasses
from smtkit.core._errors import StrPath
from smtkit.core._guard import damaged_file
from smtkit.core._store import Store, write_store
from smtkit.text._corpus import Corpus

_KIND, _VERSION = "swap model", 1
_MOST_WORDS = 3_000_000  # to learn from
_WEIGHTS_PER_WORD, _MOST_BITS = 4, 21


def _goals(source: Corpus, links: Alignment) -> ndarray:
    """The mean position of each word's partners, or -1."""
    places = np.repeat(source.offsets[:-1], np.diff(links.offsets)) + links.links[:, 0]
    counts, sums = (np.bincount(places, each, len(source.tokens)) for each in (None, links.links[:, 1]))
    return np.where(counts > 0, sums / np.maximum(counts, 1), -1).astype(np.float32)


def save_swap_model(source: Corpus, links: Alignment, classes: WordClasses, path: StrPath) -> None:
    sampled = np.arange(len(source)) % (1 + len(source.tokens) // _MOST_WORDS) == 0
    source, links = source.select(sampled).recoded(classes.words), links.select(sampled)
    weights = np.zeros(
        1 << min((_WEIGHTS_PER_WORD * len(source.tokens)).bit_length(), _MOST_BITS), np.float32
    )
    order = np.random.default_rng(0).permutation(len(source))
    SwapWeights(weights).learn(source, classes.classes[source.tokens], _goals(source, links), order)
    with write_store(path, _KIND, _VERSION) as store:
        store.add({"weights": weights.astype(np.float16)})
        classes.write(store, SIDE_PREFIXES[0])


def open_swap_model(path: StrPath) -> tuple[SwapWeights, WordClasses]:
    store = Store(path, _KIND, _VERSION)
    weights = store.array("weights").astype(np.float32)
    if len(weights).bit_count() != 1 or not np.isfinite(weights).all():
        raise damaged_file(path, "its weights are not a model's")
    return SwapWeights(weights), WordClasses.read(store, SIDE_PREFIXES[0])
