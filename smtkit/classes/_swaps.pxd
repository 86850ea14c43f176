cimport cython
from libc.stdint cimport uint32_t

cdef enum:
    REACH = 20  # words that lie farther apart are not judged

cdef struct Clue:  # a word of a sentence. There is one more before the first and after the last.
    uint32_t word
    uint32_t word_class

cdef uint32_t EDGE  # their word and class


@cython.final
cdef class SwapWeights:
    cdef float[::1] weights

    cdef float log_odds(self, const Clue* clues, int n, int i, int j) noexcept nogil
