import shutil

import numpy as np
import pytest
from networks import sentences_of
from support import lines_of

import smtkit
from smtkit.neural import _trainee, _training
from smtkit.neural._examples import Examples, Sentences
from smtkit.neural._networks import ROLES
from smtkit.neural._trainee import Trainee
from smtkit.neural._weights import Weights
from smtkit.pipeline.supervised._files import TrainingFiles
from smtkit.pipeline.supervised._presets import Recipe


def reversals(random, n_pairs):
    rows = [random.integers(1, 9, random.integers(2, 6)).tolist() for _ in range(n_pairs)]
    links = [place for row in rows for place in (*reversed(range(len(row))), len(row))]
    return Examples(sentences_of(rows), sentences_of([row[::-1] for row in rows]), np.array(links))


@pytest.mark.parametrize("role", ["joint", "right-to-left"])
def test_a_network_learns_to_reverse_unseen_sentences(role):
    random, network = np.random.default_rng(0), ROLES[role].network
    trainee = Trainee(network, reversals(random, 1000), (9, 9), 16, [1])
    for _ in range(3):
        trainee.run_round()
    unseen = reversals(random, 50)
    assert network.loss(Weights(trainee.weights.matrices), unseen) / len(unseen.target.units) < 0.1


@pytest.mark.parametrize(
    ("losses", "n_rounds"),
    [([], 21), ([3, 2, 1.5, 1.4], 21), ([3, 2, 2.1, 1.9], 21), ([3, 2, 1.5, 1.49, 1.6], 7), ([1, 1, 1], 5)],
)
def test_training_ends_soon_after_the_loss_stalls(losses, n_rounds):
    trainee = Trainee(ROLES["joint"].network, reversals(np.random.default_rng(0), 20), (9, 9), 16, [1])
    trainee.losses = losses
    assert trainee.n_rounds == n_rounds


@pytest.mark.parametrize(
    ("n_pairs", "n_rounds"), [(1000, 21), (4000, 10), (10_000, 17), (27_000, 34), (150_000, 34)]
)
def test_a_larger_corpus_gets_fewer_passes_and_at_most_so_many_rounds(n_pairs, n_rounds):
    text = Sentences(np.zeros(100 * n_pairs, np.uint8), 100 * np.arange(n_pairs + 1))
    trainee = Trainee(ROLES["joint"].network, Examples(text, text, text.units), (9, 9), 16, [1])
    assert trainee.n_rounds == n_rounds


@pytest.fixture
def train(corpus, monkeypatch):
    monkeypatch.setattr(_training, "_WIDTHS", ((0, 16),))
    monkeypatch.setattr(_trainee, "_MOST_LEVEL_ROUNDS", 1)
    monkeypatch.setattr(_trainee, "_LEAST_BATCHES", 20)

    def train(model, **options):
        files = corpus / "train.xx", corpus / "train.en"
        options = {"neural": True, "max_rounds": 1, "pop_limit": 10} | options
        return smtkit.train(*files, model, **options)

    return train


def test_a_broken_run_on_three_threads_resumes_to_the_same_model(
    train, corpus, tmp_path, monkeypatch, caplog
):
    caplog.set_level("INFO", "smtkit")
    assert train(tmp_path / "whole", threads=1).learnt_dev_pairs
    assert caplog.text.count("Neural round 1,") == 1  # not again for the held-out pairs
    monkeypatch.setattr(_training, "_SECONDS_BETWEEN_SAVES", -1)
    run_round = Trainee.run_round
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Trainee, "run_round", lambda self: 1 / 0 if self.n_done else run_round(self))
        train(tmp_path / "broken", threads=3)
    train(tmp_path / "broken", threads=3)
    assert "Resuming the neural models after round 1" in caplog.text
    assert not list(tmp_path.glob("*.checkpoint"))
    for name in ("networks.bin", "moses.ini"):
        assert (tmp_path / "whole" / name).read_bytes() == (tmp_path / "broken" / name).read_bytes()
    moved = shutil.move(tmp_path / "whole", tmp_path / "moved")
    output = smtkit.Translator.load(moved, exact_matches=False).translate(lines_of(corpus / "test.xx"))
    assert smtkit.score(output, lines_of(corpus / "test.en")).bleu > 70


def test_a_hierarchical_model_gets_the_second_pass(train, tmp_path):
    train(tmp_path / "model", hierarchical=True, max_rounds=0)
    found = smtkit.Translator.load(tmp_path / "model").alternatives("La hunda vidas la kato.", 3)
    assert [each.score for each in found] == sorted((each.score for each in found), reverse=True)
    for each in found:
        assert each.features["NeuralRescorer0"][-1] == each.segments[-1].target.stop == len(each.target_words)
        assert "NeuralJointModel0" not in each.features


def test_a_single_pair_is_enough(train, tmp_path):
    (tmp_path / "pairs.tsv").write_text("la hunda\tthe dog\n")
    smtkit.train(tmp_path / "pairs.tsv", None, tmp_path / "model", neural=True, tokenized=True)
    assert smtkit.Translator.load(tmp_path / "model", exact_matches=False).translate(["la hunda"]) == [
        "the dog"
    ]


def test_a_table_without_links_is_refused(train, tmp_path):
    with pytest.raises(smtkit.InputError, match="cannot be combined with --neural"):
        train(tmp_path / "model", mdl="paper")


@pytest.mark.parametrize(
    ("chosen", "optimizer"),
    [({}, "mert"), ({"neural": True}, "mira"), ({"neural": True, "optimizer": "mert"}, "mert")],
)
def test_networks_over_characters_are_tuned_with_mira_unless_told_otherwise(chosen, optimizer):
    assert Recipe(chosen=chosen).settings(TrainingFiles(characters=True)).optimizer == optimizer
