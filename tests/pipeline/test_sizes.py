"""Pruning: by default, and to --max-size."""

import re

import numpy as np
import pytest
from support import contents, lines_of, random_text, write

import smtkit
from smtkit.cli._main import main
from smtkit.core._resources import Resources
from smtkit.lm._compiled import build_automaton
from smtkit.lm._kneser_ney import estimate
from smtkit.phrases.prune._usefulness import most_useful
from smtkit.phrases.table._compiled import open_table
from smtkit.phrases.table._pair_list import PairList, parts_of
from smtkit.text._corpus import Corpus


def entries(table):
    """By source and then target, all that the table says of a pair."""
    found = {}
    for pairs in (PairList.read(table, part) for part in parts_of(table)):
        links = np.split(pairs.alignment.links, pairs.alignment.offsets[1:-1])
        columns = (
            pairs.scores.tolist(),
            pairs.rows.tolist(),
            pairs.counts.tolist(),
            map(np.ndarray.tolist, links),
        )
        for source, target, *rest in zip(pairs.source.lines(), pairs.target.lines(), *columns, strict=True):
            found.setdefault(source, {})[target] = rest
    return found


def quality(entry):
    return np.dot(entry[0], [0.15, 0.3, 0.4, 0.15])


def size_of(folder):
    return sum(file.stat().st_size for file in folder.iterdir())


@pytest.fixture(scope="module")
def files(corpus):
    return corpus / "train.xx", corpus / "train.en"


@pytest.fixture(scope="module")
def table(files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole") / "model"
    smtkit.train(*files, folder, preset="baseline", max_rounds=0)
    return open_table(folder / "phrase-table.bin")


def test_with_room_each_phrase_keeps_its_best_translations(table):
    whole, kept = entries(table), entries(most_useful(table, 10**9, 3, Resources(2)).in_memory())
    assert kept.keys() == whole.keys()
    for source, own in whole.items():
        best = sorted(map(quality, own.values()), reverse=True)[:3]
        assert list(map(quality, kept[source].values())) == pytest.approx(
            [q for q in best if q > best[0] - 4]
        )
        assert all(own[target] == entry for target, entry in kept[source].items())


def test_a_table_fills_its_room_with_the_commoner_pairs(table):
    whole, sizes, earlier = entries(table), {}, set()
    for room in (0, 20_000, 100_000):
        pruned = most_useful(table, room, 20, Resources(2)).in_memory()
        sizes[room], kept = pruned.guard.array.nbytes, entries(pruned)
        pairs = {(source, target) for source, own in kept.items() for target in own}
        assert earlier < pairs and all(source in kept for source in whole if " " not in source)
        assert 0.7 * room <= sizes[room] - sizes[0] <= room
        earlier = pairs
    counts = [
        [
            entry[2][2]
            for source, own in whole.items()
            for target, entry in own.items()
            if ((source, target) in pairs) == wanted
        ]
        for wanted in (True, False)
    ]
    assert np.mean(counts[0]) > 3 * np.mean(counts[1])


@pytest.mark.parametrize("prunes_words", [False, True])
@pytest.mark.parametrize("room", [0, 300, 20_000, 100_000])
def test_a_language_model_fits_its_room_and_sums_to_one(files, room, prunes_words):
    text, resources = Corpus.from_lines(lines_of(files[1])), Resources(2)
    ngrams = estimate(text, 5, (), resources, False, room, prunes_words)
    model = build_automaton(ngrams, resources)
    assert model.guard.array.nbytes - 20 * len(ngrams.vocabulary) <= 1.3 * room + 100
    assert room < 1000 or model.guard.array.nbytes > 0.3 * room
    if not prunes_words:
        assert len(ngrams.vocabulary) == len(text.vocabulary) + 3
    for order in (1, 2, 3):  # each context's extensions, and what it leaves to the order below
        level, contexts = ngrams.levels[order], ngrams.levels[order - 1]
        owners = np.repeat(np.arange(len(contexts)), np.diff(level.first))
        own, lower = (
            np.bincount(owners, 10.0**logs, len(contexts))
            for logs in (level.probability, contexts.probability[level.suffix])
        )
        assert own + 10.0**contexts.backoff * (1 - lower) == pytest.approx(np.ones(len(contexts)), abs=1e-4)


@pytest.mark.parametrize("preset", ["best", "baseline"])
def test_a_model_fits_or_names_the_least_size(files, corpus, tmp_path, preset, capsys):
    folder = tmp_path / "model"
    command = (
        f"train --source {files[0]} --target {files[1]} --model {folder} --preset {preset} --max-rounds 1"
    )
    assert main([*command.split(), "--max-size", "20K"]) == 2
    least = re.search(r"no model of this text fits 20K; the least size is (\d+)K", capsys.readouterr().err)
    scores = []
    for size in (int(least[1]), 250):
        assert main([*command.split(), "--max-size", f"{size}K"]) == 0
        assert 0.3 * size * 1024 < size_of(folder) <= size * 1024
        output = smtkit.Translator.load(folder, exact_matches=False).translate(lines_of(corpus / "test.xx"))
        scores.append(smtkit.score(output, lines_of(corpus / "test.en")).bleu)
    assert scores[0] < scores[1] > 80 and size_of(folder) > 130 * 1024
    smtkit.train(*files, tmp_path / "again", preset=preset, max_rounds=1, max_size="250K", threads=1)
    assert contents(tmp_path / "again") == contents(folder)


def test_a_small_table_leaves_its_room_to_the_language_model(corpus, tmp_path):
    files, options = (corpus / "train.xx", corpus / "train.en"), {"mdl": "extended", "max_rounds": 0}
    whole = smtkit.train(*files, tmp_path / "whole", **options)
    fitted = smtkit.train(*files, tmp_path / "fitted", max_size=110_000 + 2 * whole.size, **options)
    assert fitted.ngrams == whole.ngrams


def test_the_default_model_keeps_no_whole_table_and_needs_none_to_resume(corpus, files, tmp_path, caplog):
    options = {"dev_source": corpus / "dev.xx", "dev_target": corpus / "dev.en", "max_rounds": 1}
    summary = smtkit.train(*files, tmp_path / "model", **options)
    assert summary.phrase_pairs == open_table(tmp_path / "model/phrase-table.bin").n_pairs
    assert size_of(tmp_path / "model") < 1.1 * summary.size
    caplog.set_level("INFO", "smtkit")
    caplog.clear()
    smtkit.train(*files, tmp_path / "model", **options)
    assert set(re.findall(r"(?m)\d ([A-Z][a-z -]+): [\d.]+ s$", caplog.text)) <= {"Preparation", "Compounds"}


@pytest.mark.parametrize("max_size", ["300K", None])
def test_the_search_scores_in_batches_what_lists_score_singly(corpus, files, tmp_path, max_size):
    """A list is ordered by the former, and its scores are summed from the latter."""
    smtkit.train(*files, tmp_path / "model", max_rounds=1, max_size=max_size)
    translator, rng = (
        smtkit.Translator.load(tmp_path / "model", exact_matches=False),
        np.random.default_rng(0),
    )
    words = " ".join(lines_of(corpus / "test.xx")).replace(".", "").lower().split() + ["unknown"] * 20
    for _ in range(60):
        scores = [each.score for each in translator.alternatives(" ".join(rng.choice(words, 9)), 200)]
        assert len(scores) > 5 and np.diff(scores).max() < 1e-4


def test_too_small_a_size_is_found_before_the_networks_learn(tmp_path, monkeypatch):
    files = [write(tmp_path / side, random_text(1, 30, 9, 5, 2, side)) for side in "fe"]
    options, rounds = {"neural": True, "tokenized": True, "max_rounds": 0}, []
    monkeypatch.setattr("smtkit.neural._training._train", lambda *_: rounds.append(1))
    with pytest.raises(smtkit.InputError, match="the least size is") as caught:
        smtkit.train(*files, tmp_path / "model", max_size="200K", **options)
    assert not rounds
    least = str(caught.value).split("--max-size ")[1].split()[0]
    smtkit.train(*files, tmp_path / "model", max_size=least, **options)
    assert rounds == [1]
