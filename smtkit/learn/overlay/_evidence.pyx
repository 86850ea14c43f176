"""What the phrase table, the examples and the spelling say about each pair of words of two sentences."""

cimport cython
from libc.math cimport expf, log1pf, powf, sqrtf
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memcmp
from libcpp.vector cimport vector

from smtkit.core.native._basics cimport load_float, word_t
from smtkit.core.native._buffer cimport take_varint
from smtkit.learn.overlay._examples cimport GENERAL, MAX_WORDS, RARE_RANK, Example, Examples, Link, count_of, newest_of
from smtkit.learn.overlay._spellings cimport has_stem, inflects, likeness
from smtkit.phrases.table._table cimport Node, Pairs, PhraseTable, first_pair, follow, next_pair, open_root
from smtkit.text._fields cimport Text, next_word, text_of

import numpy as np

cdef enum:
    SOURCE, TARGET

cdef enum:
    LONGEST_PHRASE = 3
    MOST_PAIRS = 40     # of a source phrase; the commonest come first
    MOST_EXAMPLES = 24  # of a source word, in each domain
    FUNCTION_WORDS = 30  # the commonest, which are no terms

cdef float STEM_SHARE = 0.15   # of a word's chance, for one that has its stem
cdef float MOST_TRAINED = 8    # the count that the table's probabilities stand for
cdef float LEAST_COUNT = 0.015, SMOOTHING = 0.5
cdef float RANK_POWER = 0.25   # a word that is far commoner than another is less likely to translate it
cdef float NULL_SHARE = 0.3
cdef float EXPLAINED = 0.1, USUAL = 0.4  # chances in the table
cdef float SURE_LINK = 0.2, LEAST_NOVELTY = 0.25

cdef struct Word:
    Text text
    word_t id
    float rank     # in the table, up to that of a rare word; in a small table the last has that
    float trained  # its count there, as far as that matters
    float count    # in the examples
    float n_seen   # of those, for a source word
    float oddness  # from 0 to 1: how far the table fails to explain it by the other sentence

cdef struct Cell:  # a source word and a target word
    float inverse  # p(f|e) in the table
    float direct
    float inflected  # the table's chance for other forms of the target word
    float linked     # in the examples seen


@cython.final
cdef class Evidence:
    """Matrices are [source position, target position], and pairs of arrays are (source, target)."""
    cdef readonly object given_target, given_source  # p(f|e) and p(e|f)
    cdef readonly tuple given_nothing                # each word's chance under the empty word
    cdef vector[Word] words[2]
    cdef vector[word_t] target_ids, entry
    cdef vector[Cell] cells
    cdef PhraseTable table
    cdef Examples examples
    cdef int m, n

    def __init__(
        self, PhraseTable table not None, Examples examples not None, uint32_t domain, bytes source, bytes target
    ):
        """The examples must have the table's words."""
        cdef Text own = text_of(source), other = text_of(target)
        cdef int i
        self.table, self.examples = table, examples
        with nogil:
            examples.begin_reading()
            try:
                self.m, self.n = self._read(SOURCE, own, domain), self._read(TARGET, other, domain)
                self.cells.assign(<size_t>self.m * self.n, Cell(0, 0, 0, 0))
                for i in range(self.m):
                    self._ask_examples(i, GENERAL)
                    if domain != GENERAL:
                        self._ask_examples(i, domain)
            finally:
                examples.end_reading()
            for i in range(self.m):
                self._ask_table(i)
        table.guard.raise_if_damaged()
        self._mix()

    @property
    def information(self):
        """Roughly -ln p of each word, from 0 for the commonest."""
        return tuple([np.array([log1pf(word.rank / 10) for word in self.words[side]]) for side in range(2)])

    @property
    def is_new(self):
        """Whether neither the table nor an example has each word."""
        return tuple([np.array([word.trained + word.count == 0 for word in self.words[side]]) for side in range(2)])

    cdef inline Cell* _cell(self, int i, int j) noexcept nogil:
        return &self.cells[<size_t>i * self.n + j]

    cdef int _read(self, int side, Text line, uint32_t domain) except -1 nogil:
        """By Zipf's law the table's last word has occurred once, and the others the more often."""
        cdef word_t n_known = self.examples.n_table_target if side == TARGET else self.examples.n_table_source
        cdef float stretch = max(<float>RARE_RANK / (n_known + 1), 1)
        cdef Word word = Word(line, 0, 0, 0, 0, 0, 1)
        while next_word(&line, &word.text):
            word.id = self.examples.target_id(word.text) if side == TARGET else self.examples.source_id(word.text)
            word.rank = min(word.id * stretch, <float>RARE_RANK) if word.id < n_known else <float>RARE_RANK
            word.trained = min(n_known / <float>(word.id + 1), MOST_TRAINED) if word.id < n_known else 0
            word.count = count_of(self.examples, GENERAL, side, word.id)
            if domain != GENERAL:
                word.count += count_of(self.examples, domain, side, word.id)
            self.words[side].push_back(word)
            if side == TARGET:
                self.target_ids.push_back(word.id)
        return self.words[side].size()

    cdef void _ask_examples(self, int i, uint32_t domain) noexcept nogil:
        cdef uint32_t token = newest_of(self.examples, domain, &self.words[SOURCE][i].id, 1), k
        cdef const Example* example
        cdef const Link* link
        cdef int j, n_left = MOST_EXAMPLES
        while token and n_left:
            example = &self.examples.examples[self.examples.postings[token - 1].example]
            self.words[SOURCE][i].n_seen += not example.is_dropped
            for k in range(0 if example.is_dropped else example.n_links):
                link = &self.examples.links[example.links + k]
                for j in range(self.n if example.source + link.source == token - 1 else 0):
                    if self.target_ids[j] == self.examples.target_at(example, link.target):
                        self._cell(i, j).linked += link.posterior * link.posterior / <float>(255 * 255)
            token, n_left = self.examples.postings[token - 1].earlier[0], n_left - 1

    cdef int _ask_table(self, int start) except -1 nogil:
        cdef const uint8_t* scores
        cdef Node node = Node(0, 0, 0, 0, 0, NULL)
        cdef Pairs pairs
        cdef word_t word
        cdef uint32_t _
        cdef int end
        for end in range(start + 1, min(start + LONGEST_PHRASE, self.m) + 1):
            word = self.words[SOURCE][end - 1].id
            if word >= self.examples.n_table_source or not (
                open_root(self.table, word, &node) if end == start + 1 else follow(self.table, &node, word)
            ):
                break
            for _ in range(min(node.n_pairs, <uint32_t>MOST_PAIRS) if first_pair(self.table, &node, &pairs) else 0):
                scores = pairs.scores
                self._ask_pair(start, end - start, scores, next_pair(self.table, &pairs))
        return 0

    cdef int _ask_pair(self, int start, int width, const uint8_t* scores, const uint8_t* at) except -1 nogil:
        """A pair speaks for its links where its words stand whole. A single word's also speaks for each of them."""
        cdef int last = self.table.n_scores - 1, size = take_varint(&at), n_links, code, j, k, _
        cdef float inverse = load_float(scores), direct = load_float(scores + 4 * min(2, last))
        cdef const uint8_t* links
        self.entry.resize(size)
        for k in range(size):
            self.entry[k] = take_varint(&at)
        take_varint(&at)  # the reordering row
        n_links = take_varint(&at)
        if width == size == 1 and last >= 3:  # the lexical weights
            inverse, direct = max(inverse, load_float(scores + 4)), max(direct, load_float(scores + 12))
        inverse, direct = expf(min(inverse, 0)), expf(min(direct, 0))
        for j in range(self.n - size + 1 if size else 0):
            if memcmp(&self.target_ids[j], self.entry.data(), 4 * size) == 0:
                links = at
                for k in range(n_links if n_links else width * size):  # a table without links has them all
                    code = take_varint(&links) if n_links else k
                    if code < width * size:
                        self._note(start + code % width, j + code // width, inverse, direct)
        for _ in range(n_links if width == 1 else 0):
            code = take_varint(&at)
            if code < size:
                self._ask_word(start, self.entry[code], inverse, direct, size)
        return 0

    cdef void _ask_word(self, int i, word_t word, float inverse, float direct, int size) noexcept nogil:
        cdef Text known = self.table.target_words.spelling(word)
        cdef float share
        cdef int j
        for j in range(self.n):
            share = 1
            if self.target_ids[j] != word:
                share = STEM_SHARE * has_stem(self.words[TARGET][j].text, known)
                self._cell(i, j).inflected += direct * inflects(self.words[TARGET][j].text, known)
            self._note(i, j, share * inverse / (size * size), share * direct / (size * size))

    cdef inline void _note(self, int i, int j, float inverse, float direct) noexcept nogil:
        cdef Cell* cell = self._cell(i, j)
        cell.inverse, cell.direct = max(cell.inverse, inverse), max(cell.direct, direct)

    cdef _mix(self):
        """The table's probabilities are the prior of the examples' counts. A like spelling counts as a link."""
        cdef float[:, ::1] inverse, direct
        cdef float[::1] null
        cdef Word* f
        cdef Word* e
        cdef Cell* cell
        cdef float count, alike, oddness
        cdef int side, i, j
        inverse = self.given_target = np.empty((self.m, self.n), np.float32)
        direct = self.given_source = np.empty((self.m, self.n), np.float32)
        self.given_nothing = np.empty(self.m, np.float32), np.empty(self.n, np.float32)
        for side in range(2):
            null = self.given_nothing[side]
            for i in range(null.shape[0]):
                null[i] = NULL_SHARE / (self.words[side][i].rank + 2)
        with nogil:
            for i in range(self.m):
                for j in range(self.n):
                    f, e, cell = &self.words[SOURCE][i], &self.words[TARGET][j], self._cell(i, j)
                    alike = likeness(f.text, e.text)
                    count = LEAST_COUNT * powf((min(f.rank, e.rank) + 10) / (max(f.rank, e.rank) + 10), RANK_POWER)
                    count += cell.linked * f.count / max(f.n_seen, 1)
                    count += 1 if alike == 1 else max(alike - <float>0.5, 0) / 2
                    inverse[i, j] = (e.trained * cell.inverse + count) / (e.trained + e.count + SMOOTHING)
                    direct[i, j] = (f.trained * cell.direct + count) / (f.trained + f.count + SMOOTHING)
                    oddness = max(1 - cell.direct / EXPLAINED, 0)
                    f.oddness, e.oddness = min(f.oddness, oddness), min(e.oddness, oddness)

    def rated_links(self, const int32_t[:, ::1] links, const float[:, ::1] posteriors):
        """The links, which are rows of two positions, as `Examples` takes them."""
        cdef vector[Link] rated
        cdef float oddness = 0, posterior, emphasis
        cdef int i, j, k
        if not (self.m == posteriors.shape[0] <= MAX_WORDS and self.n == posteriors.shape[1] <= MAX_WORDS):
            raise ValueError("the pair is too long, or another")
        for k in range(self.m + self.n):
            oddness += self.words[SOURCE][k].oddness if k < self.m else self.words[TARGET][k - self.m].oddness
        for k in range(links.shape[0]):
            i, j = links[k, 0], links[k, 1]
            if not (0 <= i < self.m and 0 <= j < self.n):
                raise ValueError("a link lies outside the pair")
            posterior = min(posteriors[i, j], 1) if posteriors[i, j] > 0 else 0
            emphasis = self._emphasis(i, j, posterior, oddness)
            rated.push_back(Link(i, j, <uint8_t>(255 * posterior), <uint8_t>(255 * emphasis)))
        return (<const char*>rated.data())[:rated.size() * sizeof(Link)] if rated.size() else b""

    cdef float _emphasis(self, int i, int j, float posterior, float oddness) noexcept:
        """How surely a link is meant to correct a term, and is not just a freer translation.

        It is, if the table would not choose it but explains the rest of the pair. That takes a closer fit where
        the words are common, where only the form is new, and where earlier examples had other translations.
        """
        cdef const Word* f = &self.words[SOURCE][i]
        cdef const Word* e = &self.words[TARGET][j]
        cdef const Cell* cell = self._cell(i, j)
        cdef float novelty = max(1 - cell.direct / USUAL, 0) * min(posterior / SURE_LINK, 1)
        cdef float misfit = 3.6 * (max(oddness - f.oddness - e.oddness, 0) + 0.05) / sqrtf(self.m + self.n)
        cdef float commonness = 100 / (f.rank + 1) + 100 / (e.rank + 1)
        cdef float dissent = 3 * log1pf(max(f.n_seen - cell.linked, 0))
        if novelty <= LEAST_NOVELTY or min(f.rank, e.rank) <= FUNCTION_WORDS:
            return 0
        return novelty * expf(-misfit * (1 + commonness + dissent + 10 * (cell.inflected > EXPLAINED)))
