"""A user's own links and language model, and the flags of train-model.perl."""

import json
import shutil

import numpy as np
import pytest
from support import contents, lines_of, read_table, write

import smtkit
from smtkit.align._giza import read_alignment
from smtkit.cli._main import main
from smtkit.core._resources import Resources
from smtkit.text.corpora._tokenized import read_bitext

SOURCE, TARGET = ["a b", "", "b c'", "a c'"], ["x y", "", "y z'", "x z'"]
A3 = {
    "f-e.A3": [
        ("a b", "x ({ 2 }) y ({ 1 })"),
        ("", ""),
        ("b c'", "y ({ 2 }) z' ({ 1 })"),
        ("a c'", "x ({ }) z' ({ })"),
    ],
    "e-f.A3": [
        ("x y", "a ({ 2 }) b ({ 1 })"),
        ("", ""),
        ("y z'", "b ({ 2 }) c' ({ 1 })"),
        ("x z'", "a ({ }) c' ({ })"),
    ],
}


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "c.f", SOURCE)
    write(tmp_path / "c.e", TARGET)
    write(tmp_path / "links", ["0-1 1-0", "", "0-1 1-0", ""])
    for name, entries in A3.items():
        blocks = (
            f"# Sentence pair ({k}) source\n{text} \nNULL ({{ }}) {links} "
            for k, (text, links) in enumerate(entries, 1)
        )
        write(tmp_path / name, blocks)
    return tmp_path


@pytest.mark.parametrize("files", ["links", ["f-e.A3", "e-f.A3"], ["e-f.A3", "f-e.A3"]])
def test_given_links_are_used(tiny, files):
    smtkit.train("c.f", "c.e", "model", tokenized=True, alignment=files)
    assert smtkit.Translator.load("model").translate(["a", "c'"]) == ["y", "y"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x ({ 2 })", "x ({ 3 })", "line 3: a link lies outside pair 1"),
        ("y ({ 1 })", "y ({ }) w ({ 1 })", "line 3: a link lies outside pair 1"),
        ("pair (3)", "pair (1)", "line 7: pair 1 is repeated"),
        ("pair (4)", "pair (99)", "line 10: pair 99 is repeated, or beyond"),
        ("# Sentence pair (3)", "#", "line 7: this is not the start"),
    ],
)
def test_a_bad_a3_file_is_named(tiny, old, new, message):
    (tiny / "f-e.A3").write_text((tiny / "f-e.A3").read_text().replace(old, new, 1))
    with pytest.raises(smtkit.InputError, match=f"f-e.A3, {message}"):
        smtkit.train("c.f", "c.e", "model", tokenized=True, alignment=list(A3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alignment": "f-e.A3"}, "both of GIZA's directions"),
        ({"alignment": ["f-e.A3", "f-e.A3"]}, "missing direction"),
        ({"alignment": "links", "tokenized": False}, "Add --tokenized"),
        ({"alignment": "links", "unknown_words": "compounds"}, "shift the given links"),
        ({"mdl": "paper", "joint": "words"}, "cannot be combined with --joint"),
        ({"mdl": "extended", "smoothing": "kneser-ney"}, "cannot be combined with --smoothing"),
    ],
)
def test_what_cannot_work_is_refused(tiny, options, message):
    with pytest.raises(smtkit.InputError, match=message):
        smtkit.train("c.f", "c.e", "model", **{"tokenized": True} | options)


@pytest.mark.parametrize("spelling", ["z'", "z&apos;"])
def test_a_given_language_model_decides_however_it_is_escaped(tiny, spelling):
    write(tiny / "c.f", ["a"] * 3 + ["b"])
    write(tiny / "c.e", ["x", "x", "z'", "y"])
    smtkit.estimate_lm(write(tiny / "text", [spelling] * 50 + ["x y"]), "lm.arpa", order=2)
    smtkit.train("c.f", "c.e", "model", tokenized=True, lm="lm.arpa")
    assert smtkit.Translator.load("model", exact_matches=False).translate(["a"]) == ["z'"]


def test_train_model_perls_flags_write_moses_files_in_steps(tiny, capsys):
    flags = "train -root-dir r -corpus c -f f -e e -alignment grow-diag-final-and"
    flags += " -mgiza -external-bin-dir /x -cores 2"
    assert main([*flags.split(), "-last-step", "3"]) == 0
    shutil.copy("links", "r/model/aligned.grow-diag-final-and")
    smtkit.estimate_lm("c.e", "lm.arpa", order=2)
    more = ["-first-step", "4", "--reordering", "msd-bidirectional-fe", "-lm", f"0:2:{tiny}/lm.arpa:8"]
    for _ in range(2):
        assert main([*flags.split(), *more, "-score-options", "--GoodTuring"]) == 0
    assert lines_of("r/model/aligned.grow-diag-final-and") == lines_of("links")
    assert ("c'", "y") in read_table("r/model/phrase-table.gz")
    assert smtkit.Decoder("r/model/moses.ini").decode("a")[0].text == "y"
    assert main([*flags.split(), "--model", "m", "-lm", "0:2:lm.arpa", "-max-phrase-length", "2"]) == 0
    assert json.loads((tiny / "m/manifest.json").read_text())["settings"]["max_phrase_length"] == 2
    capsys.readouterr()
    for flag in ("-target-syntax", "-generation-type", "-giza-option"):
        assert main([*flags.split(), flag]) == 2
        assert f"{flag} is not supported" in capsys.readouterr().err


def test_a_step_of_moses_layout_leaves_the_files_of_the_others(tiny):
    def run(flags):
        return main(f"train -corpus c -f f -e e {flags}".split())

    assert run("-reordering msd-bidirectional-fe") == 0
    write(tiny / "model/phrase-table.gz", ["a ||| mine ||| 1 1 1 1"])
    before = contents(tiny / "model")
    del before["manifest.json"], before["moses.ini"]
    assert run("-alignment intersection -last-step 3") == run("-first-step 9 -lm model/lm.arpa") == 0
    assert run("-alignment intersection -first-step 7 -reordering monotonicity-f") == 0
    after = contents(tiny / "model")
    assert {name: after[name] for name in before} == before and len(after) == len(before) + 4
    assert run("-last-step 3 -alignment-file own") == run("-first-step 4 -alignment-file own") == 0
    assert ("a", "mine") not in read_table("model/phrase-table.gz")
    assert run("-alignment grow-diag-fin") == run("--model m --source c.f") == 2
    smtkit.train("c.f", "c.e", "m", preset="baseline")
    assert main(["export", "--model", "m", "--output", "model"]) == 2


def test_an_unsuitable_language_model_is_named_once_on_every_run(tiny, caplog):
    smtkit.estimate_lm("c.f", "lm.arpa", order=2)
    for _ in range(2):
        smtkit.train("c.f", "c.e", "model", tokenized=True, lm="lm.arpa", lm_order=np.int64(3), max_size="1M")
    assert caplog.text.count("lm.arpa lacks 100%") == caplog.text.count("whatever --lm-order") == 2


def test_a_model_folder_of_moses_own_is_not_overwritten(tiny):
    (tiny / "model").mkdir()
    write(tiny / "model/moses.ini", ["mine"])
    assert main(["train", "-corpus", "c", "-f", "f", "-e", "e"]) == 2
    assert lines_of("model/moses.ini") == ["mine"]


def test_gizas_files_give_moses_alignment_and_table(moses, tmp_path):
    for pair in (f"{moses.language}-en", f"en-{moses.language}"):
        (tmp_path / f"giza.{pair}").mkdir()
        shutil.copy(moses / f"links/{pair}.A3.final.gz", tmp_path / f"giza.{pair}")
    flags = f"-root-dir {tmp_path} -corpus {moses.folder}/corpus -f {moses.language} -e en"
    flags += " -alignment grow-diag-final-and -first-step 3"
    assert main(["train", *flags.split()]) == 0
    assert (
        read_table(tmp_path / "model/phrase-table.gz").keys() == read_table(moses / "phrase-table.gz").keys()
    )
    pairs = read_bitext(moses / "corpus.xx", moses / "corpus.en", Resources())
    read_alignment(sorted(moses.folder.glob("links/*.gz")), *pairs, "union", Resources()).write(
        tmp_path / "union"
    )
    ours, theirs = (lines_of(path) for path in (tmp_path / "union", moses / "links/aligned.union"))
    assert [set(line.split()) for line in ours] == [set(line.split()) for line in theirs]
