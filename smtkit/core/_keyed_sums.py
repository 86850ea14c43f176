"""Summing counts by 64-bit hash over many runs, within the memory budget."""

from collections.abc import Callable
from contextlib import closing

import numpy as np
from numpy import ndarray

from smtkit.core._buckets import Buckets
from smtkit.core._key_records import HEAD_CELLS, make_records, sum_records
from smtkit.core._resources import Resources
from smtkit.core._shards import offsets_of


def keyed_sums(
    emit: Callable[[int], tuple[ndarray, ndarray]], n_runs: int, width: int, resources: Resources
) -> list[ndarray]:
    """emit(run) gives keys, and `width` counts for each. Returns, by run, the keys' totals over all."""
    n_buckets, cells, sizes = min(2 * n_runs, 1024), HEAD_CELLS + width, []
    record = np.dtype((np.void, 4 * cells))

    def records_of(run: int) -> tuple[ndarray, ndarray]:
        keys, counts = emit(run)
        return make_records(keys, np.ascontiguousarray(counts, np.uint32).reshape(-1, width), run, n_buckets)

    with closing(Buckets(n_buckets, record, resources)) as buckets:
        for records, bounds in resources.map(records_of, range(n_runs), "Counting"):
            buckets.add(records.view(record).reshape(-1), bounds)
            sizes.append(len(records))
        starts = offsets_of(sizes)
        sums = resources.zeros(starts[-1] * width, np.uint32).reshape(-1, width)
        resources.run(
            lambda bucket: sum_records(buckets.take(bucket).view(np.uint32).reshape(-1, cells), starts, sums),
            range(n_buckets),
            "Summing",
        )
    return np.split(sums, starts[1:-1])
