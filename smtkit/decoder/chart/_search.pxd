cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from smtkit.core.native._arena cimport Arena
from smtkit.decoder.chart._parser cimport ChartParser
from smtkit.decoder.chart._records cimport Cell, Item
from smtkit.decoder.search._cell_queue cimport Cell as Corner, CellQueue
from smtkit.decoder.search._paced cimport PacedSearch


@cython.final
cdef class ChartSearch(PacedSearch):
    cdef ChartParser parser
    cdef vector[void*] scorers
    cdef int state_size
    cdef size_t pop_limit, item_limit
    cdef float margin  # ln of the beam threshold
    cdef bint keep_arcs
    cdef Arena arena
    cdef Item* blank
    cdef float unknown  # the weights of the features that need context, which the estimates lack
    cdef CellQueue queue
    cdef vector[Corner] corners  # a cube is the `grid`, its rule the `column`, and the ranks of two items the `row`
    cdef vector[uint64_t] keys, spare
    cdef vector[Item*] members   # of the cell in hand
    cdef vector[uint32_t] slots  # open addressing: a place in `members`, from 1

    # Searches the filled span table. Returns the best translation, of which all others are arcs.
    cdef const Item* run(self, bint keep_arcs) except NULL nogil
    # What the item's rule adds in its context, weighted. It adds to the values of all features, unless NULL.
    cdef float score_context(self, const Item* item, uint32_t* state, float* values) except? -1 nogil
    cdef size_t _pops_for(self, const Cell* cell) noexcept nogil
    cdef int _fill(self, uint32_t number, size_t n_pops) except -1 nogil
    cdef float _open_cubes(self, const Cell* cell) except? -1 nogil
    cdef inline int _queue(self, Corner corner) except -1 nogil
    cdef float _pop(self, uint32_t number, Corner corner) except? -1 nogil
    cdef inline uint32_t* _slot(self, const Item* item) noexcept nogil
    cdef int _add(self) except -1 nogil
    cdef int _close(self, Cell* cell, float floor) except -1 nogil
