"""The kernels, against plain Python."""

import math
import random
from collections import Counter
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from support import lines_of

import smtkit
from smtkit.align._lattice import JUMP_STARTS
from smtkit.align._posteriors import link_posteriors
from smtkit.align._single_pair import _jumps
from smtkit.core._resources import Resources
from smtkit.decoder._engine import Engine
from smtkit.decoder.config._ini import Ini
from smtkit.learn.overlay._engine import AdaptedEngine, lexicon_of


@pytest.fixture(scope="module")
def compiled(best_model):
    return Engine(Ini.read(best_model / "moses.ini"), Resources(1))


@pytest.fixture
def engine(compiled):
    return AdaptedEngine(compiled).heeding(lexicon_of(compiled))


def add(engine, source, target, links, weak=()):
    rated = bytes(value for i, j in links for value in (i, j, 70 if (i, j) in weak else 255, 0))
    engine.lexicon.examples.add(" ".join(source).encode(), " ".join(target).encode(), rated, 0)


def spans(n):
    return [(first, last + 1) for first, last in combinations_with_replacement(range(n), 2)]


def share_of(links, weak, a, b, c, d):
    """Of a phrase pair of rare words."""
    inside = [j for i, j in links if a <= i < b and c <= j < d]
    if not inside:
        return 0
    share = 0.25 ** (min(inside) - c + d - 1 - max(inside))
    share *= math.exp(-0.45 * (math.log(5002) - 4)) ** len({*range(a, b)} - {i for i, _ in links})
    for i, j in links:
        if (a <= i < b) != (c <= j < d):
            share *= 1 - 70 / 255 / 0.7 if (i, j) in weak else 0.01
    is_lone = b - a == d - c == 1 and (a, c) not in weak
    return max(share, 0.2 * 0.99 * is_lone)


def test_the_phrases_drawn_are_those_that_the_links_allow(engine):
    rng = random.Random(1)
    for number in range(60):
        source, target = ([f"{side}{number}q{k}" for k in range(rng.randint(1, 5))] for side in "fe")
        links = {(rng.randrange(len(source)), j) for j in range(len(target)) if j % 4 != 3}
        weak = {link for link in sorted(links) if rng.random() < 0.3}
        add(engine, source, target, links, weak)
        for a, b in spans(len(source)):
            expected = {
                " ".join(target[c:d]): sorted((i - a, j - c) for i, j in links if a <= i < b and c <= j < d)
                for c, d in spans(len(target))
                if share_of(links, weak, a, b, c, d) >= 0.1
            }
            options = engine.options(" ".join(source[a:b]))
            found = {each.text: each.links for each in options if each.text.startswith("e")}
            assert len(found) == min(len(expected), 6) and all(
                expected[text] == found[text] for text in found
            )


def test_a_part_has_the_examples_of_its_whole(engine):
    add(engine, ["f1q", "f2q", "f3q"], ["e1q", "e2q", "e3q"], [(0, 0), (1, 1), (2, 2)])
    add(engine, ["f1q", "f3q"], ["e4q"], [(0, 0), (1, 0)])
    whole = ["f1q", "f2q", "f3q"]
    assert [each.text for each in engine.options("f1q f3q")] == ["e4q"]
    assert engine.within(whole, [0, 2]).options("f1q f3q") == []
    assert [each.text for each in engine.within(whole, [1, 2]).options("f2q f3q")] == ["e2q e3q"]


def test_links_outside_their_pair_are_not_used(engine):
    add(engine, ["f1q"], ["e1q"], [(0, 1)])
    assert "e1q" not in [each.text for each in engine.options("f1q")]


def test_the_cache_model_is_the_mixture(engine, best_model):
    source, target = ["lo", "kato", "lo", "libro", "vidas"], ["the", "tomcat", "sees", "the", "book"]
    add(engine, source, target, [(0, 0), (1, 1), (4, 2), (2, 3), (3, 4)])
    model, words = smtkit.LanguageModel(best_model / "lm.bin")._model, ["<s>", *target, "</s>"]
    weight, shares, priors = 1.08 * 2 + 0.2, [0.1, 0.3, 0.5, 0.5], [10, 1, 0.5, 0.5]
    counts = Counter(tuple(words[a:b]) for a, b in spans(len(words)) if b > 1)

    def compiled_chance(ngram):
        """A word that the model lacks leaves it without a context."""
        before = ngram[1:] if ngram[0] == "<s>" else ("<none>", *ngram)
        return 10 ** model.score_words(list(before))[len(before) - 1][1]

    def gain(history, word):
        support = 0
        for length in range(min(len(history) + 1, 4)):
            context = tuple(history[len(history) - length :])
            total = weight * sum(n for ngram, n in counts.items() if ngram[:-1] == context)
            if count := weight * counts[(*context, word)]:
                support += (
                    shares[length] * count / (total + priors[length]) / compiled_chance((*context, word))
                )
        return math.log1p(support)

    found = engine.translations(" ".join(source), 30, distinct=True)
    assert target in [each.target_words for each in found] and len(found) == 30
    for each in found:
        own = ["<s>", *each.target_words, "</s>"]
        expected = sum(gain(own[:k], own[k]) for k in range(1, len(own)))
        assert each.features["Learnt0"][0] == pytest.approx(expected, abs=1e-3)


def test_the_values_add_up_to_the_order_of_the_search(engine, corpus, best_model):
    decoder = smtkit.Translator.load(best_model)._batcher.backend.decoder()
    sources = [decoder.source.prepare(line) for line in lines_of(corpus / "test.xx")]
    for source, line in zip(sources[:40], lines_of(corpus / "test.en"), strict=False):
        target = decoder.target.prepare(line.replace("big", "huge"))
        engine.lexicon.examples.add(source.encode(), target.encode(), engine.lexicon.links(source, target), 0)
    for source in sources[30:]:
        found = engine.translations(source, 20, distinct=False)
        assert (np.diff([each.score for each in found]) < 1e-3).all()
        assert found[0].text == engine.texts([source])[0]


@pytest.mark.parametrize(("n_steps", "n_words"), [(1, 1), (4, 3), (2, 9)])
def test_posteriors_are_those_of_all_paths(n_steps, n_words):
    rng, weights = np.random.default_rng(1), _jumps()[0]
    emissions, null = rng.random((n_steps, n_words), np.float32), rng.random(n_steps, np.float32)

    def jump(width):
        return weights[np.searchsorted(JUMP_STARTS, width, side="right") - 1]

    expected, total = np.zeros((n_steps, n_words + 1)), 0
    for path in product(range(n_words + 1), repeat=n_steps):
        chance, at = 1.0, 0
        for step, position in enumerate(path):
            if position:
                share = jump(position - at) / sum(jump(k - at) for k in range(1, n_words + 1))
                chance, at = chance * 0.9 * share * emissions[step, position - 1], position
            else:
                chance *= 0.1 * null[step]
        chance *= jump(n_words + 1 - at)
        expected[range(n_steps), path] += chance
        total += chance
    assert link_posteriors(emissions, null, _jumps()) == pytest.approx(expected[:, 1:] / total, abs=1e-5)
