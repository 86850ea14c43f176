import numpy as np
import pytest
from networks import plain_loss, random_examples, random_matrices

from smtkit.neural import _prediction
from smtkit.neural._attention import AttentionNetwork
from smtkit.neural._joint import JointNetwork
from smtkit.neural._products import Packed, multiply
from smtkit.neural._weights import Learner


def rounded(matrix):
    fractions, exponents = np.frexp(matrix.astype(float))
    return np.ldexp(np.trunc(256 * fractions + np.sign(matrix) / 2) / 256, exponents).astype(np.float32)


def plain_product(left, right):
    """In the order that every processor keeps."""
    left, right, blocks = rounded(left), rounded(right), []
    for start in range(0, len(right), 512):
        order = sorted(range(start, min(start + 512, len(right))), key=lambda k: k ^ 1)
        blocks.append(sum(np.outer(left[:, k], right[k]) for k in order))
    return sum(blocks)


@pytest.mark.parametrize("seed", range(30))
def test_products_are_exactly_the_plain_sums_for_any_shape_and_layout(seed):
    random = np.random.default_rng(seed)
    m, k, n = random.integers(1, [110, 40 if seed % 3 else 1200, 150])
    left, right = (
        random.standard_normal(shape[::-1], np.float32).T
        if random.random() < 0.5
        else random.standard_normal((shape[0], shape[1] + 3), np.float32)[:, 3:]
        for shape in ((m, k), (k, n))
    )
    found = multiply(left, Packed(right))
    assert (found == plain_product(left, right)).all()
    assert found == pytest.approx(left @ right, abs=0.03 * k**0.5)


@pytest.mark.parametrize(
    "network", [JointNetwork(), AttentionNetwork(), AttentionNetwork(right_to_left=True)]
)
def test_gradients_equal_differences_of_the_loss(network, monkeypatch):
    monkeypatch.setattr(_prediction, "_SELF_NORMALIZATION", 0)
    random = np.random.default_rng(1)
    batch, matrices = random_examples(random, 4, 9), random_matrices(random, network, 9)
    learner = Learner(matrices, dropout=0)
    network.learn(learner, batch, _prediction.SampledSoftmax(np.ones(9)), guidance=0)
    gradients = learner.take_gradients()
    assert set(gradients) == set(matrices)
    for name, (rows, gradient) in gradients.items():
        whole = np.zeros_like(matrices[name])
        whole[slice(None) if rows is None else rows] = gradient
        noise = random.standard_normal(whole.shape, np.float32)
        step = whole / np.linalg.norm(whole) + noise / np.linalg.norm(noise) / 2
        up, down = (
            plain_loss(network, matrices | {name: matrices[name] + size * step.astype(float)}, batch)
            for size in (1e-5, -1e-5)
        )
        assert (up - down) / 2e-5 == pytest.approx((whole * step).sum(), rel=0.03, abs=0.005), name
