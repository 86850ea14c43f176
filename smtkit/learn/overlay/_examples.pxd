cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libcpp.mutex cimport mutex
from libcpp.shared_mutex cimport shared_mutex
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport hash_bytes, mix, word_t
from smtkit.core.native._counter cimport Counter, counter_get
from smtkit.text._fields cimport Text
from smtkit.text._vocabulary cimport Vocabulary

# A target word's key is its id in the phrase table, or else a hash of it, which any thread can work out.
ctypedef uint32_t word_key

cdef enum:
    MAX_WORDS = 250  # of a side
    INDEX_ORDER = 3  # source n-grams up to this length are indexed
    GENERAL = 0      # the domain of the pairs that were learnt under no name
    TOTAL = 0x7FFFFFFF  # in place of a word, for the count of all
    RARE_RANK = 5000    # no word tells more than one of this rank

cdef struct Link:
    uint8_t source
    uint8_t target
    uint8_t posterior  # in 255ths
    uint8_t emphasis   # likewise: how surely it corrects the model's choice of a term

cdef struct Example:
    uint32_t source  # where its words start
    uint32_t target
    uint32_t links
    uint32_t n_links
    uint32_t domain
    uint32_t serial  # within its domain
    float mass       # the information of its source words
    uint8_t n_source
    uint8_t n_target
    uint8_t is_dropped

cdef struct Posting:  # one for each source token
    uint32_t example
    uint32_t earlier[INDEX_ORDER]  # by length: 1 + the token at which the same n-gram started before, or 0


@cython.final
cdef class Examples:
    """Aligned sentence pairs, with a chain through the occurrences of each source n-gram, newest first.

    A word has the phrase table's id, or one after those. Read only between `begin_reading` and `end_reading`.
    """
    cdef uint64_t serial  # which no other has in this process
    cdef Vocabulary table_source, table_target, new_target
    cdef word_t n_table_source, n_table_target
    cdef Counter new_source  # by a hash that ignores the case of the first letter: the id + 1
    cdef Counter stems       # likewise, of those words without an ending: the last such word
    cdef Counter inner_forms  # likewise, by domain: a new target word as it last stood inside a sentence
    cdef vector[Example] examples
    cdef vector[word_t] source, target
    cdef vector[Link] links
    cdef vector[Posting] postings
    cdef Counter newest  # by n-gram: 1 + its token
    cdef Counter counts  # by count_key
    cdef vector[uint32_t] domain_sizes
    cdef shared_mutex lock
    cdef mutex turnstile  # which a writer holds while it waits, so that readers cannot starve it

    cdef int begin_reading(self) except -1 nogil
    cdef void end_reading(self) noexcept nogil
    cdef word_t source_id(self, Text word) noexcept nogil  # NONE if it is new
    cdef word_t related_id(self, Text word) noexcept nogil  # for a new word, that of another form if one was learnt
    cdef word_t target_id(self, Text word) noexcept nogil
    cdef word_t target_at(self, const Example* example, int position) noexcept nogil
    cdef Text target_spelling(self, word_t word) noexcept nogil
    cdef word_key key(self, word_t target_word) noexcept nogil
    cdef float information(self, word_t word) noexcept nogil
    cdef int _add(self, Text source, Text target, Text link_bytes, uint32_t domain) except -1 nogil
    cdef int _index(self, const Example* example) except -1 nogil


cdef inline uint64_t ngram_key(uint32_t domain, const word_t* words, int length) noexcept nogil:
    cdef uint64_t key = mix(0, domain)
    cdef int k
    for k in range(length):
        key = mix(key, words[k])
    return key


cdef inline uint32_t newest_of(Examples examples, uint32_t domain, const word_t* words, int length) noexcept nogil:
    return counter_get(&examples.newest, ngram_key(domain, words, length))


cdef inline uint64_t count_key(uint32_t domain, bint is_target, word_t word) noexcept nogil:
    return mix(0, <uint64_t>(2 * domain + is_target) << 32 | word)


cdef inline uint32_t count_of(Examples examples, uint32_t domain, bint is_target, word_t word) noexcept nogil:
    return counter_get(&examples.counts, count_key(domain, is_target, word))


cdef inline uint32_t age_of(Examples examples, const Example* example) noexcept nogil:
    """How many its domain has learnt since."""
    return examples.domain_sizes[example.domain] - 1 - example.serial


cdef inline word_key key_of_new(Text word) noexcept nogil:
    return <word_key>hash_bytes(word.start, word.end - word.start) | 0x80000000U
