cimport cython
from libc.stdint cimport uint8_t, uint32_t
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport word_t
from smtkit.decipher.em._shortlists cimport Candidate
from smtkit.lm._query cimport Arc
from smtkit.lm._successors cimport Successors

# A state's likeliest successors, in falling order. It holds until the next is asked for.
cdef struct Listing:
    uint32_t n_arcs
    word_t* words
    float* probabilities
    uint32_t* states


@cython.final
cdef class Listings:
    cdef Successors successors
    cdef size_t n_slots, width
    cdef uint32_t[::1] cells  # a slot is a state, the number of its arcs, and the three arrays
    cdef vector[uint32_t] shorter
    cdef vector[uint8_t] taken  # by word

    cdef uint32_t* _slot(self, uint32_t state) noexcept nogil
    cdef Listing _view(self, uint32_t* slot) noexcept nogil
    cdef void _merge(self, uint32_t* slot, uint32_t state) noexcept nogil
    cdef void foresee(self, uint32_t state) noexcept nogil
    cdef Listing of(self, uint32_t state) noexcept nogil


@cython.final
cdef class LexicalArcs:
    cdef Successors successors
    cdef size_t n_words, n_arcs
    cdef vector[Arc] arcs  # a row for each state that was asked for, and for those that it backs off to
    cdef vector[uint8_t] extends  # for each arc, whether its row's own context has the word
    cdef vector[uint32_t] states, rows  # a cache of where the rows start

    cdef int begin(self, const Candidate* candidates, size_t n_words) except -1 nogil
    cdef Py_ssize_t row(self, uint32_t state) except -1 nogil
