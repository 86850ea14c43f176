from smtkit.decoder.options._constraints cimport Constraints
from smtkit.decoder.options._span_table cimport SpanTable

cdef enum:
    POP_WORK = 4  # that of a pop of cube pruning; scoring an extension is 1


cdef class PacedSearch:
    """What both searches share: their input, and pausing for Ctrl-C. One for each thread."""
    cdef SpanTable spans
    cdef Constraints constraints
    cdef object checkpoint  # called now and then; it may raise
    cdef size_t work        # since it was

    cdef int spend(self, size_t work) except -1 nogil
