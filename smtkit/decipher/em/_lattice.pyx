"""A pruned trellis: summing hypotheses, histogram pruning, and the passes over what survives."""

cimport cython
from libc.math cimport log
from libcpp.algorithm cimport nth_element, reverse, sort

from smtkit.core.native._basics cimport NONE
from smtkit.decipher.lexicon._channel cimport EMPTY

import numpy as np


cdef inline bint likelier(const Hypothesis& a, const Hypothesis& b) noexcept nogil:
    return a.forward > b.forward or (a.forward == b.forward and a.state < b.state)


cdef object to_array(const void* data, size_t n, dtype):
    return np.frombuffer((<const char*>data)[:n * np.dtype(dtype).itemsize] if n else b"", dtype)


@cython.final
cdef class Lattice:
    def __init__(self, size_t n_words, size_t histogram, double threshold, size_t most_edges):
        """No column is offered more than `most_edges`."""
        self.histogram, self.threshold = histogram, threshold
        self.slots.assign(2 * most_edges, NONE)
        self.used_slots.resize(most_edges)
        self.fresh.resize(most_edges)
        self.pending.resize(most_edges)
        self.posterior.assign(n_words, 0)

    cdef int begin(self, uint32_t state) except -1 nogil:
        self.hypotheses.assign(1, Hypothesis(1, state))
        self.edges.clear()
        self.first.assign(1, 0)
        self.first.push_back(1)
        return 0

    cdef double least_kept(self) except -1 nogil:
        """The least score that would survive if the open column were closed now."""
        if self.n_fresh < self.histogram:
            return 0
        cdef size_t i, place = self.n_fresh - self.histogram
        self.scores.resize(self.n_fresh)
        for i in range(self.n_fresh):
            self.scores[i] = self.fresh[i].forward
        nth_element(self.scores.begin(), self.scores.begin() + place, self.scores.end())
        return self.scores[place]

    cdef int _keep_edges(self, double scale) except -1 nogil:
        """Those that end in a hypothesis that survived."""
        cdef Edge* pending = self.pending.data()
        cdef size_t i, n = 0
        cdef uint32_t end
        for i in range(self.n_pending):
            end = self.renumbered[pending[i].end]
            pending[n] = pending[i]
            pending[n].end = end
            pending[n].weight *= scale
            n += end != NONE
        self.edges.insert(self.edges.end(), self.pending.begin(), self.pending.begin() + n)
        return 0

    cdef int close(self, double* divisor) except -1 nogil:
        """Prunes the open column. Given a place for the divisor, also scales it to add up to 1."""
        cdef double scale = 1, total = 0
        cdef size_t i, n = 0
        self.ranking.resize(self.n_fresh)  # in which `state` is an index into `fresh`
        for i in range(self.n_fresh):
            self.slots[self.used_slots[i]] = NONE
            self.ranking[n].forward, self.ranking[n].state = self.fresh[i].forward, i
            n += self.fresh[i].forward >= self.cutoff
        self.ranking.resize(n)
        if self.ranking.size() > self.histogram:
            nth_element(self.ranking.begin(), self.ranking.begin() + self.histogram, self.ranking.end(), likelier)
            self.ranking.resize(self.histogram)
        sort(self.ranking.begin(), self.ranking.end(), likelier)
        if divisor != NULL:
            for i in range(self.ranking.size()):
                total += self.ranking[i].forward
            divisor[0], scale = total, 1 / total
            self.log_scale += log(total)
        self.renumbered.assign(self.n_fresh, NONE)
        for i in range(self.ranking.size()):
            self.renumbered[self.ranking[i].state] = self.hypotheses.size()
            self.hypotheses.push_back(
                Hypothesis(self.ranking[i].forward * scale, self.fresh[self.ranking[i].state].state)
            )
        self.first.push_back(self.hypotheses.size())
        self._keep_edges(scale)
        self.n_fresh = self.n_pending = 0
        self.cutoff = 0
        return self.first.size() - 2

    cdef int count(self, const word_t* tokens, double floor, bint decode) except -1 nogil:
        """Records the posteriors that reach the floor. To `decode`, each position must have one column."""
        cdef vector[double]* backward = &self.scores
        cdef size_t n_words = self.words.size()
        cdef Py_ssize_t k = self.edges.size() - 1
        cdef const Edge* edge
        cdef int32_t position
        cdef word_t word, best
        cdef double most, onward
        backward.assign(self.hypotheses.size(), 0)
        backward[0][self.hypotheses.size() - 1] = 1
        while k >= 0:
            position = self.edges[k].position
            while k >= 0 and self.edges[k].position == position:
                edge = &self.edges[k]
                onward = edge.weight * backward[0][edge.end]
                backward[0][edge.start] += onward
                if position != SILENT and onward > 0:
                    if self.posterior[edge.word] == 0:
                        self.touched.push_back(edge.word)
                    self.posterior[edge.word] += self.hypotheses[edge.start].forward * onward
                k -= 1
            best, most = 0, 0
            for word in self.touched:
                if self.posterior[word] > most:
                    best, most = word, self.posterior[word]
                if self.posterior[word] >= floor:
                    self.sources.push_back(EMPTY if position == DELETED else tokens[position])
                    self.targets.push_back(word)
                    self.counts.push_back(self.posterior[word])
                self.posterior[word] = 0
            self.touched.clear()
            if decode and position != SILENT:
                self.words.push_back(best)
                self.positions.push_back(position)
        reverse(self.words.begin() + n_words, self.words.end())
        reverse(self.positions.begin() + n_words, self.positions.end())
        return 0

    cdef int trace(self) except -1 nogil:
        """Records the words of the likeliest path."""
        cdef size_t k, n_words = self.words.size(), at = self.hypotheses.size() - 1
        cdef const Edge* edge
        self.scores.assign(self.hypotheses.size(), -1e300)
        self.best_edge.resize(self.hypotheses.size())
        self.scores[0] = 0
        for k in range(self.edges.size()):
            edge = &self.edges[k]
            if self.scores[edge.start] + log(edge.weight) > self.scores[edge.end]:
                self.scores[edge.end], self.best_edge[edge.end] = self.scores[edge.start] + log(edge.weight), k
        while at:
            edge = &self.edges[self.best_edge[at]]
            if edge.position != SILENT and edge.word != EMPTY:
                self.words.push_back(edge.word)
                self.positions.push_back(edge.position)
            at = edge.start
        reverse(self.words.begin() + n_words, self.words.end())
        reverse(self.positions.begin() + n_words, self.positions.end())
        return 0

    def likelihood(self):
        """ln p of all pieces so far."""
        return self.log_scale

    def expected_counts(self):
        """Source words, target words and counts; a pair may come many times."""
        cdef size_t n = self.counts.size()
        return (
            to_array(self.sources.data(), n, np.uint32),
            to_array(self.targets.data(), n, np.uint32),
            to_array(self.counts.data(), n, np.float32),
        )

    def output(self):
        """The decoded words, and the position of the token behind each, or -1."""
        cdef size_t n = self.words.size()
        return to_array(self.words.data(), n, np.uint32), to_array(self.positions.data(), n, np.int64)
