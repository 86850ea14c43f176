"""Finding the examples that resemble a sentence, and how much each weighs for it.

Only the newest occurrences of each n-gram are looked at, so the work does not grow with the examples.
"""

cimport cython
from libc.math cimport expf, logf, powf
from libc.stdint cimport uint32_t
from libcpp cimport bool
from libcpp.algorithm cimport sort
from libcpp.string cimport string
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport mix, prefetch, word_t
from smtkit.core.native._counter cimport counter_at, counter_free
from smtkit.learn.overlay._examples cimport (
    GENERAL, INDEX_ORDER, TOTAL, Example, Examples, Link, age_of, count_of, newest_of,
)
from smtkit.learn.overlay._tallies cimport counter_clear
from smtkit.text._fields cimport Text, next_word, text_of

cdef enum:
    MOST_FOR_A_WORD = 16  # occurrences
    MOST_FOR_AN_NGRAM = 6
    MOST_TERM_WORDS = 4

cdef float FAVOUR = 8  # of a domain's own examples over the general ones
cdef float LEAST_WEIGHT = 0.08  # beside the square of the likeness
cdef float HALF_LIFE = 20       # in examples: the newest weighs double, and one of this age half as much again
cdef float NEWS = 0.2, NEWS_HALF_LIFE = 3  # more for the last few, however unlike the sentence they are
cdef float PRIOR_WORDS = 1000  # of the training text, which stand beside the examples' until those are many
cdef float ZIPF = 9            # the sum of 1 / rank over a vocabulary
cdef float LEAST_STRANGENESS = 0.2, WEIGHT_FADING = 4, TERM_FADING = 2.5  # the last two by strangeness
cdef float FRESH_DOUBT = 0.06, DOUBT_HALF_LIFE = 200  # a correction is trusted more while it is new


cdef bool heavier(const Neighbour& a, const Neighbour& b) noexcept nogil:
    return a.weight > b.weight or (a.weight == b.weight and a.example > b.example)


@cython.final
cdef class Neighbours:
    def __dealloc__(self):
        counter_free(&self.first_positions)
        counter_free(&self.terms)
        counter_free(&self.seen)

    cdef int find(self, Examples examples, uint32_t domain, vector[Text]& sentence) except -1 nogil:
        cdef float general, own
        cdef size_t first, k
        self._read(examples, sentence)
        general, own = self._strangeness(examples, GENERAL), self._strangeness(examples, domain)
        self._gather(examples, GENERAL)
        self._weigh(examples, 0, general)
        if domain != GENERAL:
            first = self.found.size()
            self._gather(examples, domain)
            self._weigh(examples, first, own)
        sort(self.found.begin(), self.found.end(), heavier)
        for k in range(self.source.size()):
            if newest_of(examples, domain, &self.source[k], 1):
                self._find_term(examples, domain, k, own)
            else:
                self._find_term(examples, GENERAL, k, general)
        return 0

    cdef int _read(self, Examples examples, vector[Text]& sentence) except -1 nogil:
        cdef uint32_t* first
        cdef int k
        counter_clear(&self.first_positions)
        counter_clear(&self.terms)
        counter_clear(&self.seen)
        self.found.clear()
        self.n_terms.assign(sentence.size(), 0)
        self.matched.assign(sentence.size(), 0)
        self.source.resize(sentence.size())
        self.next_positions.resize(sentence.size())
        for k in range(<int>sentence.size() - 1, -1, -1):
            self.source[k] = examples.related_id(sentence[k])
            first = counter_at(&self.first_positions, mix(0, self.source[k]))
            self.next_positions[k], first[0] = <int>first[0] - 1, k + 1
        return 0

    cdef float _strangeness(self, Examples examples, uint32_t domain) noexcept nogil:
        """In nats for each word: how much better the training text explains the sentence than the examples do.

        So a model that has learnt much of one subject still translates its old ones as before.
        """
        cdef float size = count_of(examples, domain, False, TOTAL), total = 0, expected
        cdef word_t word
        for word in self.source:
            expected = expf(-examples.information(word)) / ZIPF
            total -= logf((PRIOR_WORDS + count_of(examples, domain, False, word) / expected) / (PRIOR_WORDS + size))
        return max(total / max(self.source.size(), <size_t>1) + LEAST_STRANGENESS, 0)

    cdef int _gather(self, Examples examples, uint32_t domain) except -1 nogil:
        cdef int n = self.source.size(), start, length, n_left
        cdef uint32_t token, number
        cdef uint32_t* is_seen
        for start in range(n):
            for length in range(1, min(<int>INDEX_ORDER, n - start) + 1):
                token = newest_of(examples, domain, &self.source[start], length)
                n_left = <int>MOST_FOR_A_WORD if length == 1 else <int>MOST_FOR_AN_NGRAM
                while token and n_left:
                    number = examples.postings[token - 1].example
                    is_seen = counter_at(&self.seen, mix(0, number))
                    if not is_seen[0]:
                        is_seen[0] = True
                        prefetch(&examples.examples[number])
                        prefetch(&examples.source[token - 1])
                        self.found.push_back(Neighbour(0, number))
                    token, n_left = examples.postings[token - 1].earlier[length - 1], n_left - 1
        return 0

    cdef int _weigh(self, Examples examples, size_t first, float strangeness) except -1 nogil:
        """Those from `first` on, without the ones that have been corrected since."""
        cdef const Example* example
        cdef float mass = 0, age, likeness, weight
        cdef size_t n_kept = first, k
        cdef word_t word
        for word in self.source:
            mass += examples.information(word)
        for k in range(first, self.found.size()):
            example = &examples.examples[self.found[k].example]
            if example.is_dropped:
                continue
            age, likeness = age_of(examples, example), self._likeness(examples, self.found[k].example, mass)
            weight = (LEAST_WEIGHT + likeness * likeness) * (1 + 1 / (1 + age / HALF_LIFE))
            weight += NEWS / (1 + age / NEWS_HALF_LIFE)
            weight *= expf(-min(WEIGHT_FADING * (1 - likeness) * strangeness, <float>20))
            self.found[n_kept] = Neighbour(weight * (1 if example.domain == GENERAL else FAVOUR), self.found[k].example)
            n_kept += 1
        self.found.resize(n_kept)
        return 0

    cdef float _likeness(self, Examples examples, uint32_t number, float mass) noexcept nogil:
        """Dice's coefficient of the two sentences' words, each weighed by its information."""
        cdef const Example* example = &examples.examples[number]
        cdef float shared = 0
        cdef uint32_t at
        cdef int position
        for at in range(example.source, example.source + example.n_source):
            position = first_position(self, examples.source[at])
            while position >= 0 and self.matched[position] == number + 1:
                position = self.next_positions[position]
            if position >= 0:
                self.matched[position] = number + 1
                shared += examples.information(examples.source[at])
        return 2 * shared / (mass + example.mass)

    cdef int _find_term(self, Examples examples, uint32_t domain, int position, float strangeness) except -1 nogil:
        """A correction of a word stands for as long as all later examples of the word agree with it."""
        cdef uint32_t token = newest_of(examples, domain, &self.source[position], 1), k
        cdef word_t term[MOST_TERM_WORDS]  # as the newest example has it
        cdef float emphases[MOST_TERM_WORDS]
        cdef int n_words = 0, n_seen = 0, i
        cdef const Example* example
        cdef const Link* link
        cdef float age, doubt
        cdef bint agrees = True
        while token and agrees and n_seen < MOST_FOR_A_WORD:
            example = &examples.examples[examples.postings[token - 1].example]
            agrees, n_seen, age = example.is_dropped, n_seen + (not example.is_dropped), age_of(examples, example)
            doubt = (1 + TERM_FADING * strangeness) * (age + FRESH_DOUBT * DOUBT_HALF_LIFE) / (age + DOUBT_HALF_LIFE)
            for k in range(0 if example.is_dropped else example.n_links):
                link = &examples.links[example.links + k]
                if example.source + link.source != token - 1:
                    continue
                if n_seen == 1 and n_words < MOST_TERM_WORDS:
                    term[n_words], emphases[n_words] = examples.target_at(example, link.target), 0
                    n_words += 1
                for i in range(n_words):
                    if term[i] == examples.target_at(example, link.target):
                        agrees, emphases[i] = True, max(emphases[i], powf(link.emphasis / <float>255, doubt))
            token = examples.postings[token - 1].earlier[0]
        for i in range(n_words):
            if emphases[i] > 0:
                counter_at(&self.terms, link_key(position, examples.key(term[i])))[0] = <uint32_t>(255 * emphases[i])
                self.n_terms[position] += 1
        return 0


def nearest(Examples examples not None, uint32_t domain, bytes source, size_t most):
    """The weight and the translation of so many examples, those that weigh most for the sentence."""
    cdef Neighbours neighbours = Neighbours()
    cdef Text line = text_of(source), word
    cdef const Example* example
    cdef vector[Text] sentence
    cdef vector[string] texts
    cdef size_t k
    cdef int j
    with nogil:
        while next_word(&line, &word):
            sentence.push_back(word)
        examples.begin_reading()
        try:
            neighbours.find(examples, domain, sentence)
            texts.resize(min(most, neighbours.found.size()))
            for k in range(texts.size()):
                example = &examples.examples[neighbours.found[k].example]
                for j in range(example.n_target):
                    word = examples.target_spelling(examples.target_at(example, j))
                    texts[k].append(word.start, word.end - word.start).push_back(c" ")
        finally:
            examples.end_reading()
    return [(neighbours.found[k].weight, texts[k].decode("utf-8", "replace")[:-1]) for k in range(texts.size())]
