import random
import shutil
from itertools import combinations

import numpy as np
import pytest
from support import lines_of, write

import smtkit
from smtkit.classes._word_classes import WordClasses
from smtkit.core._store import write_store
from smtkit.text._vocabulary import Vocabulary
from smtkit.text.prepare._preparation import Preparation


def with_weights(model, folder, weights):
    shutil.copytree(model, folder)
    with write_store(folder / "swaps.bin", "swap model", 1) as store:
        store.add({"weights": np.array(weights, np.float16)})
        WordClasses(Vocabulary(["la"]), np.zeros(1, np.uint32), np.ones(1, np.int64)).write(store, "source.")
    more = ["[feature]", "SwapModel path=swaps.bin", "[weight]", "SwapModel0= 0.01 0.02"]
    return write(folder / "moses.ini", [(model / "moses.ini").read_text(), *more])


def reversed_pairs(translation, sign):
    """How many go against that order, between phrases and within them."""
    phrase = {i: k for k, segment in enumerate(translation.segments) for i in segment.source}
    goal, between, within = dict(sorted(translation.links)), 0, 0
    for i, j in combinations(sorted(phrase), 2):
        if phrase[i] != phrase[j]:
            between += j - i <= 20 and sign * (phrase[j] - phrase[i]) > 0
        elif i in goal and j in goal:
            within += sign * (goal[j] - goal[i]) > 0
    return between, within


@pytest.mark.parametrize("sign", [1, -1])
def test_the_feature_charges_each_pair_that_comes_out_in_the_less_likely_order(model, corpus, tmp_path, sign):
    """All 18 features share the only weight, so every pair has the same odds."""
    decoder = smtkit.Decoder(with_weights(model, tmp_path / "model", [sign / 8]))
    lines = list(map(Preparation.load(model / "source.bin").prepare, lines_of(corpus / "test.xx")[:10]))
    totals = np.zeros(2)
    for line in [*lines, " ".join(lines[:6]), "xyzzy", ""]:
        found = decoder.decode(line, 50)
        assert np.diff([each.score for each in found]).max(initial=0) < 1e-3
        for each in found:
            totals += (counts := np.array(reversed_pairs(each, sign)))
            assert each.features["SwapModel0"] == pytest.approx(-18 / 8 * counts)
    assert totals.all()


@pytest.mark.parametrize("weights", [[0, 0, 0], [np.nan], []])
def test_faulty_weights_never_reach_the_kernel(model, tmp_path, weights):
    with pytest.raises(smtkit.InputError, match="its weights"):
        smtkit.Decoder(with_weights(model, tmp_path / "model", weights))


def sentence(draw):
    """Words in v go before those in n, and words in a do not."""
    kind = draw.choice("va")
    first, second = ([f"{x}{k}" for k in draw.sample(range(30), draw.randint(2, 7))] for x in ("n", kind))
    return " ".join(first + second), " ".join(second + first if kind == "v" else first + second).upper()


@pytest.fixture(scope="module")
def far_verbs(tmp_path_factory):
    folder, draw = tmp_path_factory.mktemp("order"), random.Random(0)
    files = {}
    for prefix, size in (("", 1200), ("dev_", 50)):
        sides = zip(*(sentence(draw) for _ in range(size)), strict=True)
        for name, lines in zip((prefix + "source", prefix + "target"), sides, strict=True):
            files[name] = write(folder / name, lines)
    return lambda name, **options: (
        smtkit.train(model=folder / name, tokenized=True, max_rounds=1, pop_limit=10, **files, **options)
        and folder / name
    )


def test_the_default_model_learns_far_moves_and_the_feature_alone_makes_them(far_verbs):
    model = far_verbs("wide")
    assert (model / "swaps.bin").exists()
    ini = (model / "moses.ini").read_text().splitlines()
    kept = ("TranslationModel0=", "SwapModel0=", "UnknownWordPenalty0=")
    first = ini.index("[weight]") + 1
    for k, (name, *weights) in enumerate((line.split() or [""] for line in ini[first:]), first):
        ini[k] = " ".join([name, *["1" if name in kept else "0"] * len(weights)])
    decoder, draw = smtkit.Decoder(write(model / "alone.ini", ini)), random.Random(1)
    for source, target in (sentence(draw) for _ in range(20)):
        assert decoder.decode(source)[0].text == target
    lattice = "(" + "".join(f"(('{word}',1,1),)," for word in ["n1", "a1", "n2"]) + ")"
    more = ["[feature]", "InputFeature", "[weight]", "InputFeature0= 1", "[inputtype]", "2"]
    found = smtkit.Decoder(write(model / "lattice.ini", [*ini, *more])).decode(lattice)[0]
    assert found.features["SwapModel0"] == [0, 0]


def test_a_narrow_limit_does_without(far_verbs):
    assert not (far_verbs("narrow", distortion_limit=9) / "swaps.bin").exists()
