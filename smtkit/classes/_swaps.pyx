"""Whether two source words swap places in translation, by logistic regression (Tromble and Eisner 2009).

The features join the two words, their classes, their neighbours and their distance. They are hashed.
"""

cimport cython
from libc.math cimport expf, sqrtf
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport mix

import numpy as np

cdef enum:
    N_FEATURES = 18

cdef float RATE = 0.12, FIRST_SQUARE = 0.1  # of AdaGrad

EDGE = 0xFFFFFFFFU


cdef inline uint64_t key_of(uint64_t a, uint64_t b, uint64_t c, uint64_t d) noexcept nogil:
    return mix(mix(a << 32 | b, 0), c << 32 | d)


cdef inline void list_features(const Clue* clues, int n, int i, int j, size_t size, uint64_t* found) noexcept nogil:
    """For the words i < j of n. This is part of the stored format."""
    cdef const Clue* a = clues + i + 1
    cdef const Clue* b = clues + j + 1
    cdef uint32_t first = a.word_class, second = b.word_class, distance = min(j - i, 6), is_far = j - i > 2
    cdef int k
    found[0] = key_of(a.word, b.word, 0, 0)
    found[1] = key_of(a.word, second, distance, 0)
    found[2] = key_of(first, b.word, distance, 0)
    found[3] = key_of(a.word, 0, distance, 0)
    found[4] = key_of(0, b.word, distance, 0)
    found[5] = key_of(first, second, distance, 0)
    found[6] = key_of(first, second, a[-1].word_class, b[1].word_class)
    found[7] = key_of(first, second, a[1].word_class, b[-1].word_class)
    found[8] = key_of(first, second, a[-1].word_class, b[-1].word_class)
    found[9] = key_of(first, second, a[1].word_class, b[1].word_class)
    found[10] = key_of(first, second, a[-1].word, 0)
    found[11] = key_of(first, second, a[1].word, 0)
    found[12] = key_of(first, second, b[-1].word, 0)
    found[13] = key_of(first, second, b[1].word, 0)
    found[14] = key_of(first, second, min(i, 4), min(n - j, 6))
    found[15] = key_of(a.word, a[-1].word, is_far, 0)
    found[16] = key_of(a.word, a[1].word, is_far, 0)
    found[17] = key_of(b.word, b[-1].word, is_far, 0)
    for k in range(N_FEATURES):
        found[k] = mix(found[k], k) & (size - 1)


@cython.final
cdef class SwapWeights:
    def __init__(self, float[::1] weights not None):
        if weights.shape[0] == 0 or weights.shape[0] & (weights.shape[0] - 1):
            raise ValueError("the number of weights is no power of two")
        self.weights = weights

    cdef float log_odds(self, const Clue* clues, int n, int i, int j) noexcept nogil:
        cdef uint64_t features[N_FEATURES]
        cdef float total = 0
        cdef int k
        list_features(clues, n, i, j, self.weights.shape[0], features)
        for k in range(N_FEATURES):
            total += self.weights[features[k]]
        return total

    def learn(self, text, const uint32_t[::1] classes not None, const float[::1] goals not None, order):
        """One pass over the sentences in that order. Each word has a class, and a target position or -1."""
        cdef const uint32_t[::1] words = text.tokens
        cdef const int64_t[:, ::1] spans = text.spans[order]
        cdef float[::1] squares = np.full(self.weights.shape[0], FIRST_SQUARE, np.float32)
        cdef vector[Clue] clues
        cdef uint64_t features[N_FEATURES]
        cdef Py_ssize_t sentence, start
        cdef int n, i, j, k
        cdef float total, error
        if not words.shape[0] == classes.shape[0] == goals.shape[0]:
            raise ValueError("the words do not fit")
        with nogil:
            for sentence in range(spans.shape[0]):
                start, n = spans[sentence, 0], spans[sentence, 1] - spans[sentence, 0]
                clues.assign(n + 2, Clue(EDGE, EDGE))
                for i in range(n):
                    clues[i + 1] = Clue(words[start + i], classes[start + i])
                for i in range(n):
                    for j in range(i + 1, min(i + REACH + 1, n)):
                        if goals[start + i] < 0 or goals[start + j] < 0:
                            continue
                        list_features(clues.data(), n, i, j, self.weights.shape[0], features)
                        total = 0
                        for k in range(N_FEATURES):
                            total += self.weights[features[k]]
                        error = (goals[start + i] > goals[start + j]) - 1 / (1 + expf(-total))
                        for k in range(N_FEATURES):
                            squares[features[k]] += error * error
                            self.weights[features[k]] += RATE * error / sqrtf(squares[features[k]])
