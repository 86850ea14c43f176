"""Reading translations out of a chart."""

cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport mix
from smtkit.core.native._counter cimport counter_at
from smtkit.decoder.chart._records cimport Cell, Item
from smtkit.decoder.chart._search cimport ChartSearch
from smtkit.decoder.chart._symbols cimport Symbol, list_symbols
from smtkit.decoder.options._reader cimport links_of
from smtkit.decoder.records._rule cimport Rule
from smtkit.decoder.search._ranking cimport Arc, Derivation
from smtkit.decoder.search._result_reader cimport ResultReader, end_line, write_word
from smtkit.text._fields cimport Text, text_of

from smtkit.decoder.chart._segments import segments_of


cdef void read_item(const void* record, Arc* arc) noexcept nogil:
    cdef const Item* item = <const Item*>record
    arc.score, arc.next, arc.phrase, arc.n_tails = item.score, item.next_arc, item.rule.phrase, item.rule.n_gaps
    arc.tails[0], arc.tails[1] = item.fillers[0], item.fillers[1]
    arc.before[0], arc.before[1] = item.rule.before[0], item.rule.before[1]


cdef inline const Item* top_of(const Derivation* derivation) noexcept nogil:
    return <const Item*>derivation.arc


@cython.final
cdef class ChartDecoder(ResultReader):
    """A derivation is read by recursing once for each rule."""
    cdef ChartSearch search
    cdef vector[const Derivation*] results

    def __init__(self, ChartSearch search not None):
        super().__init__(search, search.state_size)
        self.search = search
        self.rankings.read = read_item

    cdef int write_best(self, Text source) except -1 nogil:
        return self._search(source, 1, False)

    def translate(self, bytes line, size_t n_best, bint distinct, marked=None):
        """Returns the texts, each ended by a line feed, and their feature values, a row each."""
        cdef Text source = text_of(line)
        cdef size_t n = self.spans.features.n_values, k
        self.constraints.load(self.spans, marked)
        with nogil:
            self.forget()
            self._search(source, n_best, distinct)
            self.values.assign(self.results.size() * n, 0)
            for k in range(self.results.size()):
                self._add_values(self.results[k], &self.values[k * n])
        return self.texts_and_values(self.results.size())

    def keep(self, list ranks):
        """Leaves only these translations of the last line, in this order."""
        cdef size_t k
        found = self.results
        self.results.clear()
        for k in ranks:
            self.results.push_back(found.at(k))

    def segments(self):
        """For each translation of the last line, its runs of words, as ThreadDecoder gives its phrases."""
        lists = [[] for _ in range(self.results.size())]
        for k in range(self.results.size()):
            self._list_segments(self.results[k], lists[k])
        return lists

    cdef int _list_segments(self, const Derivation* derivation, list segments) except -1:
        cdef const Rule* rule = top_of(derivation).rule
        cdef const Cell* cell = &self.search.parser.cells[top_of(derivation).cell]
        cdef const Cell* filled
        cdef vector[Symbol] symbols
        cdef Symbol gaps[2]
        cdef int n_source_words = cell.end - cell.start, gap
        if rule.n_gaps == 0:
            if cell.start < cell.end:
                links = links_of(rule.phrase, cell.end - cell.start)
                segments.append((cell.start, cell.end, rule.phrase.n_words, rule.phrase.unknown, links))
            return 0
        for gap in range(rule.n_gaps):
            filled = &self.search.parser.cells[top_of(derivation).fillers[gap].cell]
            gaps[gap ^ rule.swaps] = Symbol(filled.start, filled.end, True)
            n_source_words -= filled.end - filled.start
        runs = [[], [], []]
        if n_source_words or rule.phrase.n_words:  # glue has neither
            list_symbols(cell.start, cell.end, gaps, rule.n_gaps, symbols)
            runs = segments_of(
                [None if symbol.is_gap else symbol.start for symbol in symbols],
                [0, *[rule.before[k] for k in range(rule.n_gaps)], rule.phrase.n_words],
                links_of(rule.phrase, symbols.size()),
                cell.start,
            )
        for gap in range(rule.n_gaps + 1):
            segments += runs[gap]
            if gap < rule.n_gaps:
                self._list_segments(derivation.parts[gap], segments)
        return 0

    cdef int _search(self, Text source, size_t n_best, bint distinct) except -1 nogil:
        """Fills `results`, and adds their lines to `text`."""
        cdef const Derivation* derivation
        cdef size_t line_start, rank
        self.spans.fill(source, 0)
        cdef const Item* best = self.search.run(n_best > 1)
        self.rankings.forget()
        self.rankings.distinct = distinct and n_best > 1
        self.results.clear()
        for rank in range(n_best):
            derivation, line_start = self.rankings.derivation(best, rank), self.text.size
            if derivation == NULL:
                break
            self.results.push_back(derivation)
            self._write_words(derivation)
            end_line(self, line_start)
            self.search.spend(self.spans.length)
        return 0

    cdef int _write_words(self, const Derivation* derivation) except -1 nogil:
        cdef const Rule* rule = top_of(derivation).rule
        cdef uint32_t k
        cdef int gap = 0
        for k in range(rule.phrase.n_words + 1):
            while gap < rule.n_gaps and rule.before[gap] == k:
                self._write_words(derivation.parts[gap])
                gap += 1
            if k < rule.phrase.n_words:
                write_word(self, rule.phrase.words[k])
        return 0

    cdef int _add_values(self, const Derivation* derivation, float* sums) except -1 nogil:
        cdef const Item* arc = top_of(derivation)
        cdef uint32_t* number = counter_at(&self.values_of, mix(0, <size_t>arc))
        cdef size_t n = self.spans.features.n_values, k
        if number[0] == 0:
            number[0] = self.values_of.size
            self.arc_values.insert(self.arc_values.end(), arc.rule.phrase.values, arc.rule.phrase.values + n)
            self.search.score_context(arc, self.state.data(), &self.arc_values[(number[0] - 1) * n])
        for k in range(n):
            sums[k] += self.arc_values[(number[0] - 1) * n + k]
        for k in range(arc.rule.n_gaps):
            self._add_values(derivation.parts[k], sums)
        return 0
