"""Changing a sentence's translation options by what the examples say of it.

The model's weights were tuned without examples, and its other features know nothing of their words. So the
examples are not one more score among them. They are mixed with the model's whole opinion of an option: one
that has a share of the examples is lifted towards the best that the span can otherwise get, however poorly
the model thinks of it. With T for the temperature and `lag` for its distance from that best, it gets

    T ln (the model's share * exp(lag / T) + the examples' share for it * exp((LAG_SHARE * lag + bonuses) / T)).
"""

cimport cython
from libc.math cimport INFINITY, expf, isnan, log1pf, logf
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy, memset
from libcpp cimport bool
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from smtkit.core.native._arena cimport allocate
from smtkit.core.native._basics cimport load_float, word_t
from smtkit.core.native._buffer cimport take_varint
from smtkit.core.native._counter cimport counter_get
from smtkit.decoder.features._base cimport Feature, scratch_of
from smtkit.decoder.options._span_table cimport Options, Provider, SpanTable, options_at, sort_options
from smtkit.decoder.records._hypothesis cimport Phrase
from smtkit.learn.overlay._cache_model cimport LANGUAGE_MODEL, TRANSLATION_MODEL, Cache, CacheModel, keys_of
from smtkit.learn.overlay._examples cimport Examples, word_key
from smtkit.learn.overlay._neighbours cimport emphasis_of
from smtkit.learn.overlay._sample cimport Drawn, Sample, Span, link_weight, pair_key, span_at
from smtkit.text._fields cimport Text, next_word, text_of

cdef enum:
    MOST_NEW_PAIRS = 6  # of a span

# Priors are weights of examples. The rest is in nats, which the feature's weight turns into the model's scores.
cdef float PHRASE_PRIOR = 0.25, LINK_PRIOR = 0.1, REORDERING_PRIOR = 0.5
cdef float COMMON_RANK = 300  # a word of this rank has twice the prior of a rare one
cdef float TEMPERATURE = 0.5, LAG_SHARE = 0.35, MOST_LAG = 6
cdef float PHRASE_BONUS = 1.3, NEW_PAIR_PENALTY = 1.5, LINK_BONUS = 0.45, TERM_BONUS = 12
cdef float GROWTH_BONUS = 0.15  # for each word by which a translation is longer
cdef float LENGTH_BONUS = 4, CLOSE_WEIGHT = 2  # for each further word of a phrase, from an example of this weight

cdef struct Distribution:  # one direction of one reordering model
    int direction
    int n_columns
    int columns[4]

cdef struct Choice:
    Phrase* phrase
    const Drawn* pair  # NULL if no example has it
    float emphasis     # of the corrected terms that it has

cdef struct Tally:  # of a source word's links in an option
    float weight
    int n_links


cdef bool heavier(const Drawn* a, const Drawn* b) noexcept nogil:
    return a.weight > b.weight


cdef inline float log_sum(float a, float b) noexcept nogil:
    return max(a, b) + log1pf(expf(min(a, b) - max(a, b)))


@cython.final
cdef class Adaptation(Provider):
    """Goes after the providers of the model's own options, and before the constraints."""
    cdef Examples examples
    cdef uint32_t domain
    cdef CacheModel feature
    cdef Feature scores
    cdef list reordering
    cdef vector[void*] reordering_list
    cdef vector[Distribution] distributions
    cdef size_t row_width
    cdef Sample sample
    cdef bytes whole           # the sentence of which the next one is a part, if any
    cdef vector[Text] whole_words
    cdef vector[int] places    # [position]: in the sample's sentence, or -1
    cdef Span no_span
    cdef const Span* span      # the sample's, for the span in hand
    cdef vector[float] priors  # [position]: the weight that the model's own translations of the word have
    cdef vector[float] bests   # [start, length - 1]: the best estimate, of one option or of several
    cdef vector[Choice] choices
    cdef vector[Drawn*] new_pairs
    cdef vector[Tally] tallies
    cdef vector[word_t] words
    cdef vector[float] values

    def __init__(self, CacheModel feature not None, Feature scores not None, list reordering, kinds):
        """`scores` is the first table's feature, and `kinds` are the reordering models in its rows."""
        cdef Distribution distribution
        self.feature, self.scores, self.reordering, self.sample = feature, scores, reordering, Sample()
        for each in reordering:
            self.reordering_list.push_back(<void*><Feature?>each)
        for kind in kinds:
            for direction in kind.directions:
                distribution.direction, distribution.columns = direction, kind.columns
                distribution.n_columns = max(kind.columns) + 1
                self.distributions.push_back(distribution)
                self.row_width += distribution.n_columns

    cdef int collect(self, SpanTable spans) except -1 nogil:
        cdef vector[Text]* words = &self.whole_words
        cdef int start, length
        cdef float information
        if words.empty() or <int>self.places.size() != spans.length:
            words = &spans.context.source
            self.whole_words.clear()  # so that these places are not taken for its own
            self.places.resize(spans.length)
            for start in range(spans.length):
                self.places[start] = start
        self.sample.draw(
            self.examples, self.domain, words[0], min(spans.max_phrase_length, <int>words.size()),
            <Cache>scratch_of(self.feature, spans.context),
        )
        self.priors.resize(spans.length)
        for start in range(spans.length):  # a common word has many right translations, and the model knows them
            information = self.examples.information(self.sample.neighbours.source[max(self.places[start], 0)])
            self.priors[start] = 1 + COMMON_RANK * expf(-information)
        self.bests.assign(<size_t>spans.length * spans.longest_phrase, -INFINITY)
        for length in range(1, spans.longest_phrase + 1):
            for start in range(spans.length - length + 1):
                self._adapt(spans, start, start + length)
        return 0

    cdef inline float* _best(self, SpanTable spans, int start, int end) noexcept nogil:
        return &self.bests[<size_t>start * spans.longest_phrase + end - start - 1]

    cdef const Span* _span(self, int start, int end) noexcept nogil:
        cdef int first = self.places[start], k
        cdef bint is_whole = first >= 0 and end - start <= self.sample.longest
        for k in range(start + 1, end):
            is_whole &= self.places[k] == first + k - start
        return span_at(self.sample, first, first + end - start) if is_whole else &self.no_span

    cdef int _adapt(self, SpanTable spans, int start, int end) except -1 nogil:
        cdef Options* own = options_at(spans, start, end)
        cdef float* best = self._best(spans, start, end)
        cdef Options adapted
        cdef int k
        for k in range(start + 1, end):
            best[0] = max(best[0], self._best(spans, start, k)[0] + self._best(spans, k, end)[0])
        self.choices.clear()
        self.span = self._span(start, end)
        for k in range(own.size):
            self._copy(spans, start, end, own.phrases[k])
            best[0] = max(best[0], self.choices.back().phrase.estimate)
        self._add_new_pairs(spans, start, end)
        if self.choices.empty():
            return 0
        if self.span.first:
            self._mix(start, end, best[0], own.size)
        adapted = Options(<Phrase**>allocate(&spans.arena, self.choices.size() * sizeof(Phrase*)), self.choices.size())
        for k in range(adapted.size):
            adapted.phrases[k] = self.choices[k].phrase
            best[0] = max(best[0], adapted.phrases[k].estimate)
            # Last, or else the translations that a term replaces would be lifted with it.
            self._add_value(adapted.phrases[k], TRANSLATION_MODEL, TERM_BONUS * self.choices[k].emphasis)
        sort_options(adapted)
        own.size = 0
        return spans.add(start, end, adapted)

    cdef int _copy(self, SpanTable spans, int start, int end, const Phrase* original) except -1 nogil:
        """The original is kept for other sentences."""
        cdef size_t size = spans.features.phrase_size, values_size = 4 * spans.features.n_values
        cdef Phrase* phrase = <Phrase*>memcpy(allocate(&spans.arena, size), original, size)
        cdef uint32_t place = 0
        cdef Drawn* pair = NULL
        phrase.values = <float*>memcpy(allocate(&spans.arena, values_size), original.values, values_size)
        if self.span.first:
            place = counter_get(
                &self.sample.pair_places,
                pair_key(self.places[start], end - start, keys_of(self.feature, phrase), phrase.n_words),
            )
        if place:
            pair = &self.sample.pairs[place - 1]
            phrase.estimate -= self._score_reordering(spans, phrase)
            phrase.reordering = self._row(spans, pair, phrase.reordering)
            phrase.estimate += self._score_reordering(spans, phrase)
        return self._choose(spans, start, end, phrase, pair)

    cdef float _score_reordering(self, SpanTable spans, Phrase* phrase) except? -1 nogil:
        cdef float guess = 0
        cdef void* feature
        for feature in self.reordering_list:
            guess += (<Feature>feature).score_phrase(spans.context, phrase, &spans.arena, NULL)
        return guess

    cdef const uint8_t* _row(self, SpanTable spans, const Drawn* pair, const uint8_t* prior) except? NULL nogil:
        """The pair's orientations, added to the table's row; or, as one occurrence, to an even row."""
        cdef float* row = <float*>allocate(&spans.arena, 4 * self.row_width)
        cdef float count = 1 if prior == NULL else pair.weight, chance
        cdef Distribution distribution
        cdef size_t first = 0
        cdef int k
        for distribution in self.distributions:
            for k in range(distribution.n_columns):
                chance = 0 if prior == NULL else load_float(prior + 4 * (first + k))
                chance = <float>1 / distribution.n_columns if prior == NULL or isnan(chance) else expf(chance)
                row[first + k] = REORDERING_PRIOR * chance
            for k in range(4):
                chance = pair.orientations[distribution.direction][k] / pair.weight
                row[first + distribution.columns[k]] += count * chance
            for k in range(distribution.n_columns):
                row[first + k] = logf(row[first + k] / (REORDERING_PRIOR + count))
            first += distribution.n_columns
        return <const uint8_t*>row if self.row_width else NULL

    cdef int _add_new_pairs(self, SpanTable spans, int start, int end) except -1 nogil:
        cdef uint32_t place = self.span.first
        cdef bint is_new
        cdef size_t k
        self.new_pairs.clear()
        while place:
            is_new = True
            for k in range(self.choices.size()):
                is_new &= self.choices[k].pair != &self.sample.pairs[place - 1]
            if is_new:
                self.new_pairs.push_back(&self.sample.pairs[place - 1])
            place = self.sample.pairs[place - 1].next
        stable_sort(self.new_pairs.begin(), self.new_pairs.end(), heavier)
        for k in range(min(self.new_pairs.size(), <size_t>MOST_NEW_PAIRS)):
            self._choose(spans, start, end, self._new_phrase(spans, start, end, self.new_pairs[k]), self.new_pairs[k])
        return 0

    cdef Phrase* _new_phrase(self, SpanTable spans, int start, int end, const Drawn* pair) except NULL nogil:
        cdef float share = logf(pair.weight / self.span.weight)
        cdef Phrase draft
        cdef uint32_t k
        self.words.clear()
        for k in range(pair.n_words):
            if pair.keys[k] < self.feature.n_table_words:
                self.words.push_back(pair.keys[k])
            else:
                self.words.push_back(spans.context.words.add_passing(pair.words[k]))
        self.values.assign(spans.features.n_values, 0)
        for k in range(<uint32_t>self.scores.n_values):  # Moses' second and fourth are the lexical weights
            self.values[self.scores.first_value + k] = (
                -pair.doubts[k // 2] if self.scores.n_values >= 4 and (k == 1 or k == 3) else share
            )
        memset(&draft, 0, sizeof(Phrase))
        draft.words, draft.n_words, draft.values = self.words.data(), pair.n_words, self.values.data()
        draft.links, draft.reordering = pair.links, self._row(spans, pair, NULL)
        return spans.new_phrase(&spans.arena, &draft, start, end)

    cdef int _choose(self, SpanTable spans, int start, int end, Phrase* phrase, const Drawn* pair) except -1 nogil:
        cdef uint32_t state = 0
        cdef void* cache = scratch_of(self.feature, spans.context)
        cdef float guess = (<Cache>cache).score(&state, keys_of(self.feature, phrase), phrase.n_words)
        if self.feature.contextual:
            phrase.estimate += self.feature.weights[LANGUAGE_MODEL] * guess
        else:
            self._add_value(phrase, LANGUAGE_MODEL, guess)
        self.choices.push_back(Choice(phrase, pair, 0))
        self._add_value(phrase, TRANSLATION_MODEL, self._agreement(start, end, &self.choices.back()))
        return 0

    cdef inline void _add_value(self, Phrase* phrase, int which, float value) noexcept nogil:
        (<float*>phrase.values)[self.feature.first_value + which] += value
        phrase.score += self.feature.weights[which] * value
        phrase.estimate += self.feature.weights[which] * value

    cdef float _agreement(self, int start, int end, Choice* choice) except? -1 nogil:
        """How well its links agree with the examples', which also tells against the table's longer phrases."""
        cdef const Phrase* phrase = choice.phrase
        cdef const word_key* keys = keys_of(self.feature, phrase)
        cdef const uint8_t* at = phrase.links
        cdef uint32_t width = end - start, code, i, j, _
        cdef float total = 0
        self.tallies.assign(width, Tally(0, 0))
        for _ in range(take_varint(&at)):
            code = take_varint(&at)
            i, j = code % width, code // width
            if j < phrase.n_words and self.places[start + i] >= 0:
                self.tallies[i].weight += link_weight(self.sample, self.places[start + i], keys[j])
                self.tallies[i].n_links += 1
                choice.emphasis += emphasis_of(self.sample.neighbours, self.places[start + i], keys[j])
        for i in range(width):
            if self.tallies[i].weight > 0:
                total += LINK_BONUS * log1pf(
                    self.tallies[i].weight / (self.tallies[i].n_links * LINK_PRIOR * self.priors[start + i])
                )
        return total

    cdef void _mix(self, int start, int end, float best, size_t n_own) noexcept nogil:
        """The first `n_own` choices are the model's. `best` is what the span gets without the others."""
        cdef float weight = self.span.weight, unit = self.feature.weights[TRANSLATION_MODEL]
        cdef float prior = PHRASE_PRIOR * (self.priors[start] if end - start == 1 else 1), lag, mixed, lifted
        cdef float kept = TEMPERATURE * logf(prior / (prior + weight))
        cdef const Choice* choice
        cdef size_t k
        for k in range(self.choices.size() if best == -INFINITY else 0):
            best = max(best, self.choices[k].phrase.estimate)
        for k in range(self.choices.size()):
            choice = &self.choices[k]
            lag = (choice.phrase.estimate - best) / unit
            mixed = kept + lag - (0 if k < n_own else NEW_PAIR_PENALTY)
            if choice.pair != NULL:
                lifted = TEMPERATURE * logf(choice.pair.weight / (prior + weight))
                lifted += LAG_SHARE * max(lag, -MOST_LAG) + PHRASE_BONUS
                lifted += LENGTH_BONUS * (end - start - 1) * min(choice.pair.heaviest / CLOSE_WEIGHT, <float>1) ** 4
                lifted += GROWTH_BONUS * (<int>choice.pair.n_words - (end - start))
                mixed = TEMPERATURE * log_sum(mixed / TEMPERATURE, lifted / TEMPERATURE)
            self._add_value(choice.phrase, TRANSLATION_MODEL, mixed - lag)

    cdef _take_whole(self, bytes whole, places):
        cdef Text line = text_of(whole), word
        self.whole, self.places = whole, places
        self.whole_words.clear()
        while next_word(&line, &word):
            self.whole_words.push_back(word)
        if not all([-1 <= place < <int>self.whole_words.size() for place in places]):
            self.whole_words.clear()
            raise ValueError("a place lies outside the sentence")


def use_examples(SpanTable spans not None, Examples examples not None, uint32_t domain, bytes whole, places):
    """For the sentences to come. The examples must have the first table's words.

    If those are parts of a `whole` one, `places` says where each of their words stands in it, or has -1.
    """
    for provider in spans.providers:
        if isinstance(provider, Adaptation):
            (<Adaptation>provider).examples, (<Adaptation>provider).domain = examples, domain
            (<Adaptation>provider)._take_whole(whole, places)
