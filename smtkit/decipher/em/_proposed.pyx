"""All arcs that preselection proposes in a state, each list derived from that of the next shorter state."""

cimport cython
from libc.math cimport exp2f
from libc.string cimport memcpy

from smtkit.core.native._basics cimport NONE, home_slot, prefetch
from smtkit.decipher.em._shortlists cimport LOG2_10
from smtkit.lm._query cimport ROOT, Node, Unigram, find_arc

import numpy as np

cdef enum:
    CACHED_ARCS = 1 << 22
    CACHED_ROWS = 256
    LINE = 16  # cells in a cache line


@cython.final
cdef class Listings:
    """The language model's words, with a cache. For one thread at a time."""

    def __init__(self, Successors successors not None):
        self.successors, self.width = successors, 2 + 3 * successors.size
        self.n_slots = max(min(CACHED_ARCS // max(successors.size, 1), successors.root), 1)
        self.cells = np.full(self.n_slots * self.width, NONE, np.uint32)  # NumPy asks for huge pages
        self.shorter.resize(self.width)
        self.taken.assign(len(successors.model.vocabulary), False)

    cdef uint32_t* _slot(self, uint32_t state) noexcept nogil:
        return &self.cells[home_slot(state, self.n_slots) * self.width]

    cdef Listing _view(self, uint32_t* slot) noexcept nogil:
        cdef size_t size = self.successors.size
        return Listing(slot[1], slot + 2, <float*>(slot + 2 + size), slot + 2 + 2 * size)

    cdef void _merge(self, uint32_t* slot, uint32_t state) noexcept nogil:
        """An interpolated model gives its own arcs more than the back-off would, so they come first."""
        cdef const Node* node = <const Node*>&self.successors.cells[self.successors.root if state == ROOT else state]
        cdef const Arc* own = <const Arc*>(node + 1)
        cdef uint32_t k, at = 0, n = 0, size = self.successors.size
        cdef uint8_t* taken = self.taken.data()
        cdef float least
        self.shorter[1] = 0
        if state != ROOT:  # a copy, since it may have the same slot
            memcpy(self.shorter.data(), self.of(node.shorter).words - 2, self.width * sizeof(uint32_t))
        cdef Listing shorter = self._view(self.shorter.data()), out = self._view(slot)
        for k in range(node.n_slots):
            taken[own[k].word] = True
        for k in range(node.n_slots + 1):
            least = own[k].probability if k < node.n_slots else -1
            while n < size and at < shorter.n_arcs and shorter.probabilities[at] * node.backoff > least:
                out.words[n], out.states[n] = shorter.words[at], shorter.states[at]
                out.probabilities[n] = shorter.probabilities[at] * node.backoff
                n += not taken[shorter.words[at]]
                at += 1
            if n == size or k == node.n_slots:
                break
            out.words[n], out.probabilities[n], out.states[n] = own[k].word, own[k].probability, own[k].state
            n += 1
        for k in range(node.n_slots):
            taken[own[k].word] = False
        slot[0], slot[1] = state, n

    cdef void foresee(self, uint32_t state) noexcept nogil:
        cdef const uint32_t* slot = self._slot(state)
        cdef size_t k
        for k in range(self.width // LINE + 1):
            prefetch(slot + k * LINE)

    cdef Listing of(self, uint32_t state) noexcept nogil:
        cdef uint32_t* slot = self._slot(state)
        if slot[0] != state:
            self._merge(slot, state)
        return self._view(slot)


@cython.final
cdef class LexicalArcs:
    """The lexicon's words for one token. For one thread at a time."""

    def __init__(self, Successors successors not None):
        self.successors = successors
        self.rows.resize(CACHED_ROWS)

    cdef int begin(self, const Candidate* candidates, size_t n_words) except -1 nogil:
        """The first row is the root's."""
        cdef const Unigram* unigram
        cdef size_t k
        self.n_words = self.n_arcs = n_words
        self.states.assign(CACHED_ROWS, NONE)
        self.arcs.resize(max(self.arcs.size(), n_words))
        self.extends.resize(self.arcs.size())
        for k in range(n_words):
            unigram = <const Unigram*>self.successors.model.cells + candidates[k].word
            self.arcs[k] = Arc(candidates[k].word, exp2f(LOG2_10 * unigram.probability), unigram.state)
            self.extends[k] = True
        return 0

    cdef Py_ssize_t row(self, uint32_t state) except -1 nogil:
        """Where the state's arcs start. The model is not pruned, so a context lacks what its suffix lacks."""
        cdef size_t k, slot = home_slot(state, CACHED_ROWS)
        if state == ROOT:
            return 0
        if self.states[slot] == state:
            return self.rows[slot]
        cdef const Node* node = <const Node*>(self.successors.model.cells + state)
        cdef size_t shorter = self.row(node.shorter), start = self.n_arcs
        cdef float backoff = (<const Node*>&self.successors.cells[state]).backoff
        cdef const Arc* found
        cdef Arc* arc
        if self.arcs.size() < start + self.n_words:
            self.arcs.resize(2 * (start + self.n_words))
            self.extends.resize(self.arcs.size())
        for k in range(self.n_words):
            arc = &self.arcs[start + k]
            found = NULL
            arc[0] = self.arcs[shorter + k]
            if self.extends[shorter + k]:
                found = find_arc(self.successors.model.guard, node, state, arc.word)
            if found == NULL:
                arc.probability *= backoff
            else:
                arc.probability, arc.state = exp2f(LOG2_10 * found.probability), found.state
            self.extends[start + k] = found != NULL
        self.n_arcs += self.n_words
        self.states[slot], self.rows[slot] = state, start
        return start
