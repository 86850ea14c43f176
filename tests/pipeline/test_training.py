import random
import shutil

import pytest
from support import ROOT, lines_of, write
from synthetic_corpus import write_corpus

import smtkit


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_raw_text_comes_back_cased_and_detokenised(corpus, model):
    translator = smtkit.Translator.load(model)
    assert (
        smtkit.score(translator.translate(lines_of(corpus / "test.xx")), lines_of(corpus / "test.en")).bleu
        > 75
    )
    assert translator.translate(["La hunda lo banko ligno ne vidas.", ""]) == [
        "The dog doesn't see the wooden bench.",
        "",
    ]


def test_threads_and_memory_change_nothing(corpus, tmp_path):
    files = corpus / "train.xx", corpus / "train.en"
    summary = smtkit.train(*files, tmp_path / "a", max_rounds=3, threads=1)
    smtkit.train(*files, tmp_path / "b", max_rounds=3, threads=3, memory=0)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert (summary.pairs, summary.dev_pairs) == (1425, 75)


def test_reserved_looking_words_are_ordinary(tmp_path):
    words = [
        "|",
        "|||",
        "[x]",
        "<s>",
        "</s>",
        "<unk>",
        "NULL",
        "&apos;",
        "&",
        "a\u00a0b",
        "ខ្មែរ",
        "\\end\\",
        "#",
    ]
    rng, translation = random.Random(0), dict(zip(words, words[1:] + words[:1], strict=True))
    sentences = [rng.sample(words, rng.randint(1, 6)) for _ in range(420)]
    source, target = [" ".join(s) for s in sentences], [" ".join(map(translation.get, s)) for s in sentences]
    files = write(tmp_path / "f", source[20:]), write(tmp_path / "e", target[20:])
    smtkit.train(*files, tmp_path / "model", tokenized=True)
    translator = smtkit.Translator.load(tmp_path / "model")
    assert translator.translate([*source[:20], "<a|b>&amp;"]) == [*target[:20], "<a|b>&amp;"]
    smtkit.export_model(tmp_path / "model", tmp_path / "exported")
    assert smtkit.Decoder(tmp_path / "exported/moses.ini").decode("&lt;unk&gt;")[0].text == "NULL"


@pytest.mark.parametrize("n_pairs", [1, 10, 100])
def test_tiny_corpora_train(corpus, tmp_path, n_pairs):
    files = [write(tmp_path / name, lines_of(corpus / name)[:n_pairs]) for name in ("train.xx", "train.en")]
    summary = smtkit.train(*files, tmp_path / "model")
    assert (summary.dev_bleu is None) == (n_pairs < 100)
    assert smtkit.Translator.load(tmp_path / "model").translate(lines_of(files[0])[:1])[0].endswith(".")


def test_retraining_keeps_users_files_and_a_failure_keeps_the_model(corpus, model, tmp_path):
    folder, files = shutil.copytree(model, tmp_path / "model"), (corpus / "train.xx", corpus / "train.en")
    write(folder / "notes.txt", ["mine"])
    before = contents(folder)
    with pytest.raises(smtkit.InputError, match="dev.xx: tuning failed"):
        smtkit.train(*files, folder, dev_source=corpus / "dev.xx", dev_target=corpus / "dev.xx", max_rounds=1)
    assert contents(folder) == before
    smtkit.train(*files, folder, max_rounds=0)
    assert contents(folder).keys() == before.keys()
    assert contents(folder) != before
    assert list(tmp_path.iterdir()) == [folder]
    with pytest.raises(smtkit.InputError, match="did not write"):
        smtkit.train(*files, tmp_path)


@pytest.fixture
def configs(tmp_path):
    write_corpus(tmp_path / "runs/demo", sizes=(800, 30, 30))
    return shutil.copytree(ROOT / "configs", tmp_path / "configs")


def test_shipped_experiments_run(configs):
    (result,) = smtkit.run_experiment(configs / "demo.ini")
    assert len(lines_of(result.model.with_suffix(".test.txt"))) == 30
    bleu = {result.name: result.scores.bleu for result in smtkit.run_experiment(configs / "reordering.ini")}
    assert min(bleu["word-based"], bleu["hierarchical"]) > bleu["monotone"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("distortion-limit = 8", "distortion-limt = 8", "line 24: .*Did you mean 'distortion-limit'"),
        ("distortion-limit = 8", "distortion-limit = far", "line 24: distortion-limit is 'far'"),
        ("distortion-limit = 8", "far", "line 24: cannot read"),
        ("hier-mslr", "hier-mslx", "line 22: .*not a reordering model"),
        ("[system monotone]", "[monotone]", "line 15: unknown section"),
        ("test.en", "gone.en", "gone.en: no such file"),
    ],
)
def test_mistakes_in_an_experiment_come_before_any_training(configs, old, new, message):
    path = write(configs / "bad.ini", [(configs / "reordering.ini").read_text().replace(old, new)])
    with pytest.raises(smtkit.InputError, match=message):
        smtkit.run_experiment(path)
    assert not (configs.parent / "runs/demo/reordering").exists()
