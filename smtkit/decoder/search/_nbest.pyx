"""Reading translations out of a phrase search."""

cimport cython
from libc.stdint cimport uint32_t
from libcpp.algorithm cimport reverse
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport mix
from smtkit.core.native._counter cimport counter_at
from smtkit.decoder.features._base cimport Feature, FeatureSet
from smtkit.decoder.options._lattice cimport LatticeOptions
from smtkit.decoder.options._reader cimport links_of
from smtkit.decoder.records._hypothesis cimport Group, Hypothesis, Phrase, Extension
from smtkit.decoder.search._beam_search cimport BeamSearch
from smtkit.decoder.search._ranking cimport Arc, Derivation
from smtkit.decoder.search._result_reader cimport ResultReader, end_line, write_word
from smtkit.text._fields cimport Text, decoded, text_of


cdef void read_hypothesis(const void* record, Arc* arc) noexcept nogil:
    cdef const Hypothesis* hypothesis = <const Hypothesis*>record
    arc.score, arc.next, arc.phrase = hypothesis.score, hypothesis.next_arc, hypothesis.phrase
    arc.n_tails, arc.tails[0], arc.before[0] = hypothesis.phrase != NULL, hypothesis.previous, 0


@cython.final
cdef class ThreadDecoder(ResultReader):
    """N-best lists recurse once for each phrase."""
    cdef BeamSearch search
    cdef FeatureSet features
    cdef LatticeOptions lattice  # or None
    cdef vector[const Hypothesis*] arcs  # of all results, each in target order
    cdef vector[size_t] ends

    def __init__(self, BeamSearch search not None, LatticeOptions lattice=None):
        super().__init__(search, search.features.state_size)
        self.search, self.features, self.lattice = search, search.features, lattice
        self.rankings.read = read_hypothesis

    cdef int write_best(self, Text source) except -1 nogil:
        self.spans.fill(source, self.search.distortion_limit)
        self._search(1)
        return self._write_text(0)

    def translate(self, bytes line, size_t n_best, bint distinct, marked=None):
        """Returns the texts, each ended by a line feed, and their feature values, a row each."""
        cdef Text source = text_of(line)
        cdef size_t k
        cdef bint is_lattice = marked is not None and marked.lattice is not None
        self.constraints.load(self.spans, None if is_lattice else marked)
        if is_lattice:
            if self.lattice is None:
                raise ValueError("this decoder takes no lattices")
            self.lattice.load(marked.lattice)
        with nogil:
            self.forget()
            self.rankings.distinct = distinct
            if is_lattice:
                self.lattice.fill(source, self.search.distortion_limit)
            else:
                self.spans.fill(source, self.search.distortion_limit)
            self._search(n_best)
            for k in range(self.ends.size()):
                self._write_text(k)
                self._sum_values(k)
        return self.texts_and_values(self.ends.size())

    # These describe the last line, whose bytes the caller still holds.

    def limit_pops(self, size_t pops):
        self.search.pop_limit = pops

    def keep(self, list ranks):
        """Leaves only these translations, in this order."""
        cdef vector[const Hypothesis*] arcs
        cdef vector[size_t] ends
        cdef size_t k, i
        for k in ranks:
            for i in range(self.ends.at(k - 1) if k else 0, self.ends.at(k)):
                arcs.push_back(self.arcs[i])
            ends.push_back(arcs.size())
        self.arcs.swap(arcs)
        self.ends.swap(ends)

    def segments(self):
        """For each translation, its phrases: (start, end, number of words, unknown, links)."""
        cdef const Hypothesis* arc
        result = []
        for k in range(self.ends.size()):
            phrases = []
            for i in range(self.ends[k - 1] if k else 0, self.ends[k]):
                arc = self.arcs[i]
                links = links_of(arc.phrase, arc.phrase.n_source_words)
                phrases.append((arc.start, arc.end, arc.phrase.n_words, arc.phrase.unknown, links))
            result.append(phrases)
        return result

    def paths(self):
        """For each translation of a lattice, a word or "" for each node. A phrase's words stand first in its span."""
        cdef const Hypothesis* arc
        result = []
        for k in range(self.ends.size()):
            words = [""] * self.spans.length
            for i in range(self.ends[k - 1] if k else 0, self.ends[k]):
                arc = self.arcs[i]
                for at in range(arc.phrase.n_source_words):
                    words[arc.start + at] = decoded(arc.phrase.source[at])
            result.append(words)
        return result

    def step_values(self):
        """The feature values that each of those phrases adds, a row each."""
        cdef const float* values
        rows = []
        for i in range(self.arcs.size()):
            values = self._values(self.arcs[i])
            rows.append([values[k] for k in range(self.features.n_values)])
        return rows

    def step_words(self, int factor):
        """That factor of the words of each of those phrases."""
        cdef const Phrase* phrase
        words, rows = self.spans.context.words, []
        for i in range(self.arcs.size()):
            phrase = self.arcs[i].phrase
            rows.append([decoded(words.factor(phrase.words[k], factor)) for k in range(phrase.n_words)])
        return rows

    cdef int _search(self, size_t n_best) except -1 nogil:
        """Searches the filled span table, and leaves the results in `arcs`."""
        cdef const Hypothesis* best
        cdef const Derivation* derivation
        cdef const Group* group
        cdef size_t k
        self.arcs.clear()
        self.ends.clear()
        best = self.search.run(n_best > 1)
        if n_best == 1 or best.phrase == NULL:
            while best.phrase != NULL:
                self.arcs.push_back(best)
                best = best.previous
            return self._close_result()
        for group in self.search.stack.groups:
            self.rankings.add_goal(group.members[0])
        for k in range(n_best):
            derivation = self.rankings.derivation(NULL, k)
            if derivation == NULL:
                break
            while derivation.parts[0] != NULL:
                self.arcs.push_back(<const Hypothesis*>derivation.arc)
                derivation = derivation.parts[0]
            self._close_result()
            self.search.spend(self.spans.length)
        return 0

    cdef int _close_result(self) except -1 nogil:
        reverse(self.arcs.begin() + (self.ends.back() if self.ends.size() else 0), self.arcs.end())
        self.ends.push_back(self.arcs.size())
        return 0

    cdef const float* _values(self, const Hypothesis* arc) except NULL nogil:
        """What one step adds."""
        cdef uint32_t* number = counter_at(&self.values_of, mix(0, <size_t>arc))
        cdef size_t n = self.features.n_values, k
        cdef Extension extension
        if number[0] == 0:
            number[0] = self.values_of.size
            for k in range(n):
                self.arc_values.push_back(arc.phrase.values[k])
            extension = Extension(
                arc.previous, arc.phrase, arc.start, arc.end, arc.coverage.frontier, self.spans.length, 0, NULL, 0
            )
            for k in range(self.features.contextual.size()):
                (<Feature>self.features.contextual[k]).score_extension(
                    self.spans.context, &extension, self.state.data(),
                    &self.arc_values[(number[0] - 1) * n + (<Feature>self.features.contextual[k]).first_value],
                )
        return &self.arc_values[(number[0] - 1) * n]

    cdef int _sum_values(self, size_t result) except -1 nogil:
        cdef size_t n = self.features.n_values, i, k
        cdef const float* values
        self.values.resize((result + 1) * n)
        for i in range(self.ends[result - 1] if result else 0, self.ends[result]):
            values = self._values(self.arcs[i])
            for k in range(n):
                self.values[result * n + k] += values[k]
        return 0

    cdef int _write_text(self, size_t result) except -1 nogil:
        cdef size_t line_start = self.text.size, i, k
        for i in range(self.ends[result - 1] if result else 0, self.ends[result]):
            for k in range(self.arcs[i].phrase.n_words):
                write_word(self, self.arcs[i].phrase.words[k])
        return end_line(self, line_start)
