cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport NONE, home_slot, word_t

cdef enum:
    DELETED = -1  # the position of an edge whose word has no source word
    SILENT = -2   # and of one that has no word at all

cdef struct Hypothesis:
    double forward
    uint32_t state  # of the language model

cdef struct Edge:
    double weight
    uint32_t start, end  # hypotheses
    word_t word
    int32_t position     # of the source token


@cython.final
cdef class Lattice:
    """The hypotheses of one piece, built a column at a time. The first is the start, the last the end."""
    cdef vector[Hypothesis] hypotheses
    cdef vector[uint32_t] first  # column c is hypotheses[first[c]:first[c + 1]], likeliest first
    cdef vector[Edge] edges
    cdef size_t histogram
    cdef double threshold
    cdef double cutoff     # the least score that can still enter the open column
    cdef double log_scale  # the sum of ln of the columns' divisors

    # The open column, in arrays of a fixed size; `slots` is a hash table from a state to its index in `fresh`.
    cdef vector[Hypothesis] fresh
    cdef vector[Edge] pending
    cdef size_t n_fresh, n_pending
    cdef vector[uint32_t] slots, used_slots, renumbered
    cdef vector[Hypothesis] ranking

    cdef vector[double] scores, posterior
    cdef vector[uint32_t] best_edge
    cdef vector[word_t] touched

    # Results, which add up over pieces.
    cdef vector[word_t] sources, targets, words
    cdef vector[float] counts
    cdef vector[int64_t] positions

    cdef int begin(self, uint32_t state) except -1 nogil  # this and `close` return the column
    cdef double least_kept(self) except -1 nogil
    cdef int _keep_edges(self, double scale) except -1 nogil
    cdef int close(self, double* divisor) except -1 nogil
    cdef int count(self, const word_t* tokens, double floor, bint decode) except -1 nogil
    cdef int trace(self) except -1 nogil


cdef inline void add_edge(
    Lattice lattice, uint32_t start, uint32_t state, word_t word, int32_t position, double weight
) noexcept nogil:
    """Offers the open column an edge into `state`."""
    cdef double score = lattice.hypotheses[start].forward * weight
    if score < lattice.cutoff:
        return
    lattice.cutoff = max(lattice.cutoff, score * lattice.threshold)
    cdef uint32_t n_slots = lattice.slots.size(), slot = home_slot(state, n_slots), end = lattice.slots[slot]
    while end != NONE and lattice.fresh[end].state != state:
        slot = slot + 1 if slot + 1 < n_slots else 0
        end = lattice.slots[slot]
    if end == NONE:
        end = lattice.slots[slot] = lattice.n_fresh
        lattice.used_slots[end], lattice.fresh[end].forward, lattice.fresh[end].state = slot, 0, state
        lattice.n_fresh += 1
    lattice.fresh[end].forward += score
    cdef Edge* edge = &lattice.pending[lattice.n_pending]
    edge.weight, edge.start, edge.end, edge.word, edge.position = weight, start, end, word, position
    lattice.n_pending += 1
