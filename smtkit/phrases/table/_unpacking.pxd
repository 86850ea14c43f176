# A pair's whole record, for the kernels that copy a table. The decoder reads only the parts that it needs.

from libc.stdint cimport uint8_t, uint32_t
from libcpp.vector cimport vector

from smtkit.core.native._buffer cimport take_varint
from smtkit.phrases.table._table cimport Node, Pairs, PhraseTable, next_pair, take_counts, take_row

cdef struct Unpacked:
    vector[uint32_t] words
    vector[uint32_t] links  # each is target position * source length + source position
    const uint8_t* scores   # unaligned floats
    const uint8_t* row      # likewise, or NULL
    double counts[3]


cdef inline int take_list(const uint8_t** at, vector[uint32_t]& values) except -1 nogil:
    cdef size_t k
    values.resize(take_varint(at))
    for k in range(values.size()):
        values[k] = take_varint(at)
    return 0


cdef inline int unpack_next(PhraseTable table, const Node* node, Pairs* pairs, Unpacked* pair) except -1 nogil:
    pair.scores = pairs.scores
    cdef const uint8_t* at = next_pair(table, pairs)
    take_list(&at, pair.words)
    pair.row = take_row(table, node, &at)
    take_list(&at, pair.links)
    take_counts(at, pair.counts)
    return 0
