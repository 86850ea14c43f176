"""A part of a compiled table as plain arrays, and back."""

cimport cython
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport word_t
from smtkit.core.native._buffer cimport Buffer, append, release
from smtkit.phrases.table._table cimport Node, Pairs, PhraseTable, child_word, first_pair, open_child, open_root
from smtkit.phrases.table._unpacking cimport Unpacked, unpack_next
from smtkit.phrases.table._writer cimport Pair, TrieWriter

import numpy as np

cdef enum:
    SOURCE, SOURCE_ENDS, TARGET, TARGET_ENDS, LINKS, LINK_ENDS, SCORES, ROWS, COUNTS, N_ARRAYS

_TYPES = np.uint32, np.int64, np.uint32, np.int64, np.int32, np.int64, np.float32, np.float32, np.float64


@cython.final
cdef class _Lister:
    cdef PhraseTable table
    cdef Buffer arrays[N_ARRAYS]
    cdef vector[word_t] path
    cdef vector[float] no_row
    cdef Unpacked pair

    def __dealloc__(self):
        for k in range(N_ARRAYS):
            release(&self.arrays[k])

    cdef inline int _end(self, int array, size_t item_size) except -1 nogil:
        cdef int64_t end = self.arrays[array].size // item_size
        return append(&self.arrays[array + 1], &end, 8)

    cdef inline int _end_pair(self) except -1 nogil:
        self._end(SOURCE, 4)
        self._end(TARGET, 4)
        return self._end(LINKS, 8)

    cdef int _add(self, const Node* node, Pairs* pairs) except -1 nogil:
        cdef Unpacked* pair = &self.pair
        cdef uint32_t code
        cdef int32_t link[2]
        unpack_next(self.table, node, pairs, pair)
        cdef const void* row = <const void*>self.no_row.data() if pair.row == NULL else <const void*>pair.row
        append(&self.arrays[SOURCE], self.path.data(), 4 * self.path.size())
        append(&self.arrays[TARGET], pair.words.data(), 4 * pair.words.size())
        append(&self.arrays[SCORES], pair.scores, 4 * self.table.n_scores)
        append(&self.arrays[ROWS], row, 4 * self.table.row_width)
        append(&self.arrays[COUNTS], pair.counts, sizeof(pair.counts))
        for code in pair.links:
            link[0], link[1] = code % node.depth, code // node.depth
            append(&self.arrays[LINKS], link, 8)
        return self._end_pair()

    cdef int visit(self, const Node* node, word_t word) except -1 nogil:
        cdef Pairs pairs
        cdef Node child
        cdef size_t k, _
        self.path.push_back(word)
        if first_pair(self.table, node, &pairs):
            for _ in range(node.n_pairs):
                self._add(node, &pairs)
        for k in range(node.n_children):
            child = node[0]
            if open_child(self.table, &child, k):
                self.visit(&child, child_word(node, k))
        self.path.pop_back()
        return 0


cdef object to_array(const Buffer* buffer, dtype):
    array = np.empty(buffer.size, np.uint8)
    cdef uint8_t[::1] raw = array
    if buffer.size:
        with nogil:
            memcpy(&raw[0], buffer.data, buffer.size)
    return array.view(dtype)


def list_pairs(PhraseTable table not None, word_t first, word_t end):
    """Flat arrays for the phrases whose first word lies in a range, in the order that `write_pairs` needs."""
    cdef _Lister lister = _Lister()
    cdef Node node
    cdef word_t word
    lister.table = table
    with nogil:
        lister.no_row.assign(table.row_width + 1, NAN)
        lister._end_pair()
        for word in range(first, end):
            if open_root(table, word, &node):
                lister.visit(&node, word)
    table.guard.raise_if_damaged()
    return [to_array(&lister.arrays[k], _TYPES[k]) for k in range(N_ARRAYS)]


def write_pairs(pairs):
    """A part of a table, from pairs that are sorted by the ids of their source words."""
    cdef const word_t[::1] source = pairs.source.tokens, target = pairs.target.tokens
    cdef const int64_t[::1] source_at = pairs.source.offsets, target_at = pairs.target.offsets
    cdef const int64_t[::1] link_at = pairs.alignment.offsets
    cdef const int32_t[:, ::1] links = pairs.alignment.links
    cdef const float[:, ::1] scores = pairs.scores
    cdef const float[:, ::1] rows = pairs.rows
    cdef const double[:, ::1] counts = pairs.counts
    cdef TrieWriter writer = TrieWriter(scores.shape[1], rows.shape[1])
    cdef vector[uint32_t] codes
    cdef Py_ssize_t p, k, length
    cdef Pair pair
    with nogil:
        for p in range(scores.shape[0]):
            length = source_at[p + 1] - source_at[p]
            writer.move_to(&source[source_at[p]], length)
            codes.clear()
            for k in range(link_at[p], link_at[p + 1]):
                codes.push_back(links[k, 1] * length + links[k, 0])
            pair.scores, pair.links, pair.n_links = &scores[p, 0], codes.data(), codes.size()
            pair.n_words = target_at[p + 1] - target_at[p]
            pair.words = &target[target_at[p]] if pair.n_words else NULL
            pair.row = writer.add_row(&rows[p, 0]) if rows.shape[1] else 0
            memcpy(pair.counts, &counts[p, 0], sizeof(pair.counts))
            writer.add_pair(&pair)
        writer.move_to(NULL, 0)
    return writer.finish()
