"""Drawing phrases, links and n-grams from the examples that resemble a sentence."""

cimport cython
from libc.math cimport expf, logf
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from smtkit.core.native._arena cimport allocate, arena_free, arena_reset
from smtkit.core.native._basics cimport hash_bytes, mix, word_t
from smtkit.core.native._buffer cimport Buffer, put_varint
from smtkit.core.native._counter cimport counter_at, counter_free
from smtkit.learn.overlay._cache_model cimport Cache
from smtkit.learn.overlay._examples cimport MAX_WORDS, Example, Examples, Link, word_key
from smtkit.learn.overlay._neighbours cimport Neighbours, first_position, link_key
from smtkit.learn.overlay._tallies cimport counter_clear
from smtkit.phrases.extract._records cimport LEFT, MONOTONE, RIGHT, SWAP
from smtkit.text._fields cimport Text

cdef enum:
    SOURCE, TARGET

cdef enum:
    INSIDE, OUTSIDE

cdef enum:
    MOST_CACHED = 100      # examples, for the language model
    MOST_OCCURRENCES = 16  # of a span
    MOST_UNLINKED = 2      # words that a phrase takes along on either side
    MOST_GROWTH = 8        # words by which a translation may be longer
    COMMON_WORDS = 300

# Shares of an occurrence's weight.
cdef float COMMON_EDGE_SHARE = 0.5, RARE_EDGE_SHARE = 0.25  # for each word that is taken along
cdef float DROPPING = 0.45, FREE_INFORMATION = 4  # an unlinked source word costs so much for each nat beyond these
cdef float LONE_SHARE = 0.2          # of a single word's surest link, whatever other links it breaks
cdef float INCONSISTENT_SHARE = 0.5  # of an occurrence that yields no phrase, against those that do
cdef float LEAST_SHARE = 0.1
cdef float SURE_POSTERIOR = 0.7, MOST_SURE = 0.99  # a link with the first is right with the second chance
cdef float UNLINKED_CHANCE = 0.15, LINKED_CHANCE = 0.3  # in place of lexical probabilities


cdef inline float sureness(float posterior) noexcept nogil:
    return min(posterior / SURE_POSTERIOR, MOST_SURE)


cdef inline void widen(Extent* extent, int position, float posterior) noexcept nogil:
    extent[0] = Extent(min(extent.low, position), max(extent.high, position), max(extent.posterior, posterior))


@cython.final
cdef class Sample:
    def __cinit__(self):
        self.neighbours = Neighbours()

    def __dealloc__(self):
        arena_free(&self.arena)
        counter_free(&self.pair_places)
        counter_free(&self.link_places)

    cdef int draw(
        self, Examples examples, uint32_t domain, vector[Text]& source, int longest, Cache cache
    ) except -1 nogil:
        cdef uint64_t key = mix(mix(0, domain), longest)
        cdef Text word
        for word in source:
            key = mix(key, hash_bytes(word.start, word.end - word.start))
        examples.begin_reading()
        try:
            key = mix(mix(key, examples.serial), examples.examples.size())
            if key != self.key:
                self.key = 0
                self._clear(source.size(), longest)
                cache.clear()
                self.neighbours.find(examples, domain, source)
                self._take_neighbours(examples, cache)
                self.key = key
        finally:
            examples.end_reading()
        return 0

    cdef int _take_neighbours(self, Examples examples, Cache cache) except -1 nogil:
        cdef size_t k
        for k in range(self.neighbours.found.size()):
            self.example = &examples.examples[self.neighbours.found[k].example]
            self.links, self.weight = examples.links.data() + self.example.links, self.neighbours.found[k].weight
            self.keys = NULL
            self._take_matches(examples)
            if k < MOST_CACHED:
                self._take_example(examples)
                cache.add(self.keys, self.words, self.example.n_target, self.weight)
        return 0

    cdef int _clear(self, int length, int longest) except -1 nogil:
        self.length, self.longest = length, longest
        arena_reset(&self.arena)
        counter_clear(&self.pair_places)
        counter_clear(&self.link_places)
        self.pairs.clear()
        self.link_weights.assign(1, 0)
        self.spans.assign(<size_t>length * longest, Span(0, 0, 0))
        return 0

    cdef int _take_example(self, Examples examples) except -1 nogil:
        """Copies its translation and notes its links, unless that is done."""
        cdef const Example* example = self.example
        cdef const Link* link
        cdef size_t k, size
        cdef word_t word
        cdef Text text
        if self.keys != NULL:
            return 0
        self.keys = <word_key*>allocate(&self.arena, example.n_target * sizeof(word_key))
        self.words = <Text*>allocate(&self.arena, example.n_target * sizeof(Text))
        for k in range(example.n_target):
            word = examples.target_at(example, k)
            self.keys[k], text = examples.key(word), examples.target_spelling(word)
            if word >= examples.n_table_target:  # the new words move when more are learnt
                size = text.end - text.start
                text.start = <const char*>memcpy(allocate(&self.arena, size), text.start, size)
                text.end = text.start + size
            self.words[k], self.extents[TARGET][k] = text, Extent(MAX_WORDS, -1, 0)
        for k in range(example.n_source):
            self.extents[SOURCE][k] = Extent(MAX_WORDS, -1, 0)
        for k in range(example.n_links):
            link = &examples.links[example.links + k]
            widen(&self.extents[SOURCE][link.source], link.target, link.posterior / <float>255)
            widen(&self.extents[TARGET][link.target], link.source, link.posterior / <float>255)
        return 0

    cdef int _take_matches(self, Examples examples) except -1 nogil:
        """Each stretch that the example shares with the sentence, unless heavier examples have filled its span."""
        cdef const word_t* words = &examples.source[self.example.source]
        cdef int at, start, length
        cdef Span* span
        for at in range(self.example.n_source):
            start = first_position(self.neighbours, words[at])
            while start >= 0:
                for length in range(1, min(self.longest, self.length - start, self.example.n_source - at) + 1):
                    if words[at + length - 1] != self.neighbours.source[start + length - 1]:
                        break
                    span = span_at(self, start, start + length)
                    if span.n_occurrences < MOST_OCCURRENCES:
                        span.n_occurrences += 1
                        self._take_example(examples)
                        self._extract(examples, start, at, length)
                        if length == 1:
                            self._count_links(examples, start, at)
                start = self.neighbours.next_positions[start]
        return 0

    cdef int _count_links(self, Examples examples, int position, int at) except -1 nogil:
        cdef const Link* link
        cdef uint32_t* place
        cdef size_t k
        for k in range(self.example.n_links):
            link = &examples.links[self.example.links + k]
            if link.source == at:
                place = counter_at(&self.link_places, link_key(position, self.keys[link.target]))
                if place[0] == 0:
                    place[0] = self.link_weights.size()
                    self.link_weights.push_back(0)
                self.link_weights[place[0]] += self.weight * link.posterior / 255
        return 0

    cdef int _extract(self, Examples examples, int start, int at, int length) except -1 nogil:
        """The translations of the example's words from `at` on that its links allow (Och and Ney 2004).

        One that breaks a link counts by the chance that the link is wrong (Liu et al. 2009).
        """
        cdef const float* inside = self.ties[INSIDE]
        cdef const float* outside = self.ties[OUTSIDE]
        cdef int low = MAX_WORDS, high = -1, first, last, k
        cdef double empty = 0, chance
        cdef float best = 0, share, edge
        cdef bint is_linked
        for k in range(at, at + length):
            low, high = min(low, self.extents[SOURCE][k].low), max(high, self.extents[SOURCE][k].high)
        if high >= 0:
            low, high = max(low - MOST_UNLINKED, 0), min(high + MOST_UNLINKED + 1, <int>self.example.n_target)
            empty = self._tie(examples, at, length, low, high)
        for first in range(low, high):
            chance, edge, is_linked = empty, 1, False
            for last in range(first, min(high, first + length + MOST_GROWTH)):
                chance *= (1 - outside[last]) / (1 - inside[last])
                if inside[last] > 0:
                    chance, edge, is_linked = chance * (1 if is_linked else edge), 1, True
                else:
                    edge *= COMMON_EDGE_SHARE if self.keys[last] < COMMON_WORDS else RARE_EDGE_SHARE
                share = chance * edge * is_linked
                if length == 1 and first == last and inside[last] >= sureness(self.extents[SOURCE][at].posterior):
                    share = max(share, LONE_SHARE * inside[last])
                if share >= LEAST_SHARE:
                    best = max(best, share)
                    self._count_pair(examples, start, at, length, first, last + 1, self.weight * share)
            if length > 1 and 1 - inside[first] < LEAST_SHARE:
                break
        span_at(self, start, start + length).weight += self.weight * (best + (1 - best) * INCONSISTENT_SHARE)
        return 0

    cdef double _tie(self, Examples examples, int at, int length, int first, int end) noexcept nogil:
        """Fills the ties of the target words from `first` to `end`. Returns the share of a phrase with none of them."""
        cdef const word_t* words = &examples.source[self.example.source]
        cdef double share = 1
        cdef float* tie
        cdef int k
        for k in range(first, end):
            self.ties[INSIDE][k] = self.ties[OUTSIDE][k] = 0
        for k in range(<int>self.example.n_links):
            tie = &self.ties[INSIDE if at <= self.links[k].source < at + length else OUTSIDE][self.links[k].target]
            tie[0] = max(tie[0], sureness(self.links[k].posterior / <float>255))
        for k in range(first, end):
            share *= 1 - self.ties[INSIDE][k]
        for k in range(at, at + length):
            if self.extents[SOURCE][k].high < 0:
                share *= expf(-DROPPING * max(examples.information(words[k]) - FREE_INFORMATION, 0))
        return share

    cdef int _count_pair(
        self, Examples examples, int start, int at, int length, int first, int end, float weight
    ) except -1 nogil:
        cdef uint32_t* place = counter_at(
            &self.pair_places, pair_key(start, length, self.keys + first, end - first)
        )
        cdef Span* span = span_at(self, start, start + length)
        cdef Drawn* pair
        if place[0] == 0:
            self.pairs.resize(self.pairs.size() + 1)
            pair = <Drawn*>memset(&self.pairs.back(), 0, sizeof(Drawn))
            pair.n_words, pair.keys, pair.words = end - first, self.keys + first, self.words + first
            pair.next, pair.heaviest = span.first, weight
            span.first = place[0] = self.pairs.size()
            self._describe(examples, pair, at, length, first)
        pair = &self.pairs[place[0] - 1]
        pair.weight += weight
        pair.orientations[0][self._orientation(at, at + length - 1, first - 1, -1)] += weight
        pair.orientations[1][self._orientation(at, at + length - 1, end, 1)] += weight
        return 0

    cdef int _describe(self, Examples examples, Drawn* pair, int at, int length, int first) except -1 nogil:
        cdef const Link* links = &examples.links[self.example.links]
        cdef Buffer out = Buffer(<char*>allocate(&self.arena, 3 * self.example.n_links + 3), 0, 0)
        cdef size_t n_links = 0, k
        cdef int end = first + pair.n_words
        for k in range(self.example.n_links):
            n_links += at <= links[k].source < at + length and first <= links[k].target < end
        put_varint(&out, n_links)
        for k in range(self.example.n_links):
            if at <= links[k].source < at + length and first <= links[k].target < end:
                put_varint(&out, (links[k].target - first) * length + links[k].source - at)
        pair.links = <const uint8_t*>out.data
        for k in range(<size_t>length):
            pair.doubts[SOURCE] -= logf(UNLINKED_CHANCE + LINKED_CHANCE * self.extents[SOURCE][at + k].posterior)
        for k in range(pair.n_words):
            pair.doubts[TARGET] -= logf(UNLINKED_CHANCE + LINKED_CHANCE * self.extents[TARGET][first + k].posterior)
        return 0

    cdef int _orientation(self, int low, int high, int neighbour, int step) noexcept nogil:
        """Of the source words from low to high, against the block that the target has from `neighbour` on."""
        cdef int least = MAX_WORDS, most = -1, before = low - 1, after = high + 1
        cdef const Extent* extent
        cdef bint lies_right = False
        while before >= 0 and self.extents[SOURCE][before].high < 0:
            before -= 1
        while after < self.example.n_source and self.extents[SOURCE][after].high < 0:
            after += 1
        while 0 <= neighbour < self.example.n_target:
            extent = &self.extents[TARGET][neighbour]
            neighbour += step
            if extent.high < 0:
                continue
            if most < 0:
                lies_right = extent.low > high
            least, most = min(least, extent.low), max(most, extent.high)
            if least < low and most > high:
                break
            if most == before or least == after:
                return MONOTONE if (most == before) == (step < 0) else SWAP
        if most < 0:  # the sentence's edge
            return MONOTONE if (before < 0 if step < 0 else after == self.example.n_source) else RIGHT
        return LEFT if lies_right == (step < 0) else RIGHT
