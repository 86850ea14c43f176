"""Handing the translations of either search to Python."""

from libcpp.vector cimport vector

from smtkit.core.native._buffer cimport contents, release
from smtkit.core.native._counter cimport counter_free
from smtkit.decoder.options._reader cimport OptionReader
from smtkit.decoder.search._paced cimport PacedSearch
from smtkit.decoder.search._ranking cimport Rankings
from smtkit.text._fields cimport Text, text_of

import numpy as np


cdef class ResultReader(OptionReader):
    def __init__(self, PacedSearch search not None, size_t state_size):
        super().__init__(search.spans, search.constraints)
        self.rankings = Rankings(search.spans.context.words)
        self.state.resize(state_size + 1)

    def __dealloc__(self):
        counter_free(&self.values_of)
        release(&self.text)

    cdef void forget(self) noexcept nogil:
        self.rankings.forget()
        counter_free(&self.values_of)
        self.arc_values.clear()
        self.values.clear()
        self.text.size = 0

    cdef int write_best(self, Text source) except -1 nogil:
        with gil:
            raise NotImplementedError

    def best_texts(self, list lines):
        """The best translation of each line. The GIL is released once for all."""
        cdef vector[Text] sources
        cdef Text source
        for line in lines:
            sources.push_back(text_of(line))
        self.constraints.load(self.spans, None)
        with nogil:
            self.forget()
            for source in sources:
                self.write_best(source)
        return contents(&self.text).decode().split("\n")[:len(lines)]

    cdef tuple texts_and_values(self, size_t n_results):
        values = (<char*>self.values.data())[:4 * self.values.size()]
        return contents(&self.text), np.frombuffer(values, np.float32).reshape(n_results, -1)
