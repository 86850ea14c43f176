"""Preselection search (Nuhn and Ney 2014), with local swaps, insertions and deletions.

A hypothesis is extended only by the best words of the lexicon for the source word, and by the language
model's likeliest words in its state. Work for each token does not depend on the vocabulary.
"""

cimport cython
from libc.math cimport exp2f
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport home_slot, prefetch, word_t
from smtkit.decipher.em._lattice cimport DELETED, SILENT, Lattice, add_edge
from smtkit.decipher.em._shortlists cimport LOG2_10, TINY, Candidate, Shortlists
from smtkit.decipher.em._word_bounds cimport WordBounds
from smtkit.decipher.lexicon._channel cimport EMPTY, END, Channel, emission
from smtkit.lm._query cimport MAX_SCANNED, ROOT, UNKNOWN, Arc, Node, step
from smtkit.lm._successors cimport Successors, Walk, next_successor, start_walk

import numpy as np


# What is known of a target word. A stamp tells for which hypothesis, or extension, it holds.
cdef struct Note:
    uint64_t proposed, listed, looked_up
    float emission


@cython.final
cdef class Preselection:
    """For one thread at a time."""
    cdef Successors successors
    cdef Shortlists shortlists
    cdef Channel channel
    cdef Lattice lattice
    cdef WordBounds bounds  # for want of a threshold
    cdef size_t histogram
    cdef double threshold, edit_rate
    cdef vector[Note] notes
    cdef uint64_t stamp

    def __init__(self, Successors successors not None, size_t histogram, double threshold, double edit_rate):
        self.successors, self.histogram, self.threshold, self.edit_rate = successors, histogram, threshold, edit_rate
        self.notes.assign(len(successors.model.vocabulary), Note(0, 0, 0, 0))
        if not threshold and not edit_rate and successors.model.order > 1:
            self.bounds = WordBounds(successors)

    cdef void _prefetch(self, int column, const Candidate* candidates, size_t n_candidates) noexcept nogil:
        """Lets the cache misses of a column's queries overlap."""
        cdef const uint32_t* cells = self.successors.model.cells
        cdef const Node* node
        cdef uint32_t at, state
        cdef size_t k
        for at in range(self.lattice.first[column], self.lattice.first[column + 1]):
            prefetch(cells + self.lattice.hypotheses[at].state)
            prefetch(&self.successors.cells[self.lattice.hypotheses[at].state])
        for at in range(self.lattice.first[column], self.lattice.first[column + 1]):
            state = self.lattice.hypotheses[at].state
            while state != ROOT:
                node = <const Node*>(cells + state)
                if node.n_slots > MAX_SCANNED:
                    for k in range(n_candidates):
                        prefetch(<const Arc*>(node + 1) + home_slot(candidates[k].word, node.n_slots))
                state = node.shorter
                prefetch(&self.successors.cells[state])

    cdef int _extend(self, int column, word_t source, int32_t position, double factor) except -1 nogil:
        """Adds edges for the target words that could have become `source`."""
        cdef word_t row = self.channel.row[source]
        cdef const Candidate* first = self.shortlists.candidates.data() + self.shortlists.first[row]
        cdef size_t k, n_candidates = self.shortlists.first[row + 1] - self.shortlists.first[row]
        cdef float backoff = self.channel.backoff[source]
        cdef double ceiling = self.shortlists.ceiling[row] + backoff + TINY, score, weight
        cdef uint64_t extension = self.stamp + 1
        cdef uint32_t at, state
        cdef int n_successors
        cdef Note* note
        cdef Walk walk
        cdef Arc arc
        self._prefetch(column, first, n_candidates)
        if self.bounds is not None:
            return self.bounds.extend(self.lattice, self.shortlists, column, source, position)
        for k in range(n_candidates):
            note = &self.notes[first[k].word]
            note.listed = extension
            note.emission = first[k].value + self.channel.rest[first[k].word] * backoff + TINY
        for at in range(self.lattice.first[column], self.lattice.first[column + 1]):
            self.stamp += 1
            score = self.lattice.hypotheses[at].forward
            for k in range(n_candidates):
                weight = factor * self.notes[first[k].word].emission
                if score * weight >= self.lattice.cutoff:
                    state = self.lattice.hypotheses[at].state
                    weight *= exp2f(LOG2_10 * step(self.successors.model, &state, first[k].word))
                    add_edge(self.lattice, at, state, first[k].word, position, weight)
            score *= factor * ceiling
            if score < self.lattice.cutoff:
                continue
            start_walk(&walk, self.successors, self.lattice.hypotheses[at].state)
            n_successors = self.successors.size
            while n_successors and next_successor(&walk, &arc) and score * arc.probability >= self.lattice.cutoff:
                note = &self.notes[arc.word]
                if note.proposed == self.stamp:
                    continue
                note.proposed = self.stamp
                n_successors -= 1
                if note.listed == extension:
                    continue
                if note.looked_up != extension:
                    note.looked_up, note.emission = extension, emission(self.channel, source, arc.word) + TINY
                weight = factor * note.emission * arc.probability
                add_edge(self.lattice, at, arc.state, arc.word, position, weight)
        return 0

    cdef int _carry(self, int column, int32_t position, double weight) except -1 nogil:
        """Adds edges that leave the target text as it is."""
        cdef uint32_t at
        for at in range(self.lattice.first[column], self.lattice.first[column + 1]):
            add_edge(self.lattice, at, self.lattice.hypotheses[at].state, EMPTY, position, weight)
        return 0

    cdef int _delete(self, int column) except -1 nogil:
        """The same hypotheses, and those with one more target word that left no trace."""
        self._carry(column, SILENT, 1)
        self._extend(column, EMPTY, DELETED, 1)
        return self.lattice.close(NULL)

    cdef int _read_with_edits(self, int column, const word_t* tokens, int32_t start, int32_t end) except -1 nogil:
        cdef int ahead = 0  # hypotheses that have read token n but not n - 1
        cdef double divisor = 1
        cdef int32_t n
        cdef int before
        for n in range(start, end):
            before = self._delete(column)
            self._extend(before, tokens[n], n, 1 - 2 * self.edit_rate)
            if tokens[n] != UNKNOWN:  # which is copied, never dropped
                self._carry(before, n, self.edit_rate * (emission(self.channel, tokens[n], EMPTY) + TINY))
            if n > start:
                self._extend(ahead, tokens[n - 1], n - 1, 1 / divisor)
            column = self.lattice.close(&divisor)
            if n + 1 < end:
                self._extend(before, tokens[n + 1], n + 1, self.edit_rate)
                ahead = self.lattice.close(NULL)
        return self._delete(column)

    cdef int _build(self, const word_t* tokens, int32_t start, int32_t end, bint opens, bint closes) except -1 nogil:
        cdef uint32_t at, state = ROOT
        cdef double divisor, weight = 1
        cdef int32_t n
        if opens:
            step(self.successors.model, &state, self.successors.model.begin_word)
        cdef int column = self.lattice.begin(state)
        if self.edit_rate:
            column = self._read_with_edits(column, tokens, start, end)
        else:
            for n in range(start, end):
                self._extend(column, tokens[n], n, 1)
                column = self.lattice.close(&divisor)
        for at in range(self.lattice.first[column], self.lattice.first[column + 1]):
            if closes:
                state = self.lattice.hypotheses[at].state
                weight = exp2f(LOG2_10 * step(self.successors.model, &state, END))
            add_edge(self.lattice, at, ROOT, END, SILENT, weight)
        self.lattice.close(&divisor)
        return 0

    def run(self, Shortlists shortlists not None, pieces, double floor, bint viterbi):
        """Returns the lattice with its results, and the number of words decoded for each piece."""
        cdef const word_t[::1] tokens = pieces.tokens
        cdef const int64_t[::1] offsets = pieces.offsets
        cdef const uint8_t[::1] opens = pieces.opens, closes = pieces.closes
        cdef int64_t[::1] ends = np.empty(opens.shape[0], np.int64)
        cdef Py_ssize_t piece
        most_edges = self.histogram * (shortlists.size + self.successors.size + 1) * (2 if self.edit_rate else 1)
        self.shortlists, self.channel = shortlists, shortlists.channel
        self.lattice = Lattice(self.notes.size(), self.histogram, self.threshold, most_edges)
        with nogil:
            for piece in range(opens.shape[0]):
                self._build(&tokens[0], offsets[piece], offsets[piece + 1], opens[piece], closes[piece])
                self.lattice.count(&tokens[0], floor, not viterbi)
                if viterbi:
                    self.lattice.trace()
                ends[piece] = self.lattice.words.size()
        return self.lattice, np.diff(ends, prepend=0)
