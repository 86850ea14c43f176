cimport cython
from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from smtkit.core.native._counter cimport Counter
from smtkit.decoder.records._hypothesis cimport Phrase
from smtkit.decoder.records._words cimport TargetWords

cdef struct Arc:  # a hypothesis or a chart's item, as ranking sees it. One that survived recombination is also a node
    float score
    const void* next      # the next that lost to the same node
    const Phrase* phrase  # or NULL
    int n_tails
    const void* tails[2]  # the nodes that it builds on, in target order
    uint16_t before[2]    # for each, the number of the phrase's words before it

ctypedef void (*ArcReader)(const void* record, Arc* arc) noexcept nogil

cdef struct Derivation:
    double score
    const void* arc             # its last step, or topmost rule
    const Derivation* parts[2]  # for the arc's tails
    uint32_t ranks[2]           # of those, among the derivations of the tails
    uint64_t text_hash          # a polynomial in the words
    uint64_t shift              # the factor on the hash of any words before them

cdef struct Ranking:  # the derivations of one node
    vector[Derivation*] found
    vector[Derivation] queue
    Derivation last  # taken from the queue; its successors are queued when next needed


@cython.final
cdef class Rankings:
    cdef TargetWords words
    cdef ArcReader read  # its owner sets this
    cdef bint distinct
    cdef deque[Ranking] rankings
    cdef deque[Derivation] derivations
    cdef Counter ranking_of, seen

    cdef void forget(self) noexcept nogil
    cdef int add_goal(self, const void* node) except -1 nogil  # the goals are ranked together, as the node NULL
    cdef const Derivation* derivation(self, const void* node, size_t rank) except? NULL nogil  # NULL if there are fewer
    cdef Ranking* _ranking(self, const void* node) except NULL nogil
    cdef int _queue_arcs(self, Ranking* ranking, const void* node) except -1 nogil
    cdef int _queue_successors(self, Ranking* ranking) except -1 nogil
    cdef void _hash_text(self, Derivation* derivation, const Arc* arc) noexcept nogil
