from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport word_t
from smtkit.core.native._buffer cimport Buffer, append
from smtkit.core.native._counter cimport Counter
from smtkit.decoder.options._reader cimport OptionReader
from smtkit.decoder.search._ranking cimport Rankings
from smtkit.text._fields cimport Text


cdef class ResultReader(OptionReader):
    """Translates one sentence at a time. One for each thread."""
    cdef Rankings rankings
    cdef Buffer text               # of the results, a line each
    cdef vector[float] values      # of the results, a row each
    cdef vector[float] arc_values  # what each arc adds. Recombined ones agree on it, so it is scored once
    cdef Counter values_of         # an arc's row, from 1
    cdef vector[uint32_t] state    # for scoring an arc

    cdef void forget(self) noexcept nogil  # all results
    cdef int write_best(self, Text source) except -1 nogil  # searches, and adds a line to `text`
    cdef tuple texts_and_values(self, size_t n_results)


cdef inline int write_word(ResultReader reader, word_t word) except -1 nogil:
    cdef Text spelling = reader.spans.context.words.spelling(word)
    append(&reader.text, spelling.start, spelling.end - spelling.start)
    return append(&reader.text, b" ", 1)


cdef inline int end_line(ResultReader reader, size_t line_start) except -1 nogil:
    reader.text.size -= reader.text.size > line_start
    return append(&reader.text, b"\n", 1)
