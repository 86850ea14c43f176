"""The default model on its way to Moses, and text on its way there and back."""

import gzip
import shutil

import pytest
from support import ROOT, contents, lines_of, random_text, write
from support import smtkit as command

import smtkit
from smtkit.decoder.config._ini import Ini
from smtkit.decoder.features._registry import FEATURE_TYPES


def dev_files(corpus):
    return {"dev_source": corpus / "dev.xx", "dev_target": corpus / "dev.en"}


@pytest.fixture(scope="module")
def default(corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("default")
    smtkit.train(
        corpus / "train.xx", corpus / "train.en", folder / "model", max_rounds=1, **dev_files(corpus)
    )
    return folder / "model"


@pytest.fixture(scope="module")
def done(default):
    return command("export", "--model", default, "--output", default.parent / "out", "--kenlm")


def test_it_names_what_is_left_out_and_gives_the_score_of_the_rest(corpus, default, done, tmp_path):
    out = default.parent / "out"
    assert "Left out, since Moses cannot run them: JointModel0, JointModel1, Backoff0." in done.stderr
    lines = Ini.read(out / "moses.ini").features
    assert all(FEATURE_TYPES[line.type].in_moses for line in lines)
    assert {line.keys["factor"] for line in lines if line.type == "KENLM"} >= {"0", "1"}
    for side, name in (("source", "dev.xx"), ("target", "dev.en")):
        smtkit.prepare_text(out, corpus / name, tmp_path / side, side=side)
    decoder = smtkit.Decoder(out / "moses.ini")
    found = [decoder.decode(line)[0].text for line in lines_of(tmp_path / "source")]
    bleu = smtkit.score(found, lines_of(tmp_path / "target"), tokenized=True).bleu
    assert f"Tuned again: dev BLEU {bleu:.2f} (the whole model: " in done.stderr


def test_its_own_dev_set_serves_as_the_files_do(corpus, default, done, tmp_path):
    score = smtkit.export_model(default, tmp_path / "out", kenlm=True, threads=1, **dev_files(corpus))
    assert f"dev BLEU {score:.2f}" in done.stderr
    given, kept = (Ini.read(folder / "out/moses.ini").features for folder in (tmp_path, default.parent))
    assert [line.weights for line in given] == [line.weights for line in kept]


def test_raw_text_goes_through_an_export_and_back(corpus, default, done):
    out, text = (
        default.parent / "out",
        (corpus / "test.xx").read_text(encoding="utf-8") + "\nLo kato | [x] < y.\n",
    )
    prepared = command("prepare", "--model", out, stdin=text).stdout
    assert prepared.split("\n")[-3:-1] == ["", "lo kato &#124; &#91; x &#93; &lt; y ."]
    found = command("decode", "-f", out / "moses.ini", stdin=prepared).stdout
    *restored, empty, signs, _ = command("restore", "--model", out, stdin=found).stdout.split("\n")
    assert smtkit.score(restored, lines_of(corpus / "test.en")).bleu > 85
    assert empty == "" and signs.startswith("The cat") and "&" not in signs


@pytest.mark.parametrize(
    "options", [{}, {"metric": "chrf", "class_tables": "reordering", "membership": "lm,reordering"}]
)
def test_a_model_that_learnt_its_dev_set_is_tuned_as_if_it_had_not(corpus, tmp_path, monkeypatch, options):
    files = corpus / "train.xx", corpus / "train.en"
    assert smtkit.train(*files, tmp_path / "learnt", max_rounds=1, **options).learnt_dev_pairs
    monkeypatch.setattr("smtkit.pipeline.supervised._trainer._LEAST_HELD_OUT", 1)
    assert not smtkit.train(*files, tmp_path / "held", max_rounds=1, **options).learnt_dev_pairs
    found = []
    for name in ("learnt", "held"):
        score = smtkit.export_model(tmp_path / name, out := tmp_path / f"{name}.out", kenlm=True)
        found.append((score, [line.weights for line in Ini.read(out / "moses.ini").features]))
    assert found[0][0] and found[0] == found[1]
    learnt, held = contents(tmp_path / "learnt.out"), contents(tmp_path / "held.out")
    assert learnt.keys() == held.keys() and learnt["lm.kenlm"] != held["lm.kenlm"]


def test_a_learnt_dev_set_is_not_kept_if_the_model_rests_on_more_than_its_pairs(corpus, tmp_path):
    files = corpus / "train.xx", corpus / "train.en"
    summary = smtkit.train(*files, tmp_path / "model", mono_target=corpus / "dev.en", max_rounds=1)
    assert summary.learnt_dev_pairs and "joint-words.bin" in contents(tmp_path / "model")
    assert smtkit.export_model(tmp_path / "model", tmp_path / "out") is None


@pytest.mark.parametrize("name", ["classes", "characters", "raw-text", "dev-set", "learnt-dev-set"])
def test_stored_models_are_exported_with_their_preparation(tmp_path, name):
    folder = ROOT / "tests/stored" / name
    score = smtkit.export_model(folder / "model", tmp_path / "out")
    assert (score is not None) == name.endswith("dev-set")
    for model, file in ((folder / "model", "a"), (tmp_path / "out", "b")):
        smtkit.prepare_text(model, folder / "input", tmp_path / file)
    assert lines_of(tmp_path / "a") == lines_of(tmp_path / "b")
    assert smtkit.Decoder(tmp_path / "out/moses.ini").decode(lines_of(tmp_path / "a")[0])[0].text


@pytest.mark.parametrize(("lines", "expected"), [(["Lo kato."], b"lo kato .\n"), ([], b"")])
def test_prepared_text_is_packed_as_its_suffix_says(tmp_path, lines, expected):
    model = ROOT / "tests/stored/baseline/model"
    smtkit.prepare_text(model, write(tmp_path / "text", lines), tmp_path / "out.gz")
    assert (data := (tmp_path / "out.gz").read_bytes()) and gzip.decompress(data) == expected


def test_a_users_probing_binary_is_copied(tmp_path):
    texts = [write(tmp_path / letter, random_text(1, 40, 9, 6, 1, letter)) for letter in "fe"]
    options = {"tokenized": True, "max_rounds": 0}
    smtkit.train(*texts, tmp_path / "first", **options)
    smtkit.export_model(tmp_path / "first", tmp_path / "a", kenlm=True)
    smtkit.train(*texts, tmp_path / "second", lm=tmp_path / "a/lm.kenlm", **options)
    smtkit.export_model(tmp_path / "second", tmp_path / "b")
    assert contents(tmp_path / "b")["lm.kenlm"] == contents(tmp_path / "a")["lm.kenlm"]


def test_mistakes(corpus, default, done, tmp_path):
    with pytest.raises(smtkit.InputError, match="only one side"):
        smtkit.export_model(default, tmp_path / "out", dev_source=corpus / "dev.xx")
    with pytest.raises(smtkit.InputError, match="Swap --dev-source"):
        smtkit.export_model(
            default, tmp_path / "out", dev_source=corpus / "dev.en", dev_target=corpus / "dev.xx"
        )
    assert not (tmp_path / "out").exists()
    text, old = write(tmp_path / "text", ["a"]), shutil.copytree(default.parent / "out", tmp_path / "old")
    with pytest.raises(smtkit.InputError, match="source, target"):
        smtkit.prepare_text(old, text, tmp_path / "result", side="middle")
    (old / "target.bin").unlink()
    with pytest.raises(smtkit.InputError, match="Export the model again"):
        smtkit.restore_text(old, text, tmp_path / "result")
