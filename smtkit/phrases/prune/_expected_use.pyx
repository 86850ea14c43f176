"""Ranking a compiled table's pairs by how often a new text will use them, and copying the best.

A pair's worth rises with its discounted count. It falls with the length of its source, which makes it less
likely to recur and easier to compose, and with its lag behind the best translation of that source.
"""

cimport cython
from libc.math cimport logf
from libc.stdint cimport int64_t
from libc.string cimport memcpy
from libcpp cimport bool
from libcpp.algorithm cimport partial_sort
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport NONE, load_float, word_t
from smtkit.phrases.table._table cimport (
    Node, Pairs, PhraseTable, child_word, first_pair, next_pair, open_child, open_root,
)
from smtkit.phrases.table._unpacking cimport Unpacked, unpack_next
from smtkit.phrases.table._writer cimport Pair, TrieWriter

import numpy as np

from smtkit.phrases.table._gaps import GAP, has_gaps

cdef enum:
    N_GRADES = 4096  # of worth. The last is for the best translation of a single word, which always stays
    NODE_BYTES = 13  # that a source phrase adds

cdef float[4] SHARES = [0.15, 0.3, 0.4, 0.15]  # of Moses' four scores, much as tuning weighs them
cdef float LONGEST_LAG = 4  # of a translation that stays, in nats of that mean
cdef float DISCOUNT = 0.8, LENGTH_COST = 0.5, LAG_COST = 0.4
cdef float FRACTION_COST = 1.5, GAP_GAIN = 0.4  # of rules
cdef float TIE_BREAK = 0.02, GRADES_PER_NAT = 200, LEAST_WORTH = -12

cdef struct Candidate:
    float quality
    Pairs place


cdef bool is_better(const Candidate& a, const Candidate& b) noexcept nogil:
    return a.quality > b.quality or (a.quality == b.quality and a.place.record < b.place.record)


@cython.final
cdef class _Walk:
    """Adds the bytes of each pair to `sizes` by its grade, and writes those from `least_grade` on."""
    cdef PhraseTable table
    cdef TrieWriter writer
    cdef size_t n_translations
    cdef int least_grade
    cdef word_t gap  # NONE in a table of phrases
    cdef int64_t[::1] sizes
    cdef vector[Candidate] candidates
    cdef vector[word_t] path
    cdef Unpacked found
    cdef vector[float] scores, row

    def __init__(self, PhraseTable table not None, size_t n_translations, int least_grade):
        self.table, self.n_translations, self.least_grade = table, max(n_translations, 1), least_grade
        self.writer, self.sizes = TrieWriter(table.n_scores, table.row_width), np.zeros(N_GRADES, np.int64)
        self.gap = table.source_words.find(GAP) if has_gaps(table) else NONE
        self.scores.resize(table.n_scores)
        self.row.resize(table.row_width)

    def run(self, word_t first, word_t end):
        cdef Node node
        cdef word_t word
        with nogil:
            for word in range(first, end):
                if open_root(self.table, word, &node):
                    self._visit(&node, word)
            self.writer.move_to(NULL, 0)
        self.table.guard.raise_if_damaged()

    cdef int _visit(self, const Node* node, word_t word) except -1 nogil:
        cdef Pairs pairs
        cdef Node child
        cdef size_t k
        self.path.push_back(word)
        if first_pair(self.table, node, &pairs):
            self._rank(node, pairs)
            for k in range(self.candidates.size()):
                self._judge(node, k)
        for k in range(node.n_children):
            child = node[0]
            if open_child(self.table, &child, k):
                self._visit(&child, child_word(node, k))
        self.path.pop_back()
        return 0

    cdef int _rank(self, const Node* node, Pairs pairs) except -1 nogil:
        cdef size_t n = min(<size_t>node.n_pairs, self.n_translations), i
        cdef int n_scores = min(self.table.n_scores, 4), k
        cdef float quality
        self.candidates.resize(node.n_pairs)
        for i in range(node.n_pairs):
            quality = 0
            for k in range(n_scores):
                quality += SHARES[k] * load_float(pairs.scores + 4 * k)
            self.candidates[i] = Candidate(quality, pairs)
            next_pair(self.table, &pairs)
        if node.n_pairs > 1:
            partial_sort(self.candidates.begin(), self.candidates.begin() + n, self.candidates.end(), is_better)
        while self.candidates[n - 1].quality < self.candidates[0].quality - LONGEST_LAG:
            n -= 1
        self.candidates.resize(n)
        return 0

    cdef float _worth_as_rule(self, double count) noexcept nogil:
        """A rule shares the count of its phrase pair with others. A gap is easier to match than a word."""
        cdef float worth = FRACTION_COST * logf(min(max(count, 1e-4), 1))
        cdef word_t word
        for word in self.path:
            worth += GAP_GAIN * (word == self.gap)
        return worth

    cdef int _judge(self, const Node* node, size_t rank) except -1 nogil:
        cdef Candidate candidate = self.candidates[rank]
        cdef Pairs following = candidate.place
        cdef Unpacked* found = &self.found
        cdef Pair pair
        cdef float worth
        cdef int grade = N_GRADES - 1
        unpack_next(self.table, node, &following, found)
        if rank or node.depth > 1:
            worth = logf(max(found.counts[2], 1) - DISCOUNT) - LENGTH_COST * node.depth + TIE_BREAK * candidate.quality
            if self.gap != NONE:
                worth += self._worth_as_rule(found.counts[2])
            worth -= LAG_COST * (self.candidates[0].quality - candidate.quality)
            grade = <int>min(max(GRADES_PER_NAT * (worth - LEAST_WORTH), 0), N_GRADES - 2)
        self.sizes[grade] += following.record - candidate.place.record + 4 * self.table.n_scores
        self.sizes[grade] += NODE_BYTES * (rank == 0)
        if grade < self.least_grade:
            return 0
        memcpy(self.scores.data(), found.scores, 4 * self.table.n_scores)
        memcpy(pair.counts, found.counts, sizeof(pair.counts))
        pair.scores, pair.words, pair.links, pair.row = self.scores.data(), found.words.data(), found.links.data(), 0
        pair.n_words, pair.n_links = found.words.size(), found.links.size()
        if found.row != NULL:
            memcpy(self.row.data(), found.row, 4 * self.table.row_width)
            pair.row = self.writer.add_row(self.row.data())
        self.writer.move_to(self.path.data(), self.path.size())
        return self.writer.add_pair(&pair)


def bytes_by_grade(PhraseTable table not None, word_t first, word_t end, size_t n_translations):
    """For the phrases whose first word lies in a range, without their reordering rows."""
    walk = _Walk(table, n_translations, N_GRADES)
    walk.run(first, end)
    return np.asarray(walk.sizes)


def best_part(PhraseTable table not None, word_t first, word_t end, size_t n_translations, int least_grade):
    """That range as a part of a new table, with each phrase's best translation first."""
    walk = _Walk(table, n_translations, least_grade)
    walk.run(first, end)
    return walk.writer.finish()
