"""The best derivations of either search, by the lazy algorithm of Huang and Chiang (2005).

Distinct lists drop repeated text at every node, so they come out at full length without enumerating
the many derivations of each text.
"""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset
from libcpp cimport bool
from libcpp.algorithm cimport pop_heap, push_heap

from smtkit.core.native._basics cimport hash_bytes, mix
from smtkit.core.native._counter cimport counter_at, counter_free
from smtkit.decoder.records._words cimport TargetWords
from smtkit.text._fields cimport Text

cdef uint64_t BASE = 0xD6E8FEB86659FD93ULL


cdef bool worse(const Derivation& a, const Derivation& b) noexcept nogil:
    return a.score < b.score


cdef inline int push(Ranking* ranking, const Derivation* derivation) except -1 nogil:
    ranking.queue.push_back(derivation[0])
    push_heap(ranking.queue.begin(), ranking.queue.end(), worse)
    return 0


@cython.final
cdef class Rankings:
    def __init__(self, TargetWords words not None):
        self.words = words

    def __dealloc__(self):
        self.forget()

    cdef void forget(self) noexcept nogil:
        self.rankings.clear()
        self.derivations.clear()
        counter_free(&self.ranking_of)
        counter_free(&self.seen)

    cdef int add_goal(self, const void* node) except -1 nogil:
        return self._queue_arcs(self._ranking(NULL), node)

    cdef Ranking* _ranking(self, const void* node) except NULL nogil:
        cdef uint32_t* number = counter_at(&self.ranking_of, mix(0, <size_t>node))
        if number[0] == 0:
            self.rankings.resize(self.rankings.size() + 1)
            number[0] = self.rankings.size()
            self._queue_arcs(&self.rankings.back(), node)
        return &self.rankings[number[0] - 1]

    cdef int _queue_arcs(self, Ranking* ranking, const void* node) except -1 nogil:
        """The node itself goes first, and so wins its ties, as it does without arcs."""
        cdef Derivation first
        cdef Arc arc
        memset(&first, 0, sizeof(Derivation))
        first.arc = node
        while first.arc != NULL:
            self.read(first.arc, &arc)
            first.score = arc.score
            push(ranking, &first)
            first.arc = arc.next
        return 0

    cdef const Derivation* derivation(self, const void* node, size_t rank) except? NULL nogil:
        cdef Ranking* ranking = self._ranking(node)
        cdef Derivation* last = &ranking.last
        cdef uint32_t* repeats
        cdef Arc arc
        cdef int tail
        while ranking.found.size() <= rank:
            if last.arc != NULL:
                self._queue_successors(ranking)
                last.arc = NULL
            if ranking.queue.empty():
                return NULL
            pop_heap(ranking.queue.begin(), ranking.queue.end(), worse)
            last[0] = ranking.queue.back()
            ranking.queue.pop_back()
            self.read(last.arc, &arc)
            for tail in range(arc.n_tails):
                if last.parts[tail] == NULL:
                    last.parts[tail] = self.derivation(arc.tails[tail], 0)
            if self.distinct:
                self._hash_text(last, &arc)
                repeats = counter_at(&self.seen, mix(mix(0, last.text_hash), <size_t>node))
                repeats[0] += 1
                if repeats[0] > 1:
                    continue
            self.derivations.push_back(last[0])
            ranking.found.push_back(&self.derivations.back())
        return ranking.found[rank]

    cdef int _queue_successors(self, Ranking* ranking) except -1 nogil:
        """The second tail moves on only while the first has not, so none comes twice."""
        cdef Derivation successor
        cdef Arc arc
        cdef int tail
        self.read(ranking.last.arc, &arc)
        for tail in range(arc.n_tails):
            successor = ranking.last
            successor.ranks[tail] += 1
            successor.parts[tail] = self.derivation(arc.tails[tail], successor.ranks[tail])
            if successor.parts[tail] != NULL:
                successor.score += successor.parts[tail].score - ranking.last.parts[tail].score
                push(ranking, &successor)
            if ranking.last.ranks[tail]:
                break
        return 0

    cdef void _hash_text(self, Derivation* derivation, const Arc* arc) noexcept nogil:
        cdef uint32_t n_words = arc.phrase.n_words if arc.phrase != NULL else 0, k
        cdef uint64_t text_hash = 0, shift = 1
        cdef int tail = 0
        cdef Text word
        for k in range(n_words + 1):
            while tail < arc.n_tails and arc.before[tail] == k:
                text_hash = text_hash * derivation.parts[tail].shift + derivation.parts[tail].text_hash
                shift *= derivation.parts[tail].shift
                tail += 1
            if k < n_words:
                word = self.words.spelling(arc.phrase.words[k])
                text_hash, shift = text_hash * BASE + hash_bytes(word.start, word.end - word.start), shift * BASE
        derivation.text_hash, derivation.shift = text_hash, shift
