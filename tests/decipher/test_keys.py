"""The search for a cipher's key: the sampler against enumeration, and hard ciphers from start to end."""

import random
import string
from itertools import product

import numpy as np
import pytest
from decipher.tasks import Files
from support import random_text

from smtkit.core._checkpoint import Checkpoint
from smtkit.core._resources import Resources
from smtkit.decipher.em._defaults import fill_defaults
from smtkit.decipher.em._settings import EmSettings
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.starts import _key
from smtkit.decipher.starts._annealing import anneal
from smtkit.decipher.starts._cipher import Cipher, affordable, all_scores
from smtkit.decipher.starts._voting import Voter
from smtkit.decipher.task._letters import Script
from smtkit.decipher.task._pieces import FIRST_WORD, numbered
from smtkit.decipher.task._task import Task
from smtkit.lm._compiled import build_automaton
from smtkit.lm._kneser_ney import estimate
from smtkit.lm._ngrams import Ngrams
from smtkit.text._corpus import Corpus


def task_of(cipher, letters, prior=None):
    texts = (numbered(Corpus.from_lines([" ".join(map(str, side))])) for side in (cipher, letters))
    return Task(Script("tokens", "none"), *texts, prior or SparseMatrix.of())


@pytest.mark.parametrize(("order", "n_letters", "pin"), [(1, 3, 0), (2, 35, 1), (3, 4, 0.7), (5, 3, 0)])
def test_keys_are_drawn_by_their_chances(order, n_letters, pin):
    rng, symbols = np.random.default_rng(order), "abcabbacab" if n_letters < 9 else "abbaab"
    task = task_of(symbols, [*range(n_letters), 0, 0, 1])
    scores, temperature = -rng.integers(48, size=(n_letters,) * order) / 12, 4
    cipher, tokens = Cipher(task, scores, 1), task.source.tokens
    unigrams = task.target.counts()[FIRST_WORD:] / len(task.target.tokens)
    chances = np.zeros((len(cipher.free_symbols), n_letters))
    for letters in product(range(n_letters), repeat=len(chances)):
        key = np.array([0] * FIRST_WORD + list(letters), np.int32)
        plain, counts = key[tokens], np.bincount(key[tokens])[key[tokens]]
        score = sum(scores[tuple(plain[i : i + order])] for i in range(len(plain) - order + 1))
        score -= np.log(counts).sum()
        assert cipher.score(key) == pytest.approx(score)
        divergence = np.log(counts / len(plain) / unigrams[plain]).sum()
        prior = unigrams[list(letters)].prod() ** cipher.prior_weight
        chances[range(len(letters)), letters] += np.exp((score - pin * divergence) / temperature) * prior
    votes = anneal(cipher, cipher.random_key(rng), np.full(40_000, temperature), pin, 1)[FIRST_WORD:]
    np.testing.assert_allclose(votes / 40_000, chances / chances.sum(axis=1, keepdims=True), atol=0.02)


@pytest.mark.parametrize("order", [1, 2, 7])
def test_votes_follow_the_chances_under_the_whole_language_model(order):
    task = task_of("abcaaaacbaaaaaaaaab", random_text(order, 1, 3, 400, 400)[0].split())
    ngrams, cipher = estimate(task.target, order, (), Resources(1), warn=False), Cipher(task, np.zeros(3), 1)
    tables = [all_scores(Ngrams(ngrams.vocabulary, ngrams.levels[: n + 1]), 3) for n in range(order)]
    choices, prior, chances = np.ones((FIRST_WORD + 3, 3), bool), np.array([0, -1, 0.5]), np.zeros((3, 3))
    choices[FIRST_WORD, 1] = False
    for letters in product((0, 2), range(3), range(3)):
        plain = np.array(letters)[cipher.tokens - FIRST_WORD]
        grams = [tuple(plain[max(i + 1 - order, 0) : i + 1]) for i in range(len(plain))]
        score = sum(tables[len(gram) - 1][gram] for gram in grams) - np.log(np.bincount(plain)[plain]).sum()
        chances[range(3), letters] += np.exp(score / 6 + prior[list(letters)].sum())
    voter = Voter(build_automaton(ngrams, Resources(1)), cipher, np.zeros(len(choices), np.int32))
    votes = voter.vote(choices, prior, 40_000, 6, 1)[FIRST_WORD:]
    np.testing.assert_allclose(votes / 40_000, chances / chances.sum(axis=1, keepdims=True), atol=0.015)


def test_known_symbols_keep_their_letters():
    task = task_of("aabc", "xxxyyz", SparseMatrix.of([FIRST_WORD], [FIRST_WORD + 2], [1.0]))
    cipher = Cipher(task, np.zeros((3, 3)), 1)
    votes = anneal(cipher, cipher.random_key(np.random.default_rng(1)), np.full(99, 5.0), 0, 1)
    assert votes[FIRST_WORD].tolist() == [0, 0, 99] and votes[FIRST_WORD + 1].all()


@pytest.mark.parametrize(
    ("counts", "order", "expected"),
    [
        ([9] * 26, 5, (5, 26)),
        ([9] * 26, 9, (5, 26)),
        ([99] * 32 + [1] * 8, 5, (5, 32)),
        ([99] * 32 + [1] * 8, 4, (4, 40)),
        ([9] * 40, 5, (4, 40)),
        ([1] * 3000, 4, (2, 3000)),
    ],
)
def test_the_table_gives_up_rare_letters_or_else_its_order(counts, order, expected):
    assert affordable(task_of(range(20), np.repeat(range(len(counts)), counts)), order) == expected


def test_only_a_hard_cipher_gets_the_long_search():
    """The others' settings, and so the names of their checkpoints, are those of the first release."""
    hard, easy = (fill_defaults(EmSettings(), task_of("abc" * n, "xyz")) for n in (9, 10))
    assert (hard.start_order, hard.restarts) == (5, 4096)
    assert (easy.start_order, easy.start_iterations, easy.restarts) == (4, 300, 48)
    assert (easy.lm_order, easy.iterations, easy.interpolation) == (5, 2, 0.9999)


@pytest.fixture
def hard(tmp_path):
    """About four letters to a symbol, and 2% of mistakes."""
    rng, alphabet = random.Random(1), string.ascii_lowercase[:16]
    words = ["".join(rng.choices(alphabet, k=k % 6 + 2)) for k in range(150)]
    lines = ["".join(words[int(k)] for k in line.split()) for line in random_text(1, 900, 150, 9, 4, "")]
    plain = "".join(lines[:30])[:400]
    meant = [rng.choice(alphabet) if rng.random() < 0.02 else letter for letter in plain]
    symbols = [str(6 * alphabet.index(letter) + rng.randrange(6)) for letter in meant]
    return Files(tmp_path, [" ".join(symbols)], [plain], lines[30:])


def test_a_hard_cipher_is_solved_by_default(hard):
    assert hard.run(characters=True, symbols="tokens").accuracy > 95


@pytest.mark.parametrize("cipher", ["x", "x x", "x y z", "x y x y x y x"])
@pytest.mark.parametrize("language", ["a", "ab ba"])
def test_tiny_ciphers(tmp_path, cipher, language):
    files = Files(tmp_path, [cipher], [], [language])
    (line,) = files.run(characters=True, symbols="tokens", reference=None, restarts=2).lines
    assert len(line) == len(cipher) and set(line) <= set(language + " ")


def test_the_search_resumes_after_any_round_and_ignores_threads(hard, monkeypatch):
    options = {"characters": True, "symbols": "tokens", "restarts": 12, "start_iterations": 6}
    options |= {"start_order": 3, "lm_order": 3}
    monkeypatch.setattr(_key, "_ROUND", 4)
    monkeypatch.setattr(_key, "_SOLVED", 2)
    hard.run(**options, threads=1)
    whole, save, saved = (hard.model / "lexicon.bin").read_bytes(), Checkpoint.save, []

    def save_and_stop(self, info, **groups):
        save(self, info, **groups)
        if "rounds" in info:
            saved.append(info["rounds"])
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save", save_and_stop)
    for _ in range(3):
        with pytest.raises(KeyboardInterrupt):
            hard.run(**options, threads=3)
    hard.run(**options, threads=2)
    assert saved == [1, 2, 3] and (hard.model / "lexicon.bin").read_bytes() == whole


def test_a_hard_cipher_goes_on_from_a_checkpoint_with_the_released_defaults(hard, monkeypatch, caplog):
    options = {"characters": True, "symbols": "tokens", "restarts": 2, "start_iterations": 2}
    with monkeypatch.context() as patch:
        patch.setattr("smtkit.decipher.em._defaults._FEW_OCCURRENCES", 0)
        hard.interrupt({"iteration": 1}, **options)
    caplog.set_level("INFO", "smtkit")
    assert len(hard.run(**options).iterations) == 1 and "Resuming after iteration 1" in caplog.text
