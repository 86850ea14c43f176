"""Monotone links between the letters of two words: a step takes a letter of either word, or one of each."""

cimport cython
from libc.stdint cimport int64_t, uint32_t
from libcpp.vector cimport vector

import numpy as np


@cython.final
cdef class LetterPairs:
    """`chances[f, e]` is the chance of a step. Its last row and its last column stand for no letter."""
    cdef const uint32_t[::1] source, target
    cdef const int64_t[::1] source_offsets, target_offsets
    cdef readonly tuple shape
    cdef uint32_t no_source, no_target
    # Of the pair at hand. A cell's number is i * (m + 1) + j, after i source and j target letters.
    cdef const uint32_t* f
    cdef const uint32_t* e
    cdef Py_ssize_t n, m
    cdef vector[double] ahead, behind

    def __init__(self, source, target):
        """Two corpora, whose sentences are words and whose words are letters."""
        if len(source) != len(target) or not (source.lengths.all() and target.lengths.all()):
            raise ValueError("the words do not pair up")
        self.source, self.source_offsets, self.no_source = source.tokens, source.offsets, len(source.vocabulary)
        self.target, self.target_offsets, self.no_target = target.tokens, target.offsets, len(target.vocabulary)
        self.shape = self.no_source + 1, self.no_target + 1

    cdef double _forwards(self, Py_ssize_t pair, const double[:, ::1] chances, bint best) noexcept nogil:
        """The chance of all ways through the pair, or of the best."""
        cdef Py_ssize_t i, j, cell
        cdef double both, dropped, added
        self.f, self.e = &self.source[self.source_offsets[pair]], &self.target[self.target_offsets[pair]]
        self.n = self.source_offsets[pair + 1] - self.source_offsets[pair]
        self.m = self.target_offsets[pair + 1] - self.target_offsets[pair]
        self.ahead.assign((self.n + 1) * (self.m + 1), 1)
        for i in range(self.n + 1):
            for j in range(i == 0, self.m + 1):
                cell = i * (self.m + 1) + j
                both = self.ahead[cell - self.m - 2] * chances[self.f[i - 1], self.e[j - 1]] if i and j else 0
                dropped = self.ahead[cell - self.m - 1] * chances[self.f[i - 1], self.no_target] if i else 0
                added = self.ahead[cell - 1] * chances[self.no_source, self.e[j - 1]] if j else 0
                self.ahead[cell] = max(both, dropped, added) if best else both + dropped + added
        return self.ahead.back()

    cdef inline void _step_back(self, Py_ssize_t cell, Py_ssize_t before, double chance, double* count) noexcept nogil:
        self.behind[before] += self.behind[cell] * chance
        count[0] += self.behind[cell] * chance * self.ahead[before]

    def expect(self, const double[:, ::1] chances not None, const double[::1] rivals not None):
        """The chance of each pair, and the expected counts of the steps, if `rivals` explain the pairs too."""
        cdef Py_ssize_t n_pairs = self.source_offsets.shape[0] - 1, pair, i, j, cell
        if (chances.shape[0], chances.shape[1]) != self.shape or rivals.shape[0] != n_pairs:
            raise ValueError("the chances do not fit")
        result = np.empty(n_pairs), np.zeros(self.shape)
        cdef double[::1] found = result[0]
        cdef double[:, ::1] counts = result[1]
        cdef uint32_t f, e
        with nogil:
            for pair in range(n_pairs):
                found[pair] = self._forwards(pair, chances, False)
                self.behind.assign(self.ahead.size(), 0)
                self.behind[self.ahead.size() - 1] = 1 / (found[pair] + rivals[pair])
                for i in range(self.n, -1, -1):
                    for j in range(self.m, -1, -1):
                        cell = i * (self.m + 1) + j
                        f, e = self.f[i - 1] if i else 0, self.e[j - 1] if j else 0
                        if i and j:
                            self._step_back(cell, cell - self.m - 2, chances[f, e], &counts[f, e])
                        if i:
                            self._step_back(
                                cell, cell - self.m - 1, chances[f, self.no_target], &counts[f, self.no_target]
                            )
                        if j:
                            self._step_back(cell, cell - 1, chances[self.no_source, e], &counts[self.no_source, e])
        return result

    def best_ends(self, Py_ssize_t pair, const double[:, ::1] chances not None):
        """For each source letter, how many target letters the best way has taken before it takes the next."""
        if (chances.shape[0], chances.shape[1]) != self.shape or not 0 <= pair < self.source_offsets.shape[0] - 1:
            raise ValueError("the chances do not fit")
        self._forwards(pair, chances, True)
        cdef Py_ssize_t i = self.n, j = self.m, cell
        ends = [self.m] * self.n
        while i:
            cell = i * (self.m + 1) + j
            if j and self.ahead[cell] == self.ahead[cell - 1] * chances[self.no_source, self.e[j - 1]]:
                j -= 1
                continue
            if j and self.ahead[cell] == self.ahead[cell - self.m - 2] * chances[self.f[i - 1], self.e[j - 1]]:
                j -= 1
            i -= 1
            if i:
                ends[i - 1] = j
        return ends
