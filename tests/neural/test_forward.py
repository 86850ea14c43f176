import numpy as np
import pytest
from networks import attention_score, plain_loss, random_examples, random_matrices, sentences_of

from smtkit.align._alignment import Alignment
from smtkit.neural._attention import AttentionNetwork
from smtkit.neural._examples import Examples, Sentences
from smtkit.neural._forest import Forest
from smtkit.neural._joint import JointNetwork
from smtkit.neural._units import Units
from smtkit.neural._weights import Weights
from smtkit.text._corpus import Corpus


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("order", [1, -1])
def test_candidates_that_share_their_starts_score_as_each_does_alone(seed, order):
    random, network = np.random.default_rng(seed), AttentionNetwork(right_to_left=order < 0)
    matrices, source = random_matrices(random, network, 7, 3), random.integers(1, 7, 2 * seed).tolist()
    candidates = [random.integers(1, 3, random.integers(0, 6)).tolist() for _ in range(30)]
    found = network.scores(Weights(matrices), sentences_of([source]), sentences_of(candidates))
    expected = [attention_score(matrices, source, each[::order]) for each in candidates]
    assert found == pytest.approx(expected, rel=3e-3)


def test_sources_that_share_their_ends_score_as_each_does_alone():
    random, network = np.random.default_rng(0), AttentionNetwork()
    matrices, target = random_matrices(random, network, 3, 7), [4, 1, 4, 6]
    sources = [random.integers(1, 3, random.integers(0, 6)).tolist() for _ in range(30)]
    found = network.scores(Weights(matrices), sentences_of(sources), sentences_of([target] * 30))
    assert found == pytest.approx([attention_score(matrices, each, target) for each in sources], rel=3e-3)


def test_a_forest_has_a_node_for_each_distinct_start():
    sentences = sentences_of([[1, 2, 3], [2], [1, 2, 4], [1, 2]])
    forest = Forest.of(sentences, np.roll(sentences.units, 1))
    assert np.diff(forest.levels).tolist() == [1, 2, 1, 2]


@pytest.mark.parametrize("seed", range(4))
def test_a_batchs_loss_is_that_of_plain_forward_passes(seed):
    random = np.random.default_rng(seed)
    batch = random_examples(random, 1 + seed, 9)
    for network in (JointNetwork(), AttentionNetwork(), AttentionNetwork(right_to_left=True)):
        matrices = random_matrices(random, network, 9)
        expected = plain_loss(network, matrices, batch)
        assert network.loss(Weights(matrices), batch) == pytest.approx(expected, rel=1e-3)


def test_a_rare_word_is_known_by_its_ending():
    text = Corpus.from_lines(["the the", *(f"w{k}ää" for k in range(20)), "once"])
    units = Units.learn(text)
    assert (units.words.words(), units.endings.words()) == (["the"], ["ää"])
    assert units.encode("the neuää ä once\n\n".encode())[0].tolist() == [3, 2, 1, 1, 0, 0]
    assert Sentences.of(text, units).units.tolist() == [3, 3, 0, *[2, 0] * 20, 1, 0]


def test_a_word_is_affiliated_with_its_middle_link():
    links = Alignment(np.array([[3, 0], [0, 0], [1, 0], [2, 2], [0, 0]], np.int32), np.array([0, 4, 5]))
    examples = Examples.of(sentences_of([[1] * 4, [1]]), sentences_of([[1] * 3, [1]]), links)
    assert examples.affiliations.tolist() == [1, -1, 2, 4, 0, 1]
