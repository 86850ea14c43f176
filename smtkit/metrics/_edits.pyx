"""Edit distances (Levenshtein 1966) between spans of words or letters."""

from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.vector cimport vector

import numpy as np


def edit_distances(
    const uint32_t[::1] first, const int64_t[:, ::1] first_spans,
    const uint32_t[::1] second, const int64_t[:, ::1] second_spans,
):
    """Between the k-th span of the first text and the k-th of the second. A span is a start and an end."""
    result = np.empty(first_spans.shape[0], np.int32)
    cdef int32_t[::1] found = result
    cdef vector[int32_t] row
    cdef Py_ssize_t k, a, a_end, b, b_end, i, j
    cdef int32_t diagonal, above
    with nogil:
        for k in range(first_spans.shape[0]):
            a, a_end = first_spans[k, 0], first_spans[k, 1]
            b, b_end = second_spans[k, 0], second_spans[k, 1]
            while a < a_end and b < b_end and first[a] == second[b]:
                a, b = a + 1, b + 1
            while a < a_end and b < b_end and first[a_end - 1] == second[b_end - 1]:
                a_end, b_end = a_end - 1, b_end - 1
            row.resize(b_end - b + 1)
            for j in range(b_end - b + 1):
                row[j] = j
            for i in range(a, a_end):
                diagonal = row[0]
                row[0] += 1
                for j in range(b_end - b):
                    above = row[j + 1]
                    row[j + 1] = min(diagonal + (first[i] != second[b + j]), min(above, row[j]) + 1)
                    diagonal = above
            found[k] = row[b_end - b]
    return result
