"""Pre-reordering as a feature: it charges for each two source words that come out in the less likely order.

A phrase pays at once for all words that it leaves for later, so the feature needs no state and no future cost.
"""

cimport cython
from libc.math cimport fabsf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from smtkit.classes._class_map cimport ClassMap, member_id
from smtkit.classes._swaps cimport EDGE, REACH, Clue, SwapWeights
from smtkit.core.native._arena cimport Arena, allocate
from smtkit.core.native._basics cimport word_t
from smtkit.core.native._buffer cimport take_varint
from smtkit.decoder.features._base cimport Feature, data_of, scratch_of
from smtkit.decoder.records._context cimport Context
from smtkit.decoder.records._hypothesis cimport Coverage, Extension, Phrase, next_with

cdef enum:
    BETWEEN, WITHIN, N_VALUES

cdef enum:
    UNIT = 1024  # of a cost; whole numbers add up exactly
    UNLINKED = -1


@cython.final
cdef class Scratch:
    cdef vector[Clue] clues
    cdef vector[int64_t] sums  # at [a, b]: the costs of putting any word before a ahead of any word before b
    cdef size_t stride

    cdef inline int64_t cost(self, int start, int end, int later_start, int later_end) noexcept nogil:
        cdef const int64_t* top = &self.sums[start * self.stride]
        cdef const int64_t* bottom = &self.sums[end * self.stride]
        return bottom[later_end] - bottom[later_start] - top[later_end] + top[later_start]


@cython.final
cdef class SwapModel(Feature):
    """Its values are minus the costs between phrases and within them. A lattice has none."""
    cdef SwapWeights swaps
    cdef ClassMap known

    def __init__(self, SwapWeights swaps not None, classes):
        super().__init__(N_VALUES)
        self.swaps, self.known = swaps, ClassMap(classes)
        self.contextual = self.estimates = True
        self.phrase_size = sizeof(int32_t*)

    def new_scratch(self):
        return Scratch()

    cdef float score_phrase(
        self, Context context, Phrase* phrase, Arena* arena, float* values
    ) except? -1 nogil:
        """Notes each source word's last partner."""
        cdef int32_t* goals = <int32_t*>allocate(arena, phrase.n_source_words * sizeof(int32_t))
        cdef const uint8_t* at = phrase.links
        cdef uint32_t code, k, _
        (<int32_t**>data_of(self, phrase))[0] = goals
        for k in range(phrase.n_source_words):
            goals[k] = UNLINKED
        for _ in range(take_varint(&at)):
            code = take_varint(&at)
            k = code % phrase.n_source_words
            goals[k] = max(goals[k], <int32_t>(code // phrase.n_source_words))
        return 0

    cdef void start_state(self, Context context, uint32_t* state) noexcept nogil:
        if context.distances == NULL:
            self._sum_costs(context, <Scratch>scratch_of(self, context))

    cdef int _sum_costs(self, Context context, Scratch scratch) except -1 nogil:
        cdef int n = context.source.size(), i, j
        cdef size_t stride = n + 1, cell
        cdef word_t word
        cdef float odds
        scratch.clues.assign(n + 2, Clue(EDGE, EDGE))
        for i in range(n):
            word = member_id(self.known, context.source[i])
            scratch.clues[i + 1] = Clue(word, self.known.classes[word])
        scratch.stride = stride
        scratch.sums.assign(stride * stride, 0)
        cdef int64_t* sums = scratch.sums.data()
        for i in range(n):
            for j in range(i + 1, min(i + REACH + 1, n)):
                odds = self.swaps.log_odds(scratch.clues.data(), n, i, j)
                cell = (i + 1) * stride + j + 1 if odds > 0 else (j + 1) * stride + i + 1
                sums[cell] = <int64_t>(UNIT * fabsf(odds))
        for i in range(1, n + 1):
            for cell in range(i * stride + 1, (i + 1) * stride):
                sums[cell] += sums[cell - 1] + sums[cell - stride] - sums[cell - stride - 1]
        return 0

    cdef inline float _between(self, Scratch scratch, const Extension* extension) noexcept nogil:
        cdef const Coverage* coverage = extension.previous.coverage
        cdef int start = extension.start, end = extension.end, gap = coverage.frontier.gap, covered
        cdef int64_t total = -scratch.cost(start, end, start, end)
        while gap < coverage.frontier.reach:
            covered = next_with(coverage, gap, True)
            total += scratch.cost(start, end, gap, covered)
            gap = next_with(coverage, covered, False)
        return -<float>(total + scratch.cost(start, end, gap, extension.sentence_length)) / UNIT

    cdef inline float _within(self, Scratch scratch, const Extension* extension) noexcept nogil:
        cdef const int32_t* goals = (<const int32_t**>data_of(self, extension.phrase))[0] - extension.start
        cdef int64_t total = 0
        cdef int i, j
        for i in range(extension.start, extension.end):
            for j in range(extension.start, extension.end):
                if UNLINKED < goals[i] < goals[j]:
                    total += scratch.cost(i, i + 1, j, j + 1)
        return -<float>total / UNIT

    cdef float estimate_extension(self, Context context, const Extension* extension) noexcept nogil:
        if context.distances != NULL:
            return 0
        return self.weights[BETWEEN] * self._between(<Scratch>scratch_of(self, context), extension)

    cdef float score_extension(
        self, Context context, Extension* extension, uint32_t* state, float* values
    ) noexcept nogil:
        if context.distances != NULL:
            return 0
        cdef float between = self._between(<Scratch>scratch_of(self, context), extension)
        cdef float within = self._within(<Scratch>scratch_of(self, context), extension)
        if values != NULL:
            values[BETWEEN] += between
            values[WITHIN] += within
        return self.weights[BETWEEN] * between + self.weights[WITHIN] * within
