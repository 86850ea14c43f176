cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from smtkit.core.native._arena cimport Arena
from smtkit.decoder.features._base cimport FeatureSet
from smtkit.decoder.options._span_table cimport Options
from smtkit.decoder.records._context cimport Context
from smtkit.decoder.records._hypothesis cimport BATCH, Coverage, Frontier, Group, Hypothesis, Extension
from smtkit.decoder.search._cell_queue cimport Cell, CellQueue
from smtkit.decoder.search._coverage cimport Coverages
from smtkit.decoder.search._paced cimport PacedSearch
from smtkit.decoder.search._stack cimport Stack

cdef struct Grid:  # a group of hypotheses against the options of a span
    const Group* group
    const Options* options
    Coverage* coverage  # of the results; found on first use
    int start
    int end
    Frontier after
    float future

cdef struct Agenda:  # what waits for one stack
    vector[Grid] grids
    vector[Cell] cells
    float best


@cython.final
cdef class BeamSearch(PacedSearch):
    cdef FeatureSet features
    cdef Context context
    cdef Stack stack
    cdef int distortion_limit
    cdef size_t pop_limit  # 0 for stack search
    cdef size_t least_pops  # for each coverage
    cdef float early_margin  # below the stack's floor, an extension's estimate is not worth scoring
    cdef vector[uint32_t] pops  # by coverage
    cdef Arena arena
    cdef Coverages coverages
    cdef vector[Coverage*] coverage_slots
    cdef CellQueue queue
    cdef Extension batch[BATCH]  # waiting to be scored
    cdef Grid* batch_grids[BATCH]
    cdef int batch_size
    cdef vector[uint32_t] batch_states
    cdef vector[Agenda] agendas  # a ring, by the number of covered words

    # Searches the filled span table. Returns the best complete hypothesis; the stack's groups hold them all.
    cdef const Hypothesis* run(self, bint keep_arcs) except NULL nogil
    cdef int _fill_stacks(self, bint keep_arcs) except -1 nogil
    cdef int _begin(self, bint keep_arcs) except -1 nogil
    cdef int _plan(self, const Group* group) except -1 nogil
    cdef inline int _offer(self, Grid* grid) except -1 nogil
    cdef inline Extension _extension(self, const Grid* grid, uint32_t row, uint32_t column) noexcept nogil
    cdef inline float _priority(self, const Grid* grid, uint32_t row, uint32_t column) noexcept nogil
    cdef inline int _extend(self, Grid* grid, uint32_t row, uint32_t column) except -1 nogil
    cdef int _score_batch(self) except -1 nogil
    cdef int _extend_all(self, Agenda* agenda) except -1 nogil
    cdef int _extend_best(self, Agenda* agenda) except -1 nogil
    cdef inline int _pop(self, Agenda* agenda, uint32_t place) except -1 nogil
    cdef int _extend_neglected(self, Agenda* agenda) except -1 nogil
