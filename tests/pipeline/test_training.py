import random
import shutil

import pytest
from support import contents, lines_of, write

import smtkit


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
    assert (summary.dev_bleu, summary.pairs) == (None, n_pairs)
    assert (smtkit.train(*files, tmp_path / "asked", max_rounds=1).dev_bleu is None) == (n_pairs < 100)
    assert smtkit.Translator.load(tmp_path / "model").translate(lines_of(files[0])[:1])[0].endswith(".")


def test_retraining_keeps_users_files_and_a_failure_keeps_the_model(corpus, model, tmp_path):
    folder, files = shutil.copytree(model, tmp_path / "model"), (corpus / "train.xx", corpus / "train.en")
    write(folder / "notes.txt", ["mine"])
    before = contents(folder)
    with pytest.raises(smtkit.InputError, match="dev.xx: tuning failed"):
        smtkit.train(*files, folder, dev_source=corpus / "dev.xx", dev_target=corpus / "dev.xx", max_rounds=1)
    assert contents(folder) == before
    smtkit.train(*files, folder, max_rounds=0)
    assert contents(folder)["notes.txt"] == b"mine\n"
    assert contents(folder) != before
    assert list(tmp_path.iterdir()) == [folder]
    with pytest.raises(smtkit.InputError, match="did not write"):
        smtkit.train(*files, tmp_path)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"classes": 5001}, "number of classes is 5001"),
        ({"class_lm": [100, -1]}, "number of classes is -1"),
        ({"csm": "src,source"}, "unknown csm 'source'"),
        ({"unknown_words": "guess"}, "unknown kind of unknown words 'guess'"),
        ({"clustering": "both"}, "unknown clustering 'both'"),
        ({"csm_weight": 2}, "from 0 to 1"),
        ({"class_lm": "none"}, "list of whole numbers"),
        ({"joint": ["words", "all"], "class_lm": 5}, "unknown joint 'all'"),
        ({"clustering": "bilingual", "source_classes": "c"}, "would change the given classes"),
        ({"mono_source": "gone"}, "gone: no such file"),
    ],
)
def test_bad_class_settings_are_named(corpus, tmp_path, setting, message):
    with pytest.raises(smtkit.InputError, match=message):
        smtkit.train(corpus / "train.xx", corpus / "train.en", tmp_path / "model", **setting)


def test_more_classes_than_words_give_each_its_own(corpus, tmp_path, caplog):
    files = corpus / "train.xx", corpus / "train.en"
    smtkit.train(*files, tmp_path / "model", class_lm=[5000], max_rounds=0)
    assert "too few words for 5000 classes" in caplog.text
    assert smtkit.Translator.load(tmp_path / "model").translate(["la hunda"]) == ["The dog"]


@pytest.mark.parametrize("compounding", [True, False])
def test_compounds_are_split_only_if_the_translations_bear_it_out(tmp_path, compounding):
    rng, nouns = random.Random(0), {f"{a}o{b}u": f"{b}e{a}" for a in "bdfgh" for b in "klmnp"}
    pairs = [
        (" ".join(w), " ".join(map(nouns.get, w))) for w in (rng.sample([*nouns], 3) for _ in range(300))
    ]
    for k, (a, b) in enumerate(rng.sample([*nouns][2:], 2) for _ in range(40)):
        pairs.append((a + "s" * (k % 2) + b, f"{nouns[a]} {nouns[b]}" if compounding else f"word{k}"))
    pairs.append(("bolubolu", "bolubolu"))
    files = [
        write(tmp_path / name, lines) for name, lines in zip("fe", zip(*pairs, strict=True), strict=True)
    ]
    smtkit.train(*files, tmp_path / "model", tokenized=True, unknown_words="compounds", max_rounds=0)
    found = smtkit.Translator.load(tmp_path / "model").translate(
        ["\tbokusbolu", "bolubolu", "boku7bolu", "Bokubolu"]
    )
    assert found == ["keb leb" if compounding else "bokusbolu", "bolubolu", "boku7bolu", "Bokubolu"]
    smtkit.export_model(tmp_path / "model", tmp_path / "exported")
    smtkit.prepare_text(tmp_path / "exported", write(tmp_path / "in", ["bokusbolu"]), tmp_path / "out")
    assert lines_of(tmp_path / "out") == ["boku bolu" if compounding else "bokusbolu"]


def test_untuned_best_is_the_baseline(corpus, tmp_path):
    dev = {"dev_source": corpus / "dev.xx", "dev_target": corpus / "dev.en", "max_rounds": 0}
    for preset in ("best", "baseline"):
        smtkit.train(corpus / "train.xx", corpus / "train.en", tmp_path / preset, preset=preset, **dev)
    assert contents(tmp_path / "best") == contents(tmp_path / "baseline")
