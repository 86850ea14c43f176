cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport word_t
from smtkit.decipher.em._lattice cimport Lattice
from smtkit.decipher.em._proposed cimport LexicalArcs, Listings
from smtkit.decipher.em._shortlists cimport Shortlists
from smtkit.decipher.lexicon._channel cimport Channel


@cython.final
cdef class WordBounds:
    cdef Listings listings
    cdef LexicalArcs lexical
    cdef vector[word_t] words  # of the column's arcs, each once
    cdef size_t n_words
    cdef vector[uint32_t] rows  # of each hypothesis, among the lexical arcs
    cdef vector[uint32_t] picked
    # By word. All but the values are zero between two columns.
    cdef vector[double] mass
    cdef vector[float] values
    cdef vector[uint8_t] seen, wanted

    cdef void _gather(self, Lattice lattice, int column) noexcept nogil
    cdef double _weigh(self, Channel channel, word_t source) noexcept nogil
    cdef int _add_between(self, Lattice lattice, int column, int32_t position, double low, double high) except -1 nogil
    cdef int extend(
        self, Lattice lattice, Shortlists shortlists, int column, word_t source, int32_t position
    ) except -1 nogil
