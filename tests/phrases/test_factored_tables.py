"""Tables over factors: against train-model.perl's, and reading generation tables."""

import math
import random
import shutil

import pytest
from fuzz import samples
from support import SYNTHETIC, lines_of, numbers, read_table, write

import smtkit
from smtkit.cli._main import main
from smtkit.decoder.config._ini import Ini
from smtkit.phrases.moses._generation import read_generation_table

RECORDED = SYNTHETIC / "factored"
FACTORS = {
    "translation_factors": "0-0,2+1-1+2-2+0,2-0,2",
    "reordering_factors": "0-0+2-2",
    "generation_factors": "1,2-0+0-2",
}
LINKS = SYNTHETIC / "aligned.grow-diag-final-and"
SCRIPT = [
    "train",
    "-corpus",
    "c",
    "-f",
    "xx",
    "-e",
    "en",
    "-alignment",
    "grow-diag-final-and",
    "-reordering",
    "msd-bidirectional-fe",
]


@pytest.fixture
def texts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return [
        write(
            tmp_path / f"c.{language}",
            (
                " ".join(f"{w}|{w[:3]}|{w[-1]}" for w in line.split())
                for line in lines_of(SYNTHETIC / f"corpus.{language}")
            ),
        )
        for language in ("xx", "en")
    ]


def scores_in(path):
    if path.name.startswith("generation"):
        return {tuple(line.split()[:2]): numbers(line.split(None, 2)[2]) for line in lines_of(path)}
    return {pair: numbers(fields[0]) for pair, fields in read_table(path).items()}


def assert_has_moses_tables(folder):
    names = sorted(path.name for path in RECORDED.glob("*-*.gz"))
    assert sorted(path.name for path in folder.glob("*.gz")) == names
    for name in names:
        ours, theirs = scores_in(folder / name), scores_in(RECORDED / name)
        assert ours == {key: pytest.approx(scores, rel=1e-3, abs=1e-7) for key, scores in theirs.items()}


def test_extract_gives_moses_tables(texts, tmp_path):
    n_pairs = smtkit.extract_phrases(*texts, LINKS, tmp_path / "out", max_phrase_length=2, **FACTORS)
    assert_has_moses_tables(tmp_path / "out")
    assert n_pairs == sum(len(lines_of(path)) for path in RECORDED.glob("phrase-table.*.gz"))


def test_the_scripts_flags_give_its_tables_and_ini(texts, tmp_path):
    (tmp_path / "model").mkdir()
    shutil.copy(LINKS, tmp_path / "model")
    flags = [part for name, pairs in FACTORS.items() for part in ("-" + name.replace("_", "-"), pairs)]
    flags += ["-lm", f"0:5:{SYNTHETIC / 'lm.arpa.gz'}:8", "-lm", f"2:3:{RECORDED / 'endings.arpa.gz'}:8"]
    assert (
        main(
            [
                *SCRIPT,
                *flags,
                *["-first-step", "4", "-max-phrase-length", "2", "-decoding-steps", "t0:t1,t2,g0:t3,g1"],
            ]
        )
        == 0
    )
    assert_has_moses_tables(tmp_path / "model")

    def outline(ini):
        features = [
            (line.type, line.name, line.keys | {"path": line.keys.get("path", "").split("/")[-1]})
            for line in ini.features
        ]
        return features, {name: [value.text for value in values] for name, values in ini.sections.items()}

    assert outline(Ini.read(tmp_path / "model/moses.ini")) == outline(Ini.read(RECORDED / "trained.ini"))


def test_it_aligns_chosen_factors_and_estimates_a_model_for_each(texts, tmp_path):
    assert (
        main(
            [
                *SCRIPT,
                *["-alignment-factors", "1-1", "-generation-factors", "0-2", "-decoding-steps", "t0,g0"],
            ]
        )
        == 0
    )
    decoder = smtkit.Decoder(tmp_path / "model/moses.ini", ["-output-factors", "0", "2"])
    best = decoder.decode("la hunda una poma trovas .")[0]
    assert best.text == "the|e dog|g finds|s an|n apple|e .|." and {"LM0", "LM1"} < best.features.keys()


def test_a_factor_that_one_path_lacks_gets_no_language_model(texts, tmp_path):
    flags = "-translation-factors 0-0,2+1-1+2-2 -generation-factors 1,2-0 -decoding-steps t0:t1,t2,g0"
    assert main([*SCRIPT, *flags.split()]) == 0
    assert sorted(path.name for path in tmp_path.glob("model/lm.*")) == ["lm.0.arpa", "lm.2.arpa"]
    assert smtkit.Decoder(tmp_path / "model/moses.ini").decode("hunda|hun|a")[0].text == "dog"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-translation-factors 0:0", "cannot read --translation-factors 0:0"),
        ("-translation-factors 0,0-0", "cannot read --translation-factors"),
        ("-translation-factors 3-0", "c.xx, line 1: '.|.|.' lacks factor 3"),
        ("-translation-factors 0-0+1-1", "phrase table 1 is on no decoding path. Make -decoding-steps"),
        ("-decoding-steps t0,g0", "there is no generation table"),
        ("-decoding-steps t0:t7", "the table is '7'"),
        ("-decoding-steps t0;t1", "cannot read --decoding-steps"),
        ("-lm 2:3:c.en", "scores factor 2, which path 0 does not give"),
        ("-alignment-factors 0-0+1-1", "names several pairs"),
        ("-translation-factors 0-0,1 --model m", "belongs to train-model.perl's layout"),
    ],
)
def test_mistakes(texts, tmp_path, capsys, flags, message):
    assert main([*SCRIPT, *flags.split()]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "model").exists()


@pytest.mark.parametrize("seed", range(5))
def test_a_generation_table_means_what_it_says(tmp_path, seed):
    entries, data = samples.generation_table(random.Random(seed))
    (tmp_path / "text").write_bytes(data)
    read_generation_table(tmp_path / "text", 2, 1, 2).save(tmp_path / "table.bin")
    for name in ("text", "table.bin"):
        table = read_generation_table(tmp_path / name, 2, 1, 2)
        found = {
            (word, table.outputs[table.ids[k]]): list(map(math.exp, table.scores[k]))
            for number, word in enumerate(table.inputs.words())
            for k in range(*table.starts[number : number + 2])
        }
        assert found == {key: pytest.approx(scores, rel=1e-4) for key, scores in entries.items()}
    with pytest.raises(
        smtkit.InputError, match="compiled with 2 input factors, 1 output factors and 2 scores"
    ):
        read_generation_table(tmp_path / "table.bin", 2, 1, 1)
