"""Hashes of phrases in which classes may stand for words, and the class lexicon's score.

A phrase's hash is a sum over its positions, so replacing one word costs two terms.
"""

from libc.math cimport log
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from smtkit.core.native._basics cimport mix, word_t

import numpy as np


cdef inline uint64_t term(uint64_t position, uint32_t symbol) noexcept nogil:
    return mix(0, position << 32 | symbol)


cdef inline uint64_t replacement(uint64_t position, word_t word, const uint32_t* classes) noexcept nogil:
    return term(position, ~classes[word]) - term(position, word)


def phrase_keys(phrases):
    result = np.zeros(len(phrases), np.uint64)
    cdef const word_t[::1] tokens = phrases.tokens
    cdef const int64_t[::1] offsets = phrases.offsets
    cdef uint64_t[::1] keys = result
    cdef Py_ssize_t p, k
    with nogil:
        for p in range(keys.shape[0]):
            for k in range(offsets[p], offsets[p + 1]):
                keys[p] += term(k - offsets[p], tokens[k])
    return result


def pair_keys(first, second):
    """One key for each two, which depends on their order."""
    return first * np.uint64(0x9E3779B97F4A7C15) + second


def replaced_keys(phrases, const uint32_t[::1] classes):
    """For each token, the hash of its phrase with the token's class in its place."""
    result = np.repeat(phrase_keys(phrases), phrases.lengths)
    cdef const word_t[::1] tokens = phrases.tokens
    cdef const int64_t[::1] offsets = phrases.offsets
    cdef uint64_t[::1] keys = result
    cdef Py_ssize_t p, k
    with nogil:
        for p in range(offsets.shape[0] - 1):
            for k in range(offsets[p], offsets[p + 1]):
                keys[k] += replacement(k - offsets[p], tokens[k], &classes[0])
    return result


def partner_keys(phrases, others, const uint32_t[::1] classes, alignment, int side):
    """For each token, the hash of the other side with classes for the token's partners.

    Also says whether it is the first token of its phrase with that hash.
    """
    result = np.repeat(phrase_keys(others), phrases.lengths), np.ones(len(phrases.tokens), bool)
    cdef const word_t[::1] tokens = others.tokens
    cdef const int64_t[::1] own = phrases.offsets, other = others.offsets, link_at = alignment.offsets
    cdef const int32_t[:, ::1] links = alignment.links
    cdef uint64_t[::1] keys = result[0]
    cdef uint8_t[::1] first = result[1].view(np.uint8)
    cdef Py_ssize_t p, k, i
    with nogil:
        for p in range(own.shape[0] - 1):
            for k in range(link_at[p], link_at[p + 1]):
                i = links[k, 1 - side]
                keys[own[p] + links[k, side]] += replacement(i, tokens[other[p] + i], &classes[0])
            for k in range(own[p], own[p + 1]):
                for i in range(own[p], k):
                    first[k] &= keys[i] != keys[k]
    return result


def model_one(phrases, given, const float[:, ::1] lexicon):
    """ln of IBM Model 1 without the empty word, for each pair. The lexicon is [word, given word]."""
    result = np.empty(len(phrases))
    cdef const word_t[::1] tokens = phrases.tokens, conditions = given.tokens
    cdef const int64_t[::1] own = phrases.offsets, other = given.offsets
    cdef double[::1] scores = result
    cdef double product, total
    cdef Py_ssize_t p, j, i
    with nogil:
        for p in range(scores.shape[0]):
            product = 1
            for j in range(own[p], own[p + 1]):
                total = 0
                for i in range(other[p], other[p + 1]):
                    total += lexicon[tokens[j], conditions[i]]
                product *= total / (other[p + 1] - other[p])
            scores[p] = log(product)
    return result
