"""Translation options from phrase tables."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcmp, memcpy, memset
from libcpp.vector cimport vector

from smtkit.core._arena cimport Arena, allocate, arena_free
from smtkit.core._buffer cimport take_varint
from smtkit.core._counter cimport Counter, counter_at, counter_free
from smtkit.core._native cimport NONE, load_float, mix, word_t
from smtkit.decoder._chart cimport Chart, Options, Provider, options_at, sort_options
from smtkit.decoder._features._base cimport Feature
from smtkit.decoder._hypothesis cimport Phrase
from smtkit.phrases._table cimport (
    Node, Pairs, PhraseTable, first_pair, follow, next_pair, open_root, take_row,
)
from smtkit.text._fields cimport Text

cdef enum:
    CACHE_BYTES = 48 << 20
    N_CEILINGS = 40  # longer target phrases are always ranked in full

cdef struct Candidate:
    float rank
    Pairs at


@cython.final
cdef class TableLookup:
    """The best translations of each span in one table. Scored lists are kept from sentence to sentence."""
    cdef PhraseTable table
    cdef Feature feature
    cdef int number, limit
    cdef long version
    cdef Arena arena
    cdef Counter cached  # a node's place in `lists`, from 1
    cdef vector[Options] lists
    cdef vector[word_t] source, target
    cdef vector[Candidate] best
    cdef vector[float] values
    cdef vector[float] ceilings  # [target length, k]: the most that features k and later can add

    def __init__(self, PhraseTable table not None, Feature feature not None, int number, int limit):
        """`number` is the table's place among the chart's vocabularies. A limit of 0 keeps all."""
        self.table, self.feature, self.number, self.limit = table, feature, number, limit

    def __dealloc__(self):
        arena_free(&self.arena)
        counter_free(&self.cached)

    cdef int _begin(self, Chart chart) except -1 nogil:
        cdef size_t n = chart.features.all.size(), length, k
        if self.version != chart.features.version or self.arena.reserved - self.arena.left > CACHE_BYTES:
            self.version = chart.features.version
            arena_free(&self.arena)
            counter_free(&self.cached)
            self.lists.clear()
            self.ceilings.assign((N_CEILINGS + 1) * (n + 1), INFINITY)
            for length in range(N_CEILINGS):
                self.ceilings[length * (n + 1) + n] = 0
                for k in range(n, 0, -1):
                    self.ceilings[length * (n + 1) + k - 1] = (
                        self.ceilings[length * (n + 1) + k] + (<Feature>chart.features.all[k - 1]).ceiling(length)
                    )
        self.source.resize(chart.length)
        for k in range(<size_t>chart.length):
            self.source[k] = self.table.source_words.lookup(chart.source[k])
        return 0

    cdef inline bint _extend(self, Node* node, int start, int end) noexcept nogil:
        if self.source[end - 1] == NONE:
            return False
        if end == start + 1:
            return open_root(self.table, self.source[start], node)
        return follow(self.table, node, self.source[end - 1])

    cdef inline const uint8_t* _read_words(self, Chart chart, const uint8_t* at, Phrase* draft) except NULL nogil:
        cdef uint32_t k
        draft.n_words = take_varint(&at)
        if draft.n_words >= self.target.size():
            self.target.resize(draft.n_words + 1)
        for k in range(draft.n_words):
            self.target[k] = chart.words.bases[self.number] + take_varint(&at)
        draft.words = self.target.data()
        return at

    cdef int _select(self, Chart chart, const Node* node, Pairs pairs) except -1 nogil:
        """Leaves the entries within the table limit in `best`, ranked as Moses ranks them."""
        cdef size_t n = chart.features.all.size(), k
        cdef float floor = -INFINITY
        cdef const float* ceilings
        cdef const uint8_t* record
        cdef const uint8_t* head
        cdef Candidate candidate
        cdef Phrase draft
        cdef uint32_t _
        memset(&draft, 0, sizeof(Phrase))
        self.best.clear()
        for _ in range(node.n_pairs):
            candidate = Candidate(0, pairs)
            head = record = next_pair(self.table, &pairs)
            if self.limit == 0 or node.n_pairs <= <uint32_t>self.limit:
                self.best.push_back(candidate)
                continue
            for k in range(<size_t>self.table.n_scores):
                candidate.rank += self.feature.weights[k] * load_float(candidate.at.scores + 4 * k)
            ceilings = &self.ceilings[min(take_varint(&head), <size_t>N_CEILINGS) * (n + 1)]
            if candidate.rank + ceilings[0] <= floor:
                continue
            self._read_words(chart, record, &draft)
            for k in range(n):
                candidate.rank += (<Feature>chart.features.all[k]).rank_phrase(
                    chart.words, &draft, floor - candidate.rank - ceilings[k + 1]
                )
                if candidate.rank == -INFINITY:
                    break
            if candidate.rank > floor:
                floor = self._admit(candidate)
        return 0

    cdef inline float _admit(self, Candidate candidate) except? -1 nogil:
        """Returns the rank that the next candidate must beat."""
        if self.best.size() < <size_t>self.limit:
            self.best.push_back(candidate)
        cdef size_t k = self.best.size() - 1
        while k and self.best[k - 1].rank < candidate.rank:
            self.best[k] = self.best[k - 1]
            k -= 1
        self.best[k] = candidate
        return self.best.back().rank if self.best.size() == <size_t>self.limit else -INFINITY

    cdef int _options(self, Chart chart, const Node* node, Options* options) except -1 nogil:
        cdef uint32_t* place
        cdef const uint8_t* at
        cdef Phrase draft
        cdef Pairs pairs
        cdef size_t k
        options.size = 0
        if node.n_pairs == 0:
            return 0
        place = counter_at(&self.cached, mix(0, node.offset))
        if place[0]:
            options[0] = self.lists[place[0] - 1]
        elif first_pair(self.table, node, &pairs):
            self._select(chart, node, pairs)
            self.values.assign(chart.features.n_values, 0)
            options.phrases = <Phrase**>allocate(&self.arena, self.best.size() * sizeof(Phrase*))
            options.size = self.best.size()
            for k in range(self.best.size()):
                pairs = self.best[k].at
                memcpy(&self.values[self.feature.first_value], pairs.scores, 4 * self.table.n_scores)
                at = self._read_words(chart, next_pair(self.table, &pairs), &draft)
                draft.unknown, draft.values = False, self.values.data()
                draft.reordering = take_row(self.table, node, &at)
                draft.links = at
                options.phrases[k] = chart.new_phrase(&self.arena, &draft)
            sort_options(options[0])
            self.lists.push_back(options[0])
            place[0] = self.lists.size()
        return 0


cdef bint same_words(Chart chart, const Phrase* a, const Phrase* b) noexcept nogil:
    cdef Text x, y
    cdef uint32_t k
    if a.n_words != b.n_words:
        return False
    for k in range(a.n_words):
        x, y = chart.words.spelling(a.words[k]), chart.words.spelling(b.words[k])
        if x.end - x.start != y.end - y.start or memcmp(x.start, y.start, x.end - x.start):
            return False
    return True


@cython.final
cdef class DecodingPath(Provider):
    """The pairs that all of some tables have, with the scores of each."""
    cdef list lookups
    cdef vector[void*] steps
    cdef vector[Node] nodes
    cdef vector[float] values
    cdef int backoff

    def __init__(self, list lookups, int backoff):
        """With backoff n > 0, the path serves only spans of up to n words that have no option yet."""
        self.lookups, self.backoff = lookups, backoff
        for lookup in lookups:
            self.steps.push_back(<void*><TableLookup?>lookup)
        self.nodes.resize(len(lookups))

    cdef int collect(self, Chart chart) except -1 nogil:
        cdef int start, end
        cdef size_t k
        for k in range(self.steps.size()):
            (<TableLookup>self.steps[k])._begin(chart)
        for start in range(chart.length):
            end = start + 1
            while end <= min(chart.length, start + chart.longest_phrase) and self._extend(start, end):
                if self.backoff == 0 or (end - start <= self.backoff and not options_at(chart, start, end).size):
                    self._add(chart, start, end)
                end += 1
        return 0

    cdef inline bint _extend(self, int start, int end) noexcept nogil:
        cdef size_t k
        for k in range(self.steps.size()):
            if not (<TableLookup>self.steps[k])._extend(&self.nodes[k], start, end):
                return False
        return True

    cdef int _add(self, Chart chart, int start, int end) except -1 nogil:
        cdef Options options, others
        cdef size_t k
        (<TableLookup>self.steps[0])._options(chart, &self.nodes[0], &options)
        for k in range(1, self.steps.size()):
            (<TableLookup>self.steps[k])._options(chart, &self.nodes[k], &others)
            self._intersect(chart, &options, others, k)
        return chart.add(start, end, options)

    cdef int _intersect(self, Chart chart, Options* options, Options others, size_t step) except -1 nogil:
        cdef Options shared = Options(<Phrase**>allocate(&chart.arena, options.size * sizeof(Phrase*)), 0)
        cdef Phrase draft
        cdef size_t k
        cdef int i, j
        for i in range(options.size):
            for j in range(others.size):
                if same_words(chart, options.phrases[i], others.phrases[j]):
                    draft = options.phrases[i][0]
                    self.values.assign(chart.features.n_values, 0)
                    for k in range(step + 1):
                        self._copy_scores(k, draft.values if k < step else others.phrases[j].values)
                    draft.values = self.values.data()
                    shared.phrases[shared.size] = chart.new_phrase(&chart.arena, &draft)
                    shared.size += 1
                    break
        sort_options(shared)
        options[0] = shared
        return 0

    cdef void _copy_scores(self, size_t step, const float* values) noexcept nogil:
        cdef int first = (<TableLookup>self.steps[step]).feature.first_value
        memcpy(&self.values[first], values + first, 4 * (<TableLookup>self.steps[step]).table.n_scores)
