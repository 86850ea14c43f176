"""The trellises against the enumeration of every hypothesis."""

import itertools
from collections import Counter
from functools import cache

import numpy as np
import pytest
from support import arpa_score, random_text, read_arpa

from smtkit.core._resources import Resources
from smtkit.decipher.em._em import State, Trainer
from smtkit.decipher.em._graph import Graph
from smtkit.decipher.em._trellis import Beams, FullTrellis, PrunedTrellis
from smtkit.decipher.lexicon._lexicon import Estimator
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.task._pieces import EMPTY, FIRST_WORD, Pieces, numbered
from smtkit.lm._arpa import write_arpa
from smtkit.lm._compiled import build_automaton
from smtkit.lm._kneser_ney import estimate
from smtkit.lm._successors import Successors
from smtkit.text._corpus import Corpus

RESOURCES = Resources(1)


class Case:
    """A random text, language model and sparse lexicon."""

    def __init__(
        self, folder, seed, order, n_targets=4, longest=4, n_lines=11, sentences=True, edit_rate=0.0
    ):
        self.source = numbered(Corpus.from_lines(random_text(seed, n_lines, 6, longest, 1, "f")))
        self.ngrams = estimate(
            numbered(Corpus.from_lines(random_text(seed, 30, n_targets, 6, 1))), order, (), RESOURCES
        )
        write_arpa(self.ngrams, folder / "lm", RESOURCES)
        self.arpa, self.words = read_arpa(folder / "lm"), self.ngrams.vocabulary.words()
        self.targets = range(FIRST_WORD, len(self.words))
        self.sentences, self.edit_rate = sentences, edit_rate
        self.pieces = Pieces.cut(self.source, sentences)
        self.lines = [line.tolist() for line in np.split(self.source.tokens, self.source.offsets[1:-1])]
        counts = np.random.default_rng(seed).random((len(self.source.vocabulary), len(self.words))) ** 3
        counts[[0, 2]] = counts[:, [0, 2]] = 0
        counts[EMPTY] *= bool(edit_rate)
        estimator = Estimator(self.source.counts(), len(self.words), 0.05, 0.8, "unigram", edit_rate)
        self.lexicon = lexicon = estimator(SparseMatrix.from_dense(counts, counts > 0))
        self.p = dense(lexicon.table, counts.shape) + np.outer(lexicon.backoff, lexicon.rest)
        self.lm = cache(self._lm)

    def _lm(self, targets, end=True):
        words = [self.words[e] for e in targets] + ["</s>"] * (self.sentences and end)
        return 10 ** arpa_score(self.arpa, words, ["<s>"] * self.sentences)

    def derivations(self, line, may_delete=True):
        """(pairs of words in the target's order, the probability of their arrangement)"""
        rate = self.edit_rate
        moves = [([(line[0], e)], 1 - 2 * rate, line[1:]) for e in self.targets if line]
        if rate and line:
            moves.append(([(line[0], EMPTY)], rate, line[1:]))
        if rate and line[1:]:
            both = itertools.product(self.targets, repeat=2)
            moves += [([(line[1], a), (line[0], b)], rate, line[2:]) for a, b in both]
        if not line:
            yield [], 1
        for pairs, weight, rest in moves:
            yield from ((pairs + more, weight * p) for more, p in self.derivations(rest))
        if rate and may_delete:
            for e in self.targets:
                yield from (([(EMPTY, e), *more], p) for more, p in self.derivations(line, False))

    def scored(self, line):
        for pairs, weight in self.derivations(line):
            output = tuple(e for _, e in pairs if e != EMPTY)
            yield weight * self.lm(output) * np.prod([self.p[pair] for pair in pairs]), pairs, output

    def check(self, trellis, paths_of=None):
        likelihood, counts, best_path, best_words = 0, np.zeros_like(self.p), [], []
        for line in self.lines:
            paths = list((paths_of or self.scored)(line))
            total, posteriors = sum(p for p, *_ in paths), [Counter() for _ in line]
            likelihood += np.log(total)
            for p, pairs, output in paths:
                for pair in pairs:
                    counts[pair] += p / total
                for posterior, e in zip(posteriors, output, strict=False):
                    posterior[e] += p
            best_path += max(paths)[2]
            best_words += [posterior.most_common(1)[0][0] for posterior in posteriors]
        reading = trellis.counter(self.lexicon, 0)(self.pieces)
        assert reading.likelihood == pytest.approx(likelihood, rel=1e-5)
        np.testing.assert_allclose(dense(reading.counts, counts.shape), counts, atol=2e-5)
        assert reading.words.tolist() == (best_path if self.edit_rate else best_words)
        assert trellis.decoder(self.lexicon, False)(self.pieces).words.tolist() == reading.words.tolist()
        return best_path

    def pruned(self, histogram=1000, lexical=9, lm=9, **more):
        successors = Successors(build_automaton(self.ngrams, RESOURCES), lm)
        return PrunedTrellis(successors, Beams(histogram, lexical, edit_rate=self.edit_rate, **more))


def dense(table, shape):
    matrix = np.zeros(shape)
    matrix[table.source, table.target] = table.value
    return matrix


@pytest.mark.parametrize("sentences", [True, False])
@pytest.mark.parametrize("order", [1, 2, 3, 4, 6])
def test_unpruned_searches_equal_brute_force(tmp_path, order, sentences):
    case = Case(tmp_path, order, order, sentences=sentences)
    for trellis in (FullTrellis(Graph(case.ngrams)), case.pruned()):
        best_path = case.check(trellis)
        assert trellis.decoder(case.lexicon, True)(case.pieces).words.tolist() == best_path


@pytest.mark.parametrize("order", [2, 3])
def test_edits_equal_brute_force(tmp_path, order):
    case = Case(tmp_path, order, order, n_targets=2, longest=3, n_lines=6, edit_rate=0.2)
    assert max(map(len, case.lines)) == 3
    case.check(case.pruned())


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("order", [2, 3, 4])
def test_preselection_keeps_the_paths_through_its_two_lists(tmp_path, order, joint):
    case = Case(tmp_path, order, order, n_targets=7, longest=3)
    rank = dense(case.lexicon.table, case.p.shape) * (case.lexicon.totals if joint else 1)

    def proposed(f, history):
        by_lm = sorted(
            case.targets, key=lambda e: -round(case.lm((*history, e), False) / case.lm(history, False), 6)
        )
        return by_lm[:2] + [e for e in sorted(case.targets, key=lambda e: -rank[f, e])[:2] if rank[f, e]]

    def paths(line):
        return [
            path
            for path in case.scored(line)
            if all(e in proposed(f, path[2][:n]) for n, (f, e) in enumerate(path[1]))
        ]

    case.check(case.pruned(lexical=2, lm=2, joint=joint), paths)


def test_histogram_pruning_keeps_the_likeliest_states(tmp_path):
    case = Case(tmp_path, 5, 2, n_targets=5)

    def paths(line):
        prefixes = [()]
        for _ in line:
            prefixes, forward = [(*prefix, e) for prefix in prefixes for e in case.targets], Counter()
            for prefix in prefixes:
                forward[prefix[-1]] += case.lm(prefix, False) * case.p[line[: len(prefix)], prefix].prod()
            prefixes = [prefix for prefix in prefixes if prefix[-1] in dict(forward.most_common(2))]
        return [path for path in case.scored(line) if path[2] in prefixes]

    case.check(FullTrellis(Graph(case.ngrams), 2), paths)
    case.check(case.pruned(histogram=2), paths)


@pytest.mark.parametrize(
    ("order", "histogram", "lexical", "lm"), [(1, 1, 2, 30), (3, 8, 3, 12), (4, 20, 1, 0), (5, 300, 6, 7)]
)
def test_bounds_on_words_leave_out_only_edges_that_would_be_pruned(tmp_path, order, histogram, lexical, lm):
    case = Case(tmp_path, 3, order, n_targets=40, longest=12, n_lines=30)
    bounded, plain = (
        case.pruned(histogram, lexical, lm, threshold=threshold).counter(case.lexicon, 1e-6)(case.pieces)
        for threshold in (0, 1e-200)
    )
    assert bounded.likelihood == pytest.approx(plain.likelihood, rel=1e-6)
    np.testing.assert_allclose(*(dense(each.counts, case.p.shape) for each in (bounded, plain)), atol=1e-5)


def test_exact_viterbi_equals_a_wide_beam_on_longer_lines(tmp_path):
    case = Case(tmp_path, 7, 4, n_targets=9, longest=40, n_lines=40)
    exact, wide = (
        t.decoder(case.lexicon, True)(case.pieces) for t in (FullTrellis(Graph(case.ngrams)), case.pruned())
    )
    assert exact.words.tolist() == wide.words.tolist()


@pytest.mark.parametrize("order", [2, 3])
def test_unsmoothed_exact_em_never_loses_likelihood(tmp_path, order):
    case = Case(tmp_path, 1, order, n_targets=12, longest=30, n_lines=60)
    estimator = Estimator(case.source.counts(), len(case.words))
    trainer = Trainer(FullTrellis(Graph(case.ngrams)), case.pieces, estimator, RESOURCES)
    state, curve = State(estimator(SparseMatrix.of())), []
    for _ in range(60):
        state, outcome = trainer.iterate(state)
        curve.append(outcome.likelihood)
    assert np.diff(curve).min() > 0
    assert curve[-1] > curve[0] + 0.1


def test_long_lines_are_cut_evenly_and_keep_their_ends():
    pieces = Pieces.cut(Corpus.from_lines(["a b c d e f g", "", "h"]), longest=3)
    assert pieces.offsets.tolist() == [0, 2, 4, 7, 8]
    assert (pieces.opens.tolist(), pieces.closes.tolist()) == ([1, 0, 0, 1], [0, 0, 1, 1])
    assert pieces.first.tolist() == [0, 3, 3, 4]
