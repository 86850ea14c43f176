"""The command."""

import shutil

import pytest
from support import write

from smtkit import Translator
from smtkit.cli._main import main

PAIRS = [
    ("La lampa lo libro vidas.", "The lantern sees the book."),
    ('Lo "kato" <b>&</b>, ĝi', '=The "cat" <b>&</b>, it'),
    ("Lo kato vidas.\nLa hunda amas.", "The cat sees.\nThe dog loves."),
]


@pytest.fixture
def update(pupil, capsys):
    def run(*arguments, model=pupil):
        status = main(["update", "--model", str(model), *map(str, arguments)])
        out, err = capsys.readouterr()
        return (out if status == 0 else err), status

    return run


def test_pairs_are_learnt_listed_taken_back_and_folded(update, pupil, tmp_path, capsys):
    source = write(tmp_path / "a.it", [PAIRS[0][0], "", "Lo kato"])
    target = write(tmp_path / "a.en", [PAIRS[0][1], "x", "The\tcat"])
    assert update("--source", source, "--target", target) == ("Learnt 2 pairs, numbered 1 to 2.\n", 0)
    corpus = write(tmp_path / "b.tsv", ["en\tit", f"The torch sees the book.\t{PAIRS[0][0]}"])
    assert update("--corpus", corpus, "--domain", "acme") == ("Learnt 1 pair, numbered 3.\n", 0)
    rows = [line.split("\t") for line in update("--list")[0].splitlines()]
    assert [[row[0], *row[2:]] for row in rows] == [
        ["1", "", *PAIRS[0]],
        ["2", "", "Lo kato", "The\\tcat"],
        ["3", "acme", PAIRS[0][0], "The torch sees the book."],
    ]
    assert update("--fold") == ("The model has 3 pairs folded in.\n", 0)
    text = write(tmp_path / "input", ["La hunda la lampa trovas."])
    for name, term in (("acme", "torch"), ("acne", "lantern")):
        assert main(["translate", "--model", str(pupil), "--input", str(text), "--domain", name]) == 0
        out, err = capsys.readouterr()
        assert out == f"The dog finds the {term}.\n" and ("Did you mean 'acme'?" in err) == (name == "acne")
    assert update("--take-back", "all", "--domain", "acme") == ("Took back 1 pair.\n", 0)
    assert update("--take-back", "2-9") == ("Took back 1 pair.\n", 0)
    assert [pair.number for pair in Translator.load(pupil).learnt()] == [1]


@pytest.mark.parametrize("suffix", ["tsv", "csv", "jsonl", "tmx"])
def test_an_export_teaches_another_model_the_same(update, pupil, tmp_path, suffix):
    other, translator = shutil.copytree(pupil, tmp_path / "other"), Translator.load(pupil)
    pairs = PAIRS[: 2 if suffix == "tmx" else None]  # where a line break is mere white space
    for pair in pairs:
        translator.learn(*pair)
    assert update("--export", tmp_path / f"pairs.{suffix}")[1] == 0
    assert update("--corpus", tmp_path / f"pairs.{suffix}", model=other)[1] == 0
    assert [(pair.source, pair.target) for pair in Translator.load(other).learnt()] == pairs


def test_a_plural_with_other_arguments_is_no_exact_match(update, pupil, tmp_path):
    update("--corpus", write(tmp_path / "a.tsv", ["it\ten", "%d kato\tone cat"]))
    assert "%d" in Translator.load(pupil).translate(["%d kato"])[0]


def test_mistakes_are_named_and_teach_nothing(update, pupil, corpus, tmp_path):
    source, target = (shutil.copy(corpus / f"test.{side}", tmp_path / side) for side in ("xx", "en"))
    named = [shutil.copy(source, tmp_path / f"a.{side}") for side in ("en", "it")]
    for arguments, message in [
        ([], "does not know what to do"),
        (["--list", "--fold"], "one thing at a time"),
        (["--source", source], "Give a --target for each --source"),
        (["--source", source, "--target", target, "--corpus", source], "not named once"),
        (["--source", source, "--target", corpus / "train.en"], "it has 1,500 lines"),
        (["--source", target, "--target", source], "Swap --source and --target"),
        (["--source", named[0], "--target", named[1]], "but the model from it to en"),
        (["--corpus", tmp_path / "none.tsv"], "no such file"),
        (["--take-back", "1"], "'1' names no learnt pair"),
        (["--take-back", "last"], "cannot take back 'last'"),
        (["--list", "--domain", "x"], "no pair was learnt under 'x'"),
        (["--export", tmp_path / "a.pdf"], "the suffix names no format"),
    ]:
        err, status = update(*arguments)
        assert status == 2 and message in err, arguments
    assert not (pupil / "learnt.journal").exists()


@pytest.mark.parametrize("folds", [False, True])
def test_what_leaves_the_pairs_out_says_so(model, tmp_path, capsys, folds):
    translator = Translator.load(taught := shutil.copytree(model, tmp_path / "taught"))
    translator.learn(*PAIRS[0])
    if folds:
        translator.fold()
    ini, text = taught / "moses.ini", write(tmp_path / "text", ["lo kato"])

    def warnings(*arguments):
        assert main(list(map(str, arguments))) == 0
        return capsys.readouterr().err.count("Learnt pairs are left out")

    assert warnings("export", "--model", taught, "--output", tmp_path / "moses") == 1
    assert warnings("compile", "--ini", ini, "--output", tmp_path / "compiled") == 1
    assert warnings("decode", "-f", ini, "-i", text) == 1
    assert warnings("translate", "--model", ini, "--input", text) == 1
    assert warnings("translate", "--model", taught, "--input", text) == 0
    translator.take_back(1)
    assert warnings("decode", "-f", ini, "-i", text) == 0
    assert translator.learn(*PAIRS[0]) == 2
