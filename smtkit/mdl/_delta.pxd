cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from smtkit.mdl._model cimport Keys, Model, Split

cdef struct Count:  # of a phrase or a pair, without and with the splits
    uint64_t key
    uint32_t before
    uint32_t after

cdef struct Term:  # a pair that is split, or one of its parts
    Keys keys
    uint32_t source  # these three index the Counts
    uint32_t target
    uint32_t pair
    int n_symbols

cdef struct Member:  # one split of a set
    Term terms[3]    # the pair, then its parts other than the shared one
    int n_terms
    double bits      # its share of the change, which leaves out the spelling of the shared part


@cython.final
cdef class Delta:
    """One thread's means to weigh sets of splits that share a part. It only reads the model."""
    cdef Model model
    cdef double symbol_bits
    cdef vector[Member] members
    cdef vector[Count] counts
    cdef vector[uint32_t] slots
    cdef readonly int64_t n_symbols  # the change in the model, for the set last weighed
    cdef readonly double data_bits   # and in the data

    cdef int64_t _post(self, uint64_t key, int64_t change) except -1 nogil
    cdef int _post_term(self, Term* term, int64_t change) except -1 nogil
    cdef int _read(self, const Split* splits, size_t n) except -1 nogil
    cdef double weigh(self, const Split* splits, size_t n) except? -1 nogil  # in bits; the pairs must differ
    cdef double select(self, vector[Split]& splits) except? -1 nogil         # keeps those that pay, and weighs them


cdef inline bint is_gain(double bits) noexcept nogil:
    return bits < -1e-6  # rounding must not turn a tie into a gain
