"""Edit distances (Levenshtein 1966) between lines of words."""

from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.vector cimport vector

import numpy as np


def distances(
    const uint32_t[::1] tokens, const int64_t[::1] offsets, const int64_t[::1] firsts, const int64_t[::1] seconds
):
    """Between the lines firsts[k] and seconds[k] of one corpus."""
    result = np.empty(firsts.shape[0], np.int32)
    cdef int32_t[::1] found = result
    cdef vector[int32_t] row
    cdef Py_ssize_t k, a, a_end, b, b_end, i, j
    cdef int32_t diagonal, above
    with nogil:
        for k in range(firsts.shape[0]):
            a, a_end = offsets[firsts[k]], offsets[firsts[k] + 1]
            b, b_end = offsets[seconds[k]], offsets[seconds[k] + 1]
            while a < a_end and b < b_end and tokens[a] == tokens[b]:
                a, b = a + 1, b + 1
            while a < a_end and b < b_end and tokens[a_end - 1] == tokens[b_end - 1]:
                a_end, b_end = a_end - 1, b_end - 1
            row.resize(b_end - b + 1)
            for j in range(b_end - b + 1):
                row[j] = j
            for i in range(a, a_end):
                diagonal = row[0]
                row[0] += 1
                for j in range(b_end - b):
                    above = row[j + 1]
                    row[j + 1] = min(diagonal + (tokens[i] != tokens[b + j]), min(above, row[j]) + 1)
                    diagonal = above
            found[k] = row[b_end - b]
    return result
