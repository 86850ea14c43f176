"""Cutting work into ranges, whose sizes follow from the data alone."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy import ndarray

Shard = tuple[int, int]


def shards(total: int, size: int) -> list[Shard]:
    """Cuts range(total) into pieces of `size`."""
    return [(start, min(start + size, total)) for start in range(0, total, size)]


def weighted_shards(offsets: ndarray, size: int) -> list[Shard]:
    """Cuts items, whose cumulative weights from 0 are `offsets`, into pieces of about `size`."""
    cuts = np.searchsorted(offsets, np.arange(size, int(offsets[-1]), size).astype(offsets.dtype))
    return list(pairwise(sorted({0, *cuts.tolist(), len(offsets) - 1})))


def offsets_of(lengths: Any) -> ndarray:
    """Where each of a row of items starts, and where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def even_cuts(offsets: ndarray, n_pieces: ndarray) -> ndarray:
    """The offsets of the pieces, if item k is cut evenly into n_pieces[k]."""
    item = np.repeat(np.arange(len(n_pieces)), n_pieces)
    rank = np.arange(len(item)) - offsets_of(n_pieces)[item]
    return np.append(offsets[item] + np.diff(offsets)[item] * rank // n_pieces[item], offsets[-1])


def ranges(starts: ndarray, lengths: ndarray) -> ndarray:
    """The ranges from each start, back to back."""
    offsets = offsets_of(lengths)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], lengths)
