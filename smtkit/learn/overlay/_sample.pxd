cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from smtkit.core.native._arena cimport Arena
from smtkit.core.native._basics cimport mix
from smtkit.core.native._counter cimport Counter, counter_get
from smtkit.learn.overlay._cache_model cimport Cache
from smtkit.learn.overlay._examples cimport MAX_WORDS, Example, Examples, Link, word_key
from smtkit.learn.overlay._neighbours cimport Neighbours, link_key
from smtkit.text._fields cimport Text

cdef struct Extent:  # of a word's links
    int low
    int high  # negative if it has none
    float posterior  # of its best

cdef struct Drawn:  # a phrase pair, as its heaviest occurrence has it
    float weight    # of all
    float heaviest
    float orientations[2][4]  # weights, backward and forward
    float doubts[2]           # of the source and of the target: -ln of its words' posteriors
    uint32_t n_words
    const word_key* keys
    const Text* words
    const uint8_t* links      # as a Phrase has them
    uint32_t next             # 1 + another of the same span, or 0

cdef struct Span:
    float weight  # of its occurrences
    int n_occurrences
    uint32_t first  # 1 + one of its pairs, or 0


@cython.final
cdef class Sample:
    """What the examples that resemble a sentence say of it. It points into none of them. One for each thread."""
    cdef Arena arena
    cdef int length, longest
    cdef uint64_t key  # of all that it was drawn from and for
    cdef Neighbours neighbours
    cdef vector[Span] spans          # [start, length - 1]
    cdef vector[Drawn] pairs
    cdef Counter pair_places         # by pair_key, from 1
    cdef vector[float] link_weights
    cdef Counter link_places         # by link_key, from 1
    # The example in hand.
    cdef const Example* example
    cdef const Link* links
    cdef float weight
    cdef Extent extents[2][MAX_WORDS]
    cdef float ties[2][MAX_WORDS]  # of each target word: how surely it is linked into the span in hand, and out of it
    cdef word_key* keys
    cdef Text* words

    # Fills the cache too. Both stay as they are if the last call was the same, as it is for each typed letter.
    cdef int draw(
        self, Examples examples, uint32_t domain, vector[Text]& source, int longest, Cache cache
    ) except -1 nogil
    cdef int _take_neighbours(self, Examples examples, Cache cache) except -1 nogil
    cdef int _clear(self, int length, int longest) except -1 nogil
    cdef int _take_example(self, Examples examples) except -1 nogil
    cdef int _take_matches(self, Examples examples) except -1 nogil
    cdef int _count_links(self, Examples examples, int position, int at) except -1 nogil
    cdef int _extract(self, Examples examples, int start, int at, int length) except -1 nogil
    cdef double _tie(self, Examples examples, int at, int length, int first, int end) noexcept nogil
    cdef int _count_pair(
        self, Examples examples, int start, int at, int length, int first, int end, float weight
    ) except -1 nogil
    cdef int _describe(self, Examples examples, Drawn* pair, int at, int length, int first) except -1 nogil
    cdef int _orientation(self, int low, int high, int neighbour, int step) noexcept nogil


cdef inline Span* span_at(Sample sample, int start, int end) noexcept nogil:
    return &sample.spans[<size_t>start * sample.longest + end - start - 1]


cdef inline uint64_t pair_key(int start, int length, const word_key* keys, size_t n) noexcept nogil:
    cdef uint64_t key = mix(0, <uint64_t>start << 32 | length)
    cdef size_t k
    for k in range(n):
        key = mix(key, keys[k])
    return key


cdef inline float link_weight(Sample sample, int position, word_key key) noexcept nogil:
    return sample.link_weights[counter_get(&sample.link_places, link_key(position, key))]
