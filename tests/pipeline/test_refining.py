"""`train --refine`: few pairs, and much monolingual text."""

import json
import random
from types import SimpleNamespace

import numpy as np
import pytest
from support import contents, random_text, write

import smtkit
from smtkit.align._alignment import Alignment
from smtkit.core._checkpoint import Checkpoint
from smtkit.core._resources import Resources
from smtkit.phrases.extract._extraction import Extraction
from smtkit.phrases.extract._settings import PhraseSettings
from smtkit.phrases.table._pair_list import PairList, parts_of
from smtkit.pipeline.refinement._lengths import fit_length
from smtkit.pipeline.refinement._mixed_table import with_real_scores
from smtkit.pipeline.supervised import _refining
from smtkit.text._corpus import Corpus

N_WORDS = 90
RESOURCES = Resources(1)


def sentences(seed, n_lines):
    """Each word has a few followers of its own, and so a context of its own."""
    graph, rng = random.Random(0), random.Random(seed)
    followers = [graph.sample(range(N_WORDS), 4) for _ in range(N_WORDS)]
    lines = [[rng.randrange(N_WORDS)] for _ in range(n_lines)]
    for line in lines:
        while len(line) < 6:
            line.append(rng.choice(followers[line[-1]]))
    return lines


def spelt(lines, letters):
    return [
        " ".join("".join(letters[int(digit)] for digit in f"{word:02}") for word in line) for line in lines
    ]


def source(lines):
    return spelt(lines, "abcdefghij")


def target(lines):
    return spelt(lines, "qrstuvwxyz")


@pytest.fixture
def files(tmp_path):
    """The pairs lack a fifth of the words."""
    pairs, dev = [line for line in sentences(1, 400) if all(word % 5 for word in line)], sentences(5, 30)
    texts = {
        "source": source(pairs),
        "target": target(pairs),
        "dev_source": source(dev),
        "dev_target": target(dev),
        "mono_source": source(sentences(2, 1200)),
        "mono_target": target(sentences(3, 1200)),
    }
    paths = {name: write(tmp_path / name, lines) for name, lines in texts.items()}
    return paths | {"model": tmp_path / "model", "tokenized": True, "max_rounds": 1}


def accuracy(model):
    test = sentences(4, 100)
    output = smtkit.Translator.load(model, exact_matches=False).translate(source(test))
    return np.mean([a == b for a, b in zip(output, target(test), strict=True)])


def binaries(model):
    return {name: data for name, data in contents(model).items() if str(name).endswith((".bin", ".ini"))}


def test_words_that_no_pair_has_are_learnt_alike_after_an_interruption(files, monkeypatch, caplog):
    plain = smtkit.train(**files)
    assert accuracy(files["model"]) < 0.5
    refined = smtkit.train(**files, refine=2, threads=3)
    assert accuracy(files["model"]) > 0.9 and refined.pairs == plain.pairs and refined.dev_unknown == 0
    assert "num-features=7" in (files["model"] / "moses.ini").read_text()
    whole, save = binaries(files["model"]), Checkpoint.save

    def interrupt(self, info, **groups):
        save(self, info, **groups)
        if info == {"step": 1}:
            raise KeyboardInterrupt

    files["model"] = files["model"].with_name("other")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "save", interrupt)
        smtkit.train(**files, refine=2)
    caplog.set_level("INFO", "smtkit")
    smtkit.train(**files, refine=2, threads=1)
    assert binaries(files["model"]) == whole and "Resuming back-translation" in caplog.text
    assert not list(files["model"].parent.glob("*checkpoint"))


def test_made_up_pairs_that_mislead_are_left_out(files, monkeypatch, caplog):
    files |= {"dev_source": files["source"], "dev_target": files["target"]}
    smtkit.train(**files)
    plain, load = binaries(files["model"]), _refining.load_pairs

    def misleading(path):
        made, real = load(path)
        return made, real.take(np.arange(len(real))[::-1])

    monkeypatch.setattr(_refining, "load_pairs", misleading)
    smtkit.train(**files, refine=1)
    assert binaries(files["model"]) == plain and "gain nothing" in caplog.text
    listed = json.loads((files["model"] / "manifest.json").read_text())["files"]
    assert {path.name for path in files["model"].iterdir()} == {*listed, "manifest.json"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mono_source": None, "mono_target": None}, "needs --mono-source"),
        ({"tokenized": False, "characters": True}, "not --characters"),
        ({"mdl": "extended"}, "extracted phrases"),
        ({"hierarchical": True}, "extracted phrases"),
    ],
)
def test_what_cannot_be_refined_is_refused(files, options, message):
    with pytest.raises(smtkit.InputError, match=message):
        smtkit.train(**files | options, refine=1)


@pytest.mark.parametrize("swapped", [False, True])
def test_monolingual_texts_in_each_others_place_are_pointed_out(files, caplog, swapped):
    if swapped:
        files |= {"mono_source": files["mono_target"], "mono_target": files["mono_source"]}
    smtkit.train(**files | {"max_rounds": 0})
    assert caplog.text.count("reads like the other language") == 2 * swapped


def test_the_length_is_fitted_on_a_sample_even_of_one_giant_line():
    seen = []
    engine = SimpleNamespace(weights=np.ones(1), lines=[SimpleNamespace(type="KENLM", weights=[1])])
    engine.texts = lambda lines: seen.extend(lines) or lines
    pair = Corpus.from_lines(["a"])
    fit_length(engine, Corpus.from_lines(["a " * 100_000]), (pair, pair))
    assert 4000 < len(" ".join(seen).split()) < 6000


def pairs_of(table):
    lists = [PairList.read(table, part) for part in parts_of(table)]
    return {
        pair: (scores, counts)
        for each in lists
        for *pair, scores, counts in zip(
            each.source.lines(), each.target.lines(), each.scores, each.counts, strict=True
        )
        for pair in [tuple(pair)]
    }


def test_the_real_scores_are_smoothed_relative_frequencies():
    sides = [Corpus.from_lines(random_text(seed, 60, 5, 3, 3, letter)) for seed, letter in enumerate("fe")]
    links = Alignment(np.tile(np.int32([[0, 0], [1, 1], [2, 2]]), (60, 1)), 3 * np.arange(61))
    whole, real = (
        Extraction(
            *(side.part(0, n) for side in sides), links.select(np.arange(60) < n), PhraseSettings(), RESOURCES
        )
        .table()
        .in_memory()
        for n in (60, 8)
    )
    own = {pair: counts[2] for pair, (_, counts) in pairs_of(real).items()}
    mixed = pairs_of(with_real_scores(whole, real, RESOURCES).in_memory())
    assert mixed.keys() == pairs_of(whole).keys() > own.keys()
    for pair, (scores, _) in mixed.items():
        totals = [sum(n for other, n in own.items() if other[side] == pair[side]) for side in (1, 0)]
        expected = (own.get(pair, 0) + np.exp(scores[[0, 2]])) / np.add(totals, 1)
        assert np.exp(scores[4:6]) == pytest.approx(expected, rel=1e-3) and scores[6] == (pair in own)
