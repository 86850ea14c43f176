"""Explaining typed words by the source: a beam search with a stack for each of them (Wuebker et al. 2016).

The typed words are the same in every hypothesis, so no language model is asked. A word that no option
explains is linked to a single source word, or to none.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcmp, memset
from libcpp cimport bool
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from smtkit.decoder.options._reader cimport links_of
from smtkit.decoder.options._span_table cimport Options, SpanTable, options_at
from smtkit.decoder.records._hypothesis cimport Phrase
from smtkit.learn.overlay._spellings cimport starts_with
from smtkit.text._fields cimport Text, decoded, text_of
from smtkit.text._vocabulary cimport Vocabulary

import numpy as np

cdef enum:
    OPTION, BONUS, PENALTY  # rows of weights

cdef enum:
    WINDOW = 4  # 64-bit words of a coverage
    BEAM = 12
    WIDEST = 20       # jumps: how far a hypothesis may lie below the best
    MOST_DROPPED = 2  # source words between two steps
    WORD_JUMPS = 2    # further costs of a jump, for a single word

LONGEST_SOURCE = 64 * WINDOW

cdef struct Step:
    const Phrase* phrase  # or NULL for a single word, which may lack either side
    int start
    int end
    int n_typed  # the typed words that it explains
    int column   # of that single word
    float score

cdef struct Hypothesis:
    uint64_t covered[WINDOW]
    int cursor
    int previous
    Step step
    float score
    float total  # with the future cost, and the jump back to the first gap


cdef bool better(const Hypothesis& a, const Hypothesis& b) noexcept nogil:
    return a.total > b.total


cdef inline bint is_covered(const Hypothesis* hypothesis, int position) noexcept nogil:
    return hypothesis.covered[position >> 6] >> (position & 63) & 1


def words_starting(Vocabulary words not None, bytes start, size_t most):
    """The first so many."""
    cdef Text wanted = text_of(start), text
    cdef Py_ssize_t size = len(start)
    cdef bint is_ascii = start[:1].isascii()
    cdef vector[uint32_t] found
    cdef uint32_t word
    with nogil:
        for word in range(words.offsets.size() - 1 if wanted.start < wanted.end else 0):
            if found.size() == most:
                break
            text = words.spelling(word)
            if size > 1 and is_ascii and (text.end - text.start < size or text.start[size - 1] != wanted.end[-1]):
                continue  # which is far quicker to see
            if starts_with(text, wanted, False):
                found.push_back(word)
    return [words[word] for word in found]


@cython.final
cdef class PrefixSearch:
    cdef SpanTable spans
    cdef list kept  # what `typed` points into
    cdef vector[Text] typed
    cdef bint is_open
    cdef int m, n
    cdef float jump_cost
    cdef vector[float] futures            # [source position]: its share of the best option that covers it
    cdef vector[float] bonuses            # and of that option's bonus
    cdef vector[vector[Step]] steps       # by the typed word at which they start
    cdef vector[vector[Hypothesis]] stacks
    cdef vector[float] bests              # the best total of each
    cdef vector[Hypothesis] settled
    cdef const float[:, ::1] weights
    cdef const float[::1] drops

    def __init__(self, SpanTable spans not None, const float[:, ::1] weights, float jump_cost):
        """The table is filled.

        The first row of `weights` scores an option's values. The second gives the examples' bonus, which a source
        word earns whatever was typed for it. The third gives the penalty of an unknown word, which is no reason to
        explain it away.
        """
        self.spans, self.weights, self.jump_cost, self.m = spans, weights, jump_cost, spans.length
        if not (0 < self.m <= LONGEST_SOURCE and weights.shape[0] == 3 and weights.shape[1] == spans.features.n_values):
            raise ValueError("the sentence is empty or too long, or the weights are another model's")
        self._estimate_words()

    @property
    def estimates(self):
        """What translating each source word adds to a score, without that bonus."""
        return np.array([self.futures[k] - self.bonuses[k] for k in range(self.m)], np.float32)

    def best(
        self, list typed, bint is_open, const float[:, :] links, const float[::1] drops, size_t n_best, float margin
    ):
        """Hypotheses within the margin, each a list of steps: (source start, end, words or their column, links, score).

        If the prefix `is_open`, its last word may be unfinished. `drops` scores leaving a source word out, and `links`
        single words: it has a row for each source word and a last one for none, and a column for each finished
        word, and then for each that an unfinished one may become. The last step may go beyond the typed words.
        """
        self.kept, self.is_open, self.n = typed, is_open, len(typed)
        if not (self.n > 0 and all(typed)):
            raise ValueError("nothing is typed, or a word is empty")
        self.typed.clear()
        for word in typed:
            self.typed.push_back(text_of(word))
        if not (
            links.shape[0] - 1 == drops.shape[0] == self.m
            and (links.shape[1] >= self.n if self.is_open else links.shape[1] == self.n)
        ):
            raise ValueError("the scores belong to another sentence")
        self.drops = drops
        with nogil:
            self._list_options()
            self._list_words(links)
            self._search()
        return [
            self._steps_of(self.stacks[self.n][k]) for k in range(min(n_best, self.stacks[self.n].size()))
            if self.stacks[self.n][k].total >= self.stacks[self.n][0].total - margin
        ]

    cdef inline Text _spelling(self, const Phrase* phrase, uint32_t k) noexcept nogil:
        return self.spans.context.words.spelling(phrase.words[k])

    cdef list _steps_of(self, Hypothesis hypothesis):
        cdef Step step
        steps = []
        while hypothesis.previous >= 0:
            step, hypothesis = hypothesis.step, self.settled[hypothesis.previous]
            if step.phrase == NULL:
                words, links = step.column, [(0, 0)] * (step.start < step.end and step.n_typed)
            else:
                words = [decoded(self._spelling(step.phrase, k)) for k in range(step.phrase.n_words)]
                links = links_of(step.phrase, step.end - step.start)
            steps.append((step.start, step.end, words, links, step.score))
        return steps[::-1]

    cdef int _estimate_words(self) except -1 nogil:
        cdef const Options* options
        cdef int start, end, k
        cdef float share
        self.futures.assign(self.m, -INFINITY)
        self.bonuses.assign(self.m, 0)
        for start in range(self.m):
            for end in range(start + 1, start + self.spans.longest[start] + 1):
                options = options_at(self.spans, start, end)
                if options.size == 0:
                    continue
                share = (options.phrases[0].estimate - self._weighted(options.phrases[0], PENALTY)) / (end - start)
                for k in range(start, end):
                    if share > self.futures[k]:
                        self.futures[k], self.bonuses[k] = share, self._bonus(options) / (end - start)
        return 0

    cdef int _list_options(self) except -1 nogil:
        cdef const Options* options
        cdef int start, end, k
        self.steps.assign(self.n, vector[Step]())
        for start in range(self.m):
            for end in range(start + 1, start + self.spans.longest[start] + 1):
                options = options_at(self.spans, start, end)
                for k in range(options.size):
                    self._list_option(options.phrases[k], start, end)
        return 0

    cdef float _weighted(self, const Phrase* phrase, int row) noexcept nogil:
        cdef float score = 0
        cdef int k
        for k in range(self.spans.features.n_values):
            score += self.weights[row, k] * phrase.values[k]
        return score

    cdef float _bonus(self, const Options* options) noexcept nogil:
        """How much better the best option is than any would be without a bonus."""
        cdef float plain = -INFINITY
        cdef int k
        for k in range(options.size):
            plain = max(plain, options.phrases[k].estimate - self._weighted(options.phrases[k], BONUS))
        return options.phrases[0].estimate - plain

    cdef int _list_option(self, const Phrase* phrase, int start, int end) except -1 nogil:
        cdef int first, size, k
        cdef float score, lacking
        for first in range(self.n if phrase.n_words else 0):
            size, k = min(<int>phrase.n_words, self.n - first), 0
            while k < size and starts_with(
                self._spelling(phrase, k), self.typed[first + k], not self.is_open or first + k + 1 < self.n
            ):
                k += 1
            if k == size:
                score = self._weighted(phrase, OPTION)
                if size < <int>phrase.n_words + (self.is_open and first + size == self.n):
                    lacking = -self._weighted(phrase, BONUS)  # what is yet to be typed must earn its own
                    for k in range(start, end):
                        lacking += self.bonuses[k]
                    score -= max(lacking, 0)
                self.steps[first].push_back(Step(phrase, start, end, size, 0, score))
        return 0

    cdef int _list_words(self, const float[:, :] links) except -1 nogil:
        cdef int row, column
        for column in range(links.shape[1]):
            for row in range(self.m + 1):
                if links[row, column] > -INFINITY:
                    self.steps[min(column, self.n - 1)].push_back(
                        Step(NULL, row, min(row + 1, self.m), 1, column, links[row, column])
                    )
        return 0

    cdef int _first_gap(self, const Hypothesis* hypothesis) noexcept nogil:
        cdef int gap = 0
        while gap < self.m and is_covered(hypothesis, gap):
            gap += 1
        return gap

    cdef int _extend(self, int number, const Step* step, int position) except -1 nogil:
        cdef Hypothesis new = self.settled[number]
        cdef int gap, jump, k
        new.previous, new.step = number, step[0]
        for k in range(step.start, step.end):
            if is_covered(&new, k):
                return 0
            new.covered[k >> 6] |= <uint64_t>1 << (k & 63)
            new.step.score += self.bonuses[k]
        if step.start < step.end and (step.n_typed or step.start == new.cursor):
            jump = abs(step.start - new.cursor)
            if step.phrase == NULL:  # little but its place speaks for such a link: at the cursor, or in the first gap
                jump += WORD_JUMPS * min(jump, step.start - self._first_gap(&self.settled[number]))
            new.step.score -= self.jump_cost * jump
            new.cursor = step.end
        new.total = new.score = new.score + new.step.score
        gap = self._first_gap(&new)
        for k in range(gap, self.m):
            new.total += 0 if is_covered(&new, k) else self.futures[k]
        new.total -= self.jump_cost * abs(new.cursor - gap) * (gap < self.m)
        position += step.n_typed
        if new.total > self.bests[position] - WIDEST * self.jump_cost:
            self.stacks[position].push_back(new)
            self.bests[position] = max(self.bests[position], new.total)
        return 0

    cdef void _prune(self, int position) noexcept nogil:
        """Those that cover the same words recombine; at the end, only if they also end in the same words."""
        cdef vector[Hypothesis]* stack = &self.stacks[position]
        cdef Hypothesis* own
        cdef Hypothesis* other
        cdef size_t n_kept = 0, i, k
        cdef bint is_new
        stable_sort(stack.begin(), stack.end(), better)
        for i in range(stack.size()):
            own, is_new = &stack[0][i], n_kept < BEAM
            for k in range(n_kept if is_new else 0):
                other = &stack[0][k]
                if memcmp(own.covered, other.covered, sizeof(own.covered)) == 0 and (
                    own.cursor == other.cursor if position < self.n else self._end_alike(&own.step, &other.step)
                ):
                    is_new = False
            if is_new:
                stack[0][n_kept] = own[0]
                n_kept += 1
        stack.erase(stack.begin() + n_kept, stack.end())

    cdef bint _end_alike(self, const Step* a, const Step* b) noexcept nogil:
        cdef int sizes[2]
        sizes[0] = self.is_open + (0 if a.phrase == NULL else a.phrase.n_words - a.n_typed)
        sizes[1] = self.is_open + (0 if b.phrase == NULL else b.phrase.n_words - b.n_typed)
        if sizes[0] != sizes[1] or sizes[0] == 0:
            return sizes[0] == sizes[1]
        if a.phrase == NULL or b.phrase == NULL:
            return a.phrase == b.phrase and a.column == b.column
        return memcmp(
            a.phrase.words + a.phrase.n_words - sizes[0], b.phrase.words + b.phrase.n_words - sizes[0], 4 * sizes[0]
        ) == 0

    cdef int _drop_words(self, int position) except -1 nogil:
        """The first gap, or the word at the cursor."""
        cdef size_t first = self.settled.size(), k
        cdef Step step
        cdef int at, which
        self.settled.insert(self.settled.end(), self.stacks[position].begin(), self.stacks[position].end())
        for k in range(first, self.settled.size()):
            for which in range(2):
                at = self.settled[k].cursor if which else self._first_gap(&self.settled[k])
                if at < self.m and self.drops[at] > -INFINITY:
                    step = Step(NULL, at, at + 1, 0, -1, self.drops[at])
                    self._extend(k, &step, position)
        self._prune(position)
        return 0

    cdef int _search(self) except -1 nogil:
        cdef Hypothesis empty
        cdef size_t first, k, i
        cdef int position, _
        memset(&empty, 0, sizeof(Hypothesis))
        empty.previous = -1
        self.settled.clear()
        self.stacks.assign(self.n + 1, vector[Hypothesis]())
        self.bests.assign(self.n + 1, -INFINITY)
        self.stacks[0].push_back(empty)
        for position in range(self.n):
            self._prune(position)
            for _ in range(MOST_DROPPED):
                self._drop_words(position)
            first = self.settled.size()
            self.settled.insert(self.settled.end(), self.stacks[position].begin(), self.stacks[position].end())
            for k in range(first, self.settled.size()):
                for i in range(self.steps[position].size()):
                    self._extend(k, &self.steps[position][i], position)
        self._prune(self.n)
        return 0
