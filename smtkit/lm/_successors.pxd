cimport cython
from libc.stdint cimport uint32_t

from smtkit.lm._query cimport ROOT, Arc, Automaton, Node

cdef enum:
    MAX_DEPTH = 12  # nodes from a state to the root: the highest order


@cython.final
cdef class Successors:
    cdef readonly Automaton model
    cdef readonly int size
    # The automaton's nodes at the same cells, each with just its `size` likeliest arcs, in falling
    # order. Probabilities and back-offs are plain, not logarithms. Special words are left out.
    cdef uint32_t[::1] cells
    cdef size_t root  # the cell of an added node that holds the unigrams


# Merges the arcs of a state with those of the states that it backs off to.
cdef struct Walk:
    int depth
    const Arc* at[MAX_DEPTH]
    const Arc* end[MAX_DEPTH]
    float backoff[MAX_DEPTH]


cdef inline void start_walk(Walk* walk, Successors successors, uint32_t state) noexcept nogil:
    cdef const Node* node
    cdef float backoff = 1
    walk.depth = 0
    while True:
        node = <const Node*>&successors.cells[successors.root if state == ROOT else state]
        walk.at[walk.depth] = <const Arc*>(node + 1)
        walk.end[walk.depth] = <const Arc*>(node + 1) + node.n_slots
        walk.backoff[walk.depth] = backoff
        walk.depth += 1
        if state == ROOT:
            return
        backoff *= node.backoff
        state = node.shorter


cdef inline bint next_successor(Walk* walk, Arc* arc) noexcept nogil:
    """The next likeliest word, right for the first `size` distinct ones if the model is interpolated.

    A word may come again through a shorter context, and must then be skipped.
    """
    cdef int k, best = -1
    cdef float most = -1
    for k in range(walk.depth):
        if walk.at[k] != walk.end[k] and walk.at[k].probability * walk.backoff[k] > most:
            best, most = k, walk.at[k].probability * walk.backoff[k]
    if best < 0:
        return False
    arc[0] = Arc(walk.at[best].word, most, walk.at[best].state)
    walk.at[best] += 1
    return True
