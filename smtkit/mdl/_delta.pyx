"""The change in description length that a set of splits would bring: the paper's Equations 3 and 4."""

cimport cython
from libc.math cimport log2
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport NONE, prefetch, table_size
from smtkit.core.native._counter cimport counter_get
from smtkit.mdl._model cimport Block, Model, Split, keys_of, parts_of, symbols_of

cdef enum:
    AHEAD = 4


cdef inline void set_term(Term* term, Model model, Block block) noexcept nogil:
    term.keys, term.n_symbols = keys_of(model, block), symbols_of(block)


cdef inline void prefetch_totals(Model model, const Member* member) noexcept nogil:
    cdef size_t mask = model.totals.n_slots - 1
    cdef int t
    for t in range(member.n_terms):
        prefetch(model.totals.slots + (member.terms[t].keys.source & mask))
        prefetch(model.totals.slots + (member.terms[t].keys.target & mask))
        prefetch(model.totals.slots + (member.terms[t].keys.pair & mask))


cdef inline double both_ways(double source, double target, double pair) noexcept nogil:
    """p(e|f) p(f|e)"""
    return pair * pair / (source * target)


cdef inline double old_probability(const Count* counts, const Term* term) noexcept nogil:
    return both_ways(counts[term.source].before, counts[term.target].before, counts[term.pair].before)


cdef inline double new_probability(const Count* counts, const Term* term) noexcept nogil:
    return both_ways(counts[term.source].after, counts[term.target].after, counts[term.pair].after)


@cython.final
cdef class Delta:
    def __init__(self, Model model not None, double model_weight):
        self.model, self.symbol_bits = model, model_weight * model.symbol_bits

    cdef int64_t _post(self, uint64_t key, int64_t change) except -1 nogil:
        cdef size_t mask = self.slots.size() - 1, slot = key & mask
        cdef uint32_t total
        while self.slots[slot] != NONE and self.counts[self.slots[slot]].key != key:
            slot = (slot + 1) & mask
        if self.slots[slot] == NONE:
            self.slots[slot], total = self.counts.size(), counter_get(&self.model.totals, key)
            self.counts.push_back(Count(key, total, total))
        self.counts[self.slots[slot]].after += change
        return self.slots[slot]

    cdef int _post_term(self, Term* term, int64_t change) except -1 nogil:
        term.source, term.target = self._post(term.keys.source, change), self._post(term.keys.target, change)
        term.pair = self._post(term.keys.pair, change)
        cdef uint32_t count = self.counts[term.pair].after
        self.n_symbols += term.n_symbols * (<int>(count != 0) - <int>(count != change))
        return 0

    cdef int _read(self, const Split* splits, size_t n) except -1 nogil:
        cdef Block parts[3]
        cdef Block whole
        cdef Member* member
        cdef size_t k
        cdef int t
        self.members.resize(n)
        for k in range(n):
            prefetch(&self.model.pairs[splits[min(k + 2 * AHEAD, n - 1)].pair])
            whole = self.model.pairs[splits[min(k + AHEAD, n - 1)].pair].block
            prefetch(&self.model.source_hashes[whole.source])
            prefetch(&self.model.target_hashes[whole.target])
            member, whole = &self.members[k], self.model.pairs[splits[k].pair].block
            member.n_terms = parts_of(whole, splits[k].first, splits[k].second, parts)
            parts[0] = whole
            for t in range(member.n_terms):
                set_term(&member.terms[t], self.model, parts[t])
            if k < AHEAD:
                prefetch_totals(self.model, member)
        return 0

    cdef double weigh(self, const Split* splits, size_t n) except? -1 nogil:
        cdef Block parts[3]
        cdef Term shared
        cdef Member* member
        cdef int64_t count, total = 0
        cdef double ratio, bits
        cdef size_t k
        cdef int t, n_symbols
        self._read(splits, n)
        self.counts.clear()
        self.slots.assign(table_size(6 * n + 2), NONE)  # at most 9 n + 3 keys
        self.n_symbols, self.data_bits = 0, 0
        for k in range(n):
            if k + AHEAD < n:
                prefetch_totals(self.model, &self.members[k + AHEAD])
            member, count = &self.members[k], self.model.counts[splits[k].pair]
            total += count
            for t in range(member.n_terms):
                self._post_term(&member.terms[t], count if t else -count)
        parts_of(self.model.pairs[splits[0].pair].block, splits[0].first, splits[0].second, parts)
        set_term(&shared, self.model, parts[0])
        self._post_term(&shared, total)
        for k in range(n):
            member = &self.members[k]
            ratio = new_probability(self.counts.data(), &shared) / old_probability(self.counts.data(), member.terms)
            n_symbols = -member.terms[0].n_symbols
            for t in range(1, member.n_terms):
                ratio *= new_probability(self.counts.data(), &member.terms[t])
                n_symbols += member.terms[t].n_symbols * (self.counts[member.terms[t].pair].before == 0)
            bits = -log2(ratio) * self.model.counts[splits[k].pair]  # Equation 4 holds for each occurrence
            member.bits = n_symbols * self.symbol_bits + bits
            self.data_bits += bits
        return self.n_symbols * self.symbol_bits + self.data_bits

    cdef double select(self, vector[Split]& splits) except? -1 nogil:
        cdef double bits = self.weigh(splits.data(), splits.size())
        cdef size_t n = 0, k
        for k in range(splits.size()):
            splits[n] = splits[k]
            n += is_gain(self.members[k].bits)
        if n == splits.size():
            return bits
        splits.resize(n)
        return self.weigh(splits.data(), n) if n else 0

    def commit(self, const Split[::1] splits, const int64_t[::1] starts, const int64_t[::1] ends, double bar):
        """Commits in turn the sets splits[start:end] that, without their affected pairs, still gain over `bar` bits.

        Returns the number of pairs split. No other thread may use the model.
        """
        cdef vector[Split] free
        cdef Py_ssize_t n_split = 0, candidate, k
        with nogil:
            for candidate in range(starts.shape[0]):
                free.clear()
                for k in range(starts[candidate], ends[candidate]):
                    if not self.model.affected[splits[k].pair]:
                        free.push_back(splits[k])
                if not free.empty() and is_gain(self.select(free) + bar):
                    self.model.commit(free.data(), free.size())
                    n_split += free.size()
        return n_split

    def force(self, const Split[::1] splits):
        """As `commit`, for single splits and whether they pay or not."""
        cdef Py_ssize_t n_split = 0, k
        with nogil:
            for k in range(splits.shape[0]):
                if not self.model.affected[splits[k].pair]:
                    self.model.commit(&splits[k], 1)
                    n_split += 1
        return n_split
