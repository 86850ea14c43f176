"""Random networks on top of an ordinary model."""

import shutil

import numpy as np
import pytest
from networks import attention_score, joint_scores, random_matrices
from support import lines_of, write

import smtkit
from smtkit.neural._networks import ROLES, StoredNetworks, save_networks
from smtkit.neural._units import Units
from smtkit.text._corpus import Corpus
from smtkit.text.prepare._preparation import Preparation

JOINT = "NeuralJointModel path=networks.bin", "NeuralJointModel0= 0.02 0.03 -0.1"
RESCORER = "NeuralRescorer path=networks.bin n-best=12", "NeuralRescorer0= 0.1 0.2 0.1 -0.1 0.5"


@pytest.fixture(scope="module")
def folder(model, corpus, tmp_path_factory):
    folder, random = (
        shutil.copytree(model, tmp_path_factory.mktemp("neural") / "model"),
        np.random.default_rng(0),
    )
    units = tuple(Units.learn(Corpus.from_lines(lines_of(corpus / f"dev.{side}"))) for side in ("xx", "en"))
    networks = {
        name: random_matrices(random, role.network, *role.sides(*map(len, units)))
        for name, role in ROLES.items()
    }
    save_networks(folder / "networks.bin", units, 16, networks)
    return folder


@pytest.fixture(scope="module")
def lines(model, corpus):
    prepared = list(map(Preparation.load(model / "source.bin").prepare, lines_of(corpus / "test.xx")[:8]))
    return [*prepared, "la xyzzy hunda", " ".join(prepared[:3])]


def ini_with(folder, *features):
    lines, weights = zip(*features, strict=True)
    text = (folder / "moses.ini").read_text()
    return write(folder / "neural.ini", [text, "[feature]", *lines, "[weight]", *weights])


def units_of(units, words):
    return units.encode((" ".join(words) + "\n").encode())[0][:-1].tolist()


def test_the_joint_models_kernel_equals_a_plain_forward_pass(folder, lines):
    decoder, stored = smtkit.Decoder(ini_with(folder, JOINT)), StoredNetworks(folder / "networks.bin")
    matrices = stored.weights("joint").matrices
    for line in lines:
        found = decoder.decode(line, 6)
        assert [each.score for each in found] == pytest.approx(
            sorted(each.score for each in found)[::-1], abs=1e-4
        )
        for each in found:
            source, target = map(units_of, stored.units, (each.source_words, each.target_words))
            linked = [sorted(i for i, j in each.links if j == k) for k in range(len(target))]
            middles = [own[len(own) // 2] if own else None for own in linked]
            n_rare = sum(unit < stored.units[1].first_word for unit in target)
            expected = [*joint_scores(matrices, source, target, middles), n_rare]
            assert each.features["NeuralJointModel0"] == pytest.approx(expected, rel=3e-3, abs=0.02)


def test_the_second_pass_reorders_the_searchs_best_translations(folder, lines):
    first, both = smtkit.Decoder(folder / "moses.ini"), smtkit.Decoder(ini_with(folder, RESCORER))
    stored, n_changed = StoredNetworks(folder / "networks.bin"), 0
    for line in lines:
        before, after = first.decode(line, 12, distinct=True), both.decode(line, 12)
        earlier = {each.text: each for each in before}
        assert sorted(earlier) == sorted(each.text for each in after)
        assert [each.score for each in after] == sorted((each.score for each in after), reverse=True)
        assert both.decode(line)[0].text == after[0].text
        n_changed += after[0].text != before[0].text
        for each in after[:3]:
            source, target = map(units_of, stored.units, (each.source_words, each.target_words))
            sides = {
                "left-to-right": (source, target),
                "right-to-left": (source, target[::-1]),
                "inverse": (target, source),
            }
            values = [attention_score(stored.weights(name).matrices, *pair) for name, pair in sides.items()]
            values += [sum(unit < stored.units[1].first_word for unit in target), len(target)]
            assert each.features["NeuralRescorer0"] == pytest.approx(values, rel=1e-3)
            old = earlier[each.text]
            assert (each.segments, each.links) == (old.segments, old.links)
            assert each.score == pytest.approx(
                old.score + np.dot(values, [0.1, 0.2, 0.1, -0.1, 0.5]), abs=0.01
            )
    assert n_changed >= 2


@pytest.mark.parametrize("line", ["", " ", "hunda " * 1100])
def test_empty_and_overlong_lines_pass(folder, line):
    found = smtkit.Decoder(ini_with(folder, JOINT, RESCORER), ["-cube-pruning-pop-limit", "3"]).decode(line)[
        0
    ]
    assert len(found.source_words) == len(line.split()) and np.isfinite(found.score)


def test_a_compiled_model_keeps_its_networks(folder, lines, tmp_path):
    ini = ini_with(folder, JOINT, RESCORER)
    smtkit.compile_model(ini, tmp_path / "compiled")
    decoders = smtkit.Decoder(ini), smtkit.Decoder(tmp_path / "compiled/moses.ini")
    assert decoders[0].decode(lines[0]) == decoders[1].decode(lines[0])


def test_a_lattice_is_refused(folder):
    ini = ini_with(folder, JOINT, ("InputFeature", "InputFeature0= 1"))
    with pytest.raises(smtkit.InputError, match="cannot work on lattices"):
        smtkit.Decoder(ini, ["-inputtype", "2"])


@pytest.mark.parametrize("change", [lambda matrix: matrix[1:], lambda matrix: matrix * np.nan])
def test_a_matrix_that_does_not_fit_never_reaches_a_kernel(folder, tmp_path, change):
    stored = StoredNetworks(folder / "networks.bin")
    matrices = stored.weights("joint").matrices
    matrices["output.embedding"] = change(matrices["output.embedding"])
    save_networks(tmp_path / "networks.bin", stored.units, 16, {"joint": matrices})
    with pytest.raises(smtkit.InputError, match="joint.output.embedding"):
        StoredNetworks(tmp_path / "networks.bin").weights("joint")
