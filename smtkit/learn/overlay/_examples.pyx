"""The learnt pairs as an indexed corpus, from which phrases are drawn for each sentence (Germann 2014).

Nothing is counted beforehand, so a pair is added in microseconds, and can weigh differently for each sentence.
"""

cimport cython
from libc.math cimport logf
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport NONE, hash_bytes, mix, word_t
from smtkit.core.native._counter cimport counter_at, counter_free, counter_get
from smtkit.learn.overlay._spellings cimport small_initial, starts_with
from smtkit.text._fields cimport Text, next_word, text_of
from smtkit.text._vocabulary cimport Vocabulary

from itertools import count

LONGEST_EXAMPLE = MAX_WORDS
_serials = count()

cdef enum:  # in bytes
    SHORTEST_BASE = 5
    LONGEST_ENDING = 2


cdef inline uint64_t caseless_key(Text word) noexcept nogil:
    """The truecaser cannot tell whether a new word owes its capital to its place."""
    cdef uint32_t initial = small_initial(&word)
    return mix(hash_bytes(word.start, word.end - word.start), initial)


cdef int n_endings(Text word) noexcept nogil:
    """How many ways there are to take an ending off a word, which may be empty. Names and numbers have none."""
    cdef const char* at = word.start + 1
    while at < word.end and (c"a" <= at[0] <= c"z" or at[0] & 0x80):
        at += 1
    return min(<int>LONGEST_ENDING, word.end - word.start - SHORTEST_BASE) + 1 if at == word.end else 0


cdef size_t count_words(Text line) noexcept nogil:
    cdef size_t n = 0
    cdef Text word
    while next_word(&line, &word):
        n += 1
    return n


cdef inline Text part_of(const uint8_t[::1] letters, const int64_t[::1] offsets, Py_ssize_t k) noexcept nogil:
    return Text(<const char*>&letters[0] + offsets[k], <const char*>&letters[0] + offsets[k + 1])


cdef inline void drop(Examples examples, int64_t number) noexcept nogil:
    if 0 <= number < <int64_t>examples.examples.size():
        examples.examples[number].is_dropped = True


@cython.final
cdef class Examples:
    def __init__(self, Vocabulary source not None, Vocabulary target not None):
        """The vocabularies are the phrase table's, whose commonest words come first."""
        self.table_source, self.table_target, self.new_target = source, target, Vocabulary()
        self.n_table_source, self.n_table_target, self.serial = len(source), len(target), next(_serials)

    def __dealloc__(self):
        counter_free(&self.new_source)
        counter_free(&self.stems)
        counter_free(&self.inner_forms)
        counter_free(&self.newest)
        counter_free(&self.counts)

    cdef int begin_reading(self) except -1 nogil:
        self.turnstile.lock()
        self.turnstile.unlock()
        self.lock.lock_shared()
        return 0

    cdef void end_reading(self) noexcept nogil:
        self.lock.unlock_shared()

    cdef word_t source_id(self, Text word) noexcept nogil:
        cdef word_t found = self.table_source.lookup(word)
        return counter_get(&self.new_source, caseless_key(word)) - 1 if found == NONE else found

    cdef word_t related_id(self, Text word) noexcept nogil:
        cdef word_t found = self.source_id(word)
        cdef int ending
        for ending in range(n_endings(word)):
            if found == NONE:
                found = counter_get(&self.stems, caseless_key(Text(word.start, word.end - ending))) - 1
        return found

    cdef word_t target_id(self, Text word) noexcept nogil:
        cdef word_t found = self.table_target.lookup(word)
        if found != NONE:
            return found
        found = self.new_target.lookup(word)
        return NONE if found == NONE else self.n_table_target + found

    cdef word_t target_at(self, const Example* example, int position) noexcept nogil:
        """The case of a new word that opens a sentence is a guess, which gives way to any other example's."""
        cdef word_t word = self.target[example.target + position], inner = 0
        if position == 0 and word >= self.n_table_target:
            inner = counter_get(&self.inner_forms, mix(caseless_key(self.target_spelling(word)), example.domain))
        return inner - 1 if inner else word

    cdef Text target_spelling(self, word_t word) noexcept nogil:
        if word < self.n_table_target:
            return self.table_target.spelling(word)
        return self.new_target.spelling(word - self.n_table_target)

    cdef word_key key(self, word_t target_word) noexcept nogil:
        return target_word if target_word < self.n_table_target else key_of_new(self.target_spelling(target_word))

    cdef float information(self, word_t word) noexcept nogil:
        """-ln p but for a constant, by Zipf's law."""
        return logf(2 + (min(word, <word_t>RARE_RANK) if word < self.n_table_source else <word_t>RARE_RANK))

    def has(self, bytes source_word, uint32_t domain):
        """Whether it stands in an example of the domain, or in a general one."""
        cdef Text text = text_of(source_word)
        cdef bint found
        cdef word_t word
        with nogil:
            self.begin_reading()
            word = self.source_id(text) if text.end > text.start else NONE
            found = newest_of(self, domain, &word, 1) or newest_of(self, GENERAL, &word, 1)
            self.end_reading()
        return found

    def new_words(self, bytes start, uint32_t domain, size_t most):
        """The newest of the domain's and the general target words that start so, and that the table lacks."""
        cdef Text wanted = text_of(start), text
        cdef vector[string] found
        cdef word_t word, known
        with nogil:
            self.begin_reading()
            try:
                word = self.new_target.offsets.size() - 1 if wanted.start < wanted.end else 0
                while word and found.size() < most:
                    word -= 1
                    text, known = self.new_target.spelling(word), self.n_table_target + word
                    if starts_with(text, wanted, False) and (
                        count_of(self, domain, True, known) or count_of(self, GENERAL, True, known)
                    ):
                        found.push_back(string(text.start, text.end - text.start))
            finally:
                self.end_reading()
        return [each.decode("utf-8", "replace") for each in found]

    def add(self, bytes source, bytes target, bytes links, uint32_t domain, int64_t replaced=-1):
        """Examples are numbered from 0 as they come. The one that is `replaced` is no longer used."""
        cdef Text own = text_of(source), other = text_of(target), own_links = text_of(links)
        with nogil:
            self.turnstile.lock()
            self.lock.lock()
            try:
                drop(self, replaced)
                self._add(own, other, own_links, domain)
            finally:
                self.lock.unlock()
                self.turnstile.unlock()

    def add_many(self, sources, targets, links, const uint32_t[::1] domains, const int64_t[::1] replaced):
        """Before anything reads. The first three are each bytes and the offsets of their parts, all checked."""
        cdef const uint8_t[::1] own = sources[0], other = targets[0], own_links = links[0]
        cdef const int64_t[::1] own_at = sources[1], other_at = targets[1], own_links_at = links[1]
        cdef Py_ssize_t k
        with nogil:
            for k in range(domains.shape[0]):
                drop(self, replaced[k])
                self._add(
                    part_of(own, own_at, k), part_of(other, other_at, k), part_of(own_links, own_links_at, k),
                    domains[k],
                )

    cdef int _add(self, Text source, Text target, Text link_bytes, uint32_t domain) except -1 nogil:
        """A pair that is too long, or whose links lie outside it, only takes its number."""
        cdef size_t m = count_words(source), n = count_words(target), k
        cdef size_t n_links = (link_bytes.end - link_bytes.start) // sizeof(Link)
        cdef const Link* links = <const Link*>link_bytes.start
        cdef bint is_sound = 0 < min(m, n) and max(m, n) <= MAX_WORDS
        cdef Example example
        cdef int ending
        cdef word_t known
        cdef Text word
        for k in range(n_links):
            is_sound &= links[k].source < m and links[k].target < n
        self.domain_sizes.resize(max(self.domain_sizes.size(), <size_t>domain + 1))
        example = Example(
            self.source.size(), self.target.size(), self.links.size(), n_links * is_sound, domain,
            self.domain_sizes[domain], 0, m * is_sound, n * is_sound, not is_sound,
        )
        while is_sound and next_word(&source, &word):
            known = self.source_id(word)
            if known == NONE:
                known = self.n_table_source + self.new_source.size
                counter_at(&self.new_source, caseless_key(word))[0] = known + 1
                for ending in range(n_endings(word)):
                    counter_at(&self.stems, caseless_key(Text(word.start, word.end - ending)))[0] = known + 1
            self.source.push_back(known)
            example.mass += self.information(known)
            counter_at(&self.counts, count_key(domain, False, known))[0] += 1
        while is_sound and next_word(&target, &word):
            known = self.table_target.lookup(word)
            self.target.push_back(self.n_table_target + self.new_target.insert(word) if known == NONE else known)
            counter_at(&self.counts, count_key(domain, True, self.target.back()))[0] += 1
            if known == NONE and self.target.size() > example.target + 1:
                counter_at(&self.inner_forms, mix(caseless_key(word), domain))[0] = self.target.back() + 1
        self.links.insert(self.links.end(), links, links + example.n_links)
        self.examples.push_back(example)
        self.domain_sizes[domain] += 1
        counter_at(&self.counts, count_key(domain, False, TOTAL))[0] += example.n_source
        return self._index(&example)

    cdef int _index(self, const Example* example) except -1 nogil:
        cdef uint32_t at, earlier
        cdef uint32_t* newest
        cdef int length
        self.postings.resize(self.source.size())
        for at in range(example.source, example.source + example.n_source):
            self.postings[at].example = self.examples.size() - 1
            for length in range(1, min(<int>INDEX_ORDER, <int>(example.source + example.n_source - at)) + 1):
                newest = counter_at(&self.newest, ngram_key(example.domain, &self.source[at], length))
                earlier = newest[0]
                # A segment that is corrected again and again must not hide the others.
                while earlier and self.examples[self.postings[earlier - 1].example].is_dropped:
                    earlier = self.postings[earlier - 1].earlier[length - 1]
                self.postings[at].earlier[length - 1], newest[0] = earlier, at + 1
        return 0
