"""Extending a column that only the histogram prunes, without making most of its edges.

A state tells its last word, so no state scores more than all edges with that word together. Those sums are
cheap, and only a few words have enough to reach the histogram. The result is that of making every edge.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from smtkit.decipher.em._lattice cimport add_edge
from smtkit.decipher.em._proposed cimport Listing
from smtkit.decipher.em._shortlists cimport TINY
from smtkit.decipher.lexicon._channel cimport emission
from smtkit.lm._query cimport Arc
from smtkit.lm._successors cimport Successors

cdef enum:
    COMMON = 2048  # words, whose entries in a row are read in one pass rather than searched for


@cython.final
cdef class WordBounds:
    """For one thread at a time."""

    def __init__(self, Successors successors not None):
        cdef size_t n_words = len(successors.model.vocabulary)
        self.listings, self.lexical = Listings(successors), LexicalArcs(successors)
        self.words.resize(n_words + 1)
        self.picked.resize(successors.size + 1)
        self.mass.assign(n_words, 0)
        self.values.assign(n_words, 0)
        self.seen.assign(n_words, False)
        self.wanted.assign(n_words, False)

    cdef void _gather(self, Lattice lattice, int column) noexcept nogil:
        """Lists the `words`, those of the lexicon first, and sums the mass of their arcs."""
        cdef size_t k, n_lexical = self.lexical.n_words, n = n_lexical
        cdef double* mass = self.mass.data()
        cdef word_t* words = self.words.data()
        cdef uint8_t* seen = self.seen.data()
        cdef const Arc* arcs
        cdef Listing listing
        cdef double forward
        cdef word_t word
        cdef uint32_t at
        for k in range(n_lexical):
            words[k] = self.lexical.arcs[k].word
            seen[words[k]] = True
        for at in range(lattice.first[column], lattice.first[column + 1]):
            listing, forward = self.listings.of(lattice.hypotheses[at].state), lattice.hypotheses[at].forward
            for k in range(listing.n_arcs):
                word = words[n] = listing.words[k]
                n += not seen[word]
                seen[word] = True
                mass[word] += forward * listing.probabilities[k]
        for k in range(n_lexical):
            mass[words[k]] = 0
        for at in range(lattice.first[column], lattice.first[column + 1]):
            arcs = self.lexical.arcs.data() + self.rows[at - lattice.first[column]]
            for k in range(n_lexical):
                mass[words[k]] += lattice.hypotheses[at].forward * arcs[k].probability
        self.n_words = n

    cdef double _weigh(self, Channel channel, word_t source) noexcept nogil:
        """Leaves p(f|e) in `values`, and multiplies each word's mass by it. Returns the total."""
        cdef int64_t k = channel.first[channel.row[source]], end = channel.first[channel.row[source] + 1]
        cdef float common[COMMON]
        cdef float backoff = channel.backoff[source]
        cdef double total = 0
        cdef word_t word
        for word in range(COMMON):
            common[word] = 0
        while k < end and channel.target[k] < COMMON:
            common[channel.target[k]] = channel.value[k]
            k += 1
        for k in range(<int64_t>self.n_words):
            word = self.words[k]
            if word < COMMON:
                self.values[word] = channel.rest[word] * backoff + common[word] + TINY
            else:
                self.values[word] = emission(channel, source, word) + TINY
            self.mass[word] *= self.values[word]
            total += self.mass[word]
        return total

    cdef int _add_between(self, Lattice lattice, int column, int32_t position, double low, double high) except -1 nogil:
        """Makes the edges of the words whose mass is at least `low`, and less than `high`."""
        cdef size_t k, n, n_lexical = self.lexical.n_words
        cdef uint8_t* wanted = self.wanted.data()
        cdef uint32_t* picked = self.picked.data()
        cdef const Arc* arc
        cdef Listing listing
        cdef word_t word
        cdef uint32_t at
        for k in range(n_lexical):
            word = self.words[k]
            if low <= self.mass[word] < high:
                for at in range(lattice.first[column], lattice.first[column + 1]):
                    arc = &self.lexical.arcs[self.rows[at - lattice.first[column]] + k]
                    add_edge(lattice, at, arc.state, word, position, <double>self.values[word] * arc.probability)
        for k in range(n_lexical, self.n_words):
            word = self.words[k]
            wanted[word] = (self.mass[word] >= low) & (self.mass[word] < high)
        for at in range(lattice.first[column], lattice.first[column + 1]):
            listing, n = self.listings.of(lattice.hypotheses[at].state), 0
            for k in range(listing.n_arcs):
                picked[n] = k
                n += wanted[listing.words[k]]
            for k in range(n):
                word = listing.words[picked[k]]
                add_edge(
                    lattice, at, listing.states[picked[k]], word, position,
                    <double>self.values[word] * listing.probabilities[picked[k]],
                )
        return 0

    cdef int extend(
        self, Lattice lattice, Shortlists shortlists, int column, word_t source, int32_t position
    ) except -1 nogil:
        """The edges that it makes first may be too few. They then show which others are needed."""
        cdef size_t k, row = shortlists.channel.row[source], first = shortlists.first[row]
        cdef uint32_t at
        self.lexical.begin(shortlists.candidates.data() + first, shortlists.first[row + 1] - first)
        self.rows.clear()
        for at in range(lattice.first[column], lattice.first[column + 1]):
            self.listings.foresee(lattice.hypotheses[at].state)
            self.rows.push_back(self.lexical.row(lattice.hypotheses[at].state))
        self._gather(lattice, column)
        cdef double guess = 0.1 * self._weigh(shortlists.channel, source) / lattice.histogram
        self._add_between(lattice, column, position, guess, INFINITY)
        cdef double least = lattice.least_kept()
        if least < guess:
            self._add_between(lattice, column, position, least, guess)
        lattice.cutoff = least
        for k in range(self.n_words):
            self.mass[self.words[k]] = self.seen[self.words[k]] = self.wanted[self.words[k]] = 0
        return 0
