"""Scores that let tuning weigh the real pairs of a table against the made-up ones."""

import numpy as np
from numpy import ndarray

from smtkit.classes._phrase_keys import pair_keys, phrase_keys
from smtkit.core._resources import Resources
from smtkit.core._shards import Shard
from smtkit.phrases.table._compiled import TableDraft
from smtkit.phrases.table._pair_list import PairList, parts_of, rewritten
from smtkit.phrases.table._table import LEAST_SCORE, PhraseTable

COLUMNS = ("real p(f|e)", "real p(e|f)", "is real")
_PRIOR = 1.0  # real occurrences that the whole table's probability is worth


def _keys(pairs: PairList) -> list[ndarray]:
    """In the order of a pair's counts."""
    source, target = phrase_keys(pairs.source), phrase_keys(pairs.target)
    return [target, source, pair_keys(source, target)]


class _RealCounts:
    def __init__(self, real: PhraseTable, resources: Resources) -> None:
        def read(part: Shard) -> tuple[ndarray, ndarray]:
            pairs = PairList.read(real, part)
            return np.array(_keys(pairs)), pairs.counts.T.astype(np.float32)

        keys, counts = map(np.hstack, zip(*resources.run(read, parts_of(real)), strict=True))
        self._columns = []
        for own_keys, own_counts in zip(keys, counts, strict=True):
            distinct, first = np.unique(own_keys, return_index=True)
            self._columns.append((distinct, own_counts[first]))

    def of(self, pairs: PairList) -> list[ndarray]:
        """c(e), c(f) and c(f, e)."""
        found = []
        for wanted, (keys, counts) in zip(_keys(pairs), self._columns, strict=True):
            at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            found.append(counts[at] * (keys[at] == wanted))
        return found


def with_real_scores(table: PhraseTable, real: PhraseTable, resources: Resources) -> TableDraft:
    """Adds the real pairs' probabilities, smoothed by the whole table's. The word ids are the same."""
    counts = _RealCounts(real, resources)

    def change(_: int, pairs: PairList) -> None:
        *totals, joint = counts.of(pairs)
        priors = (np.exp(pairs.scores[:, table.columns.index(name)]) for name in ("p(f|e)", "p(e|f)"))
        added = [
            np.log((joint + _PRIOR * p) / (total + _PRIOR)) for p, total in zip(priors, totals, strict=True)
        ]
        scores = np.column_stack([pairs.scores, *added, joint > 0])
        pairs.scores = np.maximum(scores, LEAST_SCORE).astype(np.float32)

    words = table.source_words, table.target_words
    return TableDraft(
        *words, [*table.columns, *COLUMNS], table.reordering, rewritten(table, change, resources)
    )
