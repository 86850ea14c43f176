"""A search counts its work, and takes the GIL now and then to see whether it should stop."""

from cpython.exc cimport PyErr_CheckSignals

from smtkit.decoder.options._constraints cimport Constraints
from smtkit.decoder.options._span_table cimport SpanTable

cdef enum:
    WORK_BETWEEN_CHECKS = 1 << 19  # some hundredths of a second


cdef class PacedSearch:
    def __init__(self, SpanTable spans not None, Constraints constraints not None, checkpoint):
        """The constraints are one of the span table's providers."""
        self.spans, self.constraints, self.checkpoint = spans, constraints, checkpoint

    cdef int spend(self, size_t work) except -1 nogil:
        self.work += work
        if self.work >= WORK_BETWEEN_CHECKS:
            self.work = 0
            with gil:
                PyErr_CheckSignals()
                self.checkpoint()
        return 0
