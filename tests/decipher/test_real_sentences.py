"""The samplers, the baselines and refinement, as a user meets them."""

import json
import random
import shutil
import string
from itertools import pairwise

import numpy as np
import pytest
from decipher.tasks import Files, agreement, enciphered, language
from support import lines_of, smtkit, write

from smtkit import InputError, Translator, export_model
from smtkit.cli._main import main
from smtkit.phrases.table._compiled import open_table
from smtkit.pipeline.refinement._light_system import translated
from smtkit.text._escape import unescape
from smtkit.translate._opening import languages_of

EM = {"start_iterations": 40, "restarts": 1, "iterations": 2, "lm_order": 2, "edit_rate": 0.05}
GREEK = "αβγδεζηθικλμνξοπρстуφχψωжш"
HASH = {**EM, "method": "hash", "sweeps": 24, "phrases": 20}


def disturbed(line, rng):
    """Three lines in four get a swap, an insertion or a deletion."""
    words = line.split()
    at = rng.randrange(1, len(words) - 1)
    pair = words[at : at + 2]
    words[at : at + 2] = rng.choice([pair[::-1], ["um", *pair], pair[1:], pair])
    return enciphered(" ".join(words))


@pytest.fixture
def files(tmp_path):
    rng, plain = random.Random(1), language(1, 300)
    return Files(tmp_path, ["", *(disturbed(line, rng) for line in plain)], ["", *plain], language(2, 400))


def stored(folder):
    """The files that hold no time."""
    return {path.name: path.read_bytes() for path in folder.glob("*.bin")}


def test_hash_sampling_from_nothing_then_translate(files, tmp_path):
    options = "--method hash --blind --first-sample identity --sweeps 200 --phrases 20 --lm-order 2"
    done = smtkit(*files.arguments(), *options.split(), "--reference", files.reference)
    assert agreement(done.stdout.split("\n")[:-1], lines_of(files.reference)) > 0.7, done.stderr
    assert all(word in done.stderr for word in ("Sweep 200: log-likelihood", "accuracy", "BLEU"))
    shutil.move(files.model, tmp_path / "moved")
    new = language(3, 20)
    assert agreement(Translator.load(tmp_path / "moved").translate(map(enciphered, new)), new) >= 0.85
    assert f"{enciphered('a|b')}\ta|b\t" in (tmp_path / "moved/lexicon.tsv").read_text()
    assert not list(tmp_path.glob("*checkpoint"))


@pytest.mark.parametrize("method", ["hash", "gibbs"])
def test_a_start_from_em_gives_the_same_model_on_any_number_of_threads(files, method):
    results = []
    for threads, reference in ((3, None), (1, files.reference)):
        options = {**HASH, "method": method, "shard_size": 200, "output": "sample"}
        result = files.run(**options, threads=threads, reference=reference)
        results.append((result.lines, stored(files.model)))
    assert results[0] == results[1]
    assert result.bleu > 70 and result.stages[-1].likelihood > result.stages[0].likelihood


def test_identity_copies(files):
    result = files.run(method="identity")
    assert result.lines == files.lines and result.bleu == 0
    assert Translator.load(files.model).translate(["a|b  <s> x", ""]) == ["a|b <s> x", ""]


def test_with_edits_an_unknown_word_is_still_copied(files):
    files.run(**EM)
    lines = [f"{enciphered(a)} new {enciphered(b)}" for a, b in (x.split(" ", 1) for x in language(3, 30))]
    assert all("new" in line.split() for line in Translator.load(files.model).translate(lines))


@pytest.mark.parametrize(
    ("options", "stop"),
    [
        ({}, {"sweeps": 20}),
        ({"signature_interval": 0, "averaged": 9, "first_sample": "identity"}, {"sweeps": 8}),
        ({"refine": 2, "sweeps": 4}, {"step": 1}),
    ],
    ids=["averaging", "frozen", "refining"],
)
def test_an_interrupted_run_goes_on_to_the_same_model(files, caplog, options, stop):
    options = {**HASH, "reference": None, **options}
    whole = files.run(**options).lines, stored(files.model)
    files.interrupt(stop, **options)
    caplog.set_level("INFO", "smtkit")
    assert (files.run(**options).lines, stored(files.model)) == whole
    assert ("Resuming after sweep" if "sweeps" in stop else "Resuming back-translation") in caplog.text
    assert not list(files.model.parent.glob("*checkpoint"))


def test_a_long_input_is_warmed_up_on_a_part_unless_a_run_without_that_is_under_way(
    files, monkeypatch, caplog
):
    options = {**EM, "method": "hash", "phrases": 20, "reference": None}
    monkeypatch.setattr("smtkit.decipher.sampling._settings._VISITS", 1)
    files.interrupt({"sweeps": 4}, **options)
    for module in ("decipher.sampling._settings", "pipeline.unsupervised._learning"):
        monkeypatch.setattr(f"smtkit.{module}.WARM_UP_TOKENS", 700)
    caplog.set_level("INFO", "smtkit")
    files.run(**options)
    assert "Resuming after sweep 4" in caplog.text and "Warm-up" not in caplog.text

    shutil.rmtree(files.model)
    result = files.run(**options)
    assert all(f"for {n} sweeps" in caplog.text for n in (64, 2))
    assert agreement(result.lines, lines_of(files.reference)) > 0.7
    assert json.loads((files.model / "manifest.json").read_text())["settings"]["sweeps"] == 2


@pytest.mark.parametrize("both_compound", [False, True])
def test_refinement_splits_compounds_if_the_target_text_has_few(tmp_path, both_compound):
    def joined(lines, seed):
        rng, words = random.Random(seed), sorted({*" ".join(lines).split()} - {"<s>", "a|b"})
        return [*lines, *("".join(rng.sample(words, 2)) for _ in range(40))]

    letters = str.maketrans(string.ascii_lowercase, GREEK)
    source, target = joined([line.translate(letters) for line in language(1, 300)], 1), language(2, 400)
    target = joined(target, 2) if both_compound else target
    files = Files(tmp_path, source, source, target)
    files.run(**EM, refine=2, reference=None)
    first, second = next(
        pair for line in target for pair in pairwise(line.split()) if min(map(len, pair)) > 3
    )
    [found] = Translator.load(files.model).translate([(first + second).translate(letters)])
    assert (found == f"{first} {second}") != both_compound


def test_refinement_makes_an_ordinary_model_in_place_of_the_first(files, tmp_path):
    files.run(**EM)
    result = files.run(**EM, refine=2, refine_words=1500)
    assert len(result.round_bleu) == 2 and result.bleu > 70
    manifest = json.loads((files.model / "manifest.json").read_text())
    assert (manifest["kind"], manifest["decipherment"]["rounds"]) == ("phrase-based model", 2)
    assert sorted(path.name for path in files.model.iterdir()) == sorted(
        [*manifest["files"], "manifest.json"]
    )
    assert Translator.load(files.model, protect=False).translate(files.lines) == result.lines
    export_model(files.model, tmp_path / "exported")
    assert "a&#124;b" in "".join(lines_of(next((tmp_path / "exported").glob("phrase-table*"))))
    files.run(**EM)
    assert not (files.model / "moses.ini").exists()


@pytest.mark.parametrize(("given", "pops"), [(None, 60), (20, 20)])
def test_a_refined_model_searches_wider_than_its_rounds_unless_a_limit_is_given(files, given, pops):
    files.run(**EM, refine=1, refine_words=300, refine_pop_limit=given)
    assert f"[cube-pruning-pop-limit]\n{pops}\n" in (files.model / "moses.ini").read_text()


def test_a_refined_model_translates_a_cipher_of_numbers_as_the_run_did(tmp_path):
    numbers = {}
    source = [
        " ".join(str(numbers.setdefault(w, 100 + len(numbers))) for w in x.split()) for x in language(1, 99)
    ]
    files = Files(tmp_path, source, language(1, 99), language(2, 200))
    result = files.run(**EM, refine=1)
    assert Translator.load(files.model).translate(source) == result.lines and result.bleu > 50


def as_written(line):
    words = line.replace("<s>", "so").replace("a|b", "ab").split()
    return f"{words[0].capitalize()}, {' '.join(words[1:])}."


def in_other_letters(line):
    return line.translate(str.maketrans(string.ascii_letters, GREEK + GREEK.upper()))


@pytest.mark.parametrize("refine", [0, 1])
def test_raw_text_comes_back_as_people_write_it(tmp_path, refine):
    plain, other, new = ([as_written(line) for line in language(seed, 300)] for seed in (1, 2, 3))
    files = Files(tmp_path, list(map(in_other_letters, plain)), plain, other)
    result = files.run(**EM, refine=refine)
    assert agreement(result.lines, plain) > 0.8 and result.bleu > 85
    assert agreement(Translator.load(files.model).translate(map(in_other_letters, new)), new) > 0.8


def test_tokenized_keeps_marks_in_their_words(tmp_path):
    plain = [as_written(line) for line in language(1, 50)]
    files = Files(tmp_path, plain, plain, plain)
    files.run(**EM, tokenized=True)
    assert "So,\tSo,\t" in (files.model / "lexicon.tsv").read_text()


def raw_files(folder):
    plain, other = ([as_written(line) for line in language(seed, 50)] for seed in (1, 2))
    return Files(folder, list(map(in_other_letters, plain)), plain, other)


def test_a_checkpoint_of_raw_text_that_was_split_at_spaces_is_pointed_out(tmp_path, caplog):
    files = raw_files(tmp_path)
    caplog.set_level("INFO", "smtkit")
    left = files.interrupt({"iteration": 1}, **EM, tokenized=True)
    files.run(**EM)
    assert f"{left.path} is of a run with other" in caplog.text and "add --tokenized" in caplog.text
    caplog.clear()
    files.run(**EM, tokenized=True)
    assert "Resuming after iteration 1" in caplog.text and "afresh" not in caplog.text


def test_back_translation_resumes_only_with_the_same_contexts(files, caplog):
    caplog.set_level("INFO", "smtkit")
    files.interrupt({"step": 0}, **EM, refine=1)
    files.run(**EM, refine=1, context_words=8000)  # the default of the first release
    assert "Resuming back-translation" not in caplog.text


def test_a_released_checkpoint_of_the_last_turn_has_a_smaller_sample(files, monkeypatch):
    options, path = {**EM, "refine": 1, "refine_words": 300}, "smtkit.pipeline.refinement._back_translation"
    turns = []

    def keep_lines(*arguments):
        turns.append(translated(*arguments))
        return turns[-1]

    checkpoint = files.interrupt({"step": 0}, **options)
    with monkeypatch.context() as patch:
        patch.setattr(f"{path}._LAST_GROWTH", 2)
        patch.setattr(f"{path}.translated", keep_lines)
        expected = files.run(**options).lines
    shutil.rmtree(files.model)
    text = unescape("\n".join(turns[-1])).encode()
    checkpoint.save({"step": 1}, made={"text": np.frombuffer(text, np.uint8)})
    assert files.run(**options).lines == expected


def test_a_word_list_may_have_another_case_than_raw_text(tmp_path, caplog):
    caplog.set_level("INFO", "smtkit")
    files = Files(tmp_path, ["Ich sehe den Hund, wenn ich will."], [], ["I see the dog, if I want."])
    seeds = write(tmp_path / "seeds.tsv", ["hund\tDog", "Sehe\tSEE", "ich\ti", "katze\tcat"])
    files.run(**EM, seed_lexicon=seeds, reference=None)
    assert "have 3 of its 4 pairs" in caplog.text


@pytest.mark.parametrize("options", [{}, {"tokenized": True}, {"tokenized": True, "refine": 1}])
def test_the_model_knows_the_languages_that_were_named(tmp_path, options):
    files = raw_files(tmp_path)
    files.run(**EM, source_lang="el", target_lang="en-GB", **options)
    assert languages_of(files.model) == ("el", "en")


def test_a_reference_that_misses_the_prepared_tokens_names_the_way_out(tmp_path):
    files = Files(tmp_path, ["Ja, gut."], ["Very well."], ["Very well."])
    with pytest.raises(InputError, match="has 3 words.*has 4.*--tokenized"):
        files.run()
    assert files.run(tokenized=True, start="uniform").accuracy is not None


@pytest.mark.filterwarnings("error")
def test_a_target_text_without_spaces_is_pointed_out_and_still_gives_words(tmp_path, caplog):
    clauses = ["彼はその村から去った。", "それは本当です。", "教えて下さい。"]
    files = Files(tmp_path, language(1, 20), [], clauses)
    lines = files.run(**EM, reference=None).lines
    assert "Give --target-lang" in caplog.text and all(lines) and {*" ".join(lines).split()} <= {*clauses}


def test_a_lexicon_without_entries_cannot_be_refined(tmp_path):
    files = Files(tmp_path, ["", "..."], [], ["Hello."])
    with pytest.raises(InputError, match="no word has found a translation"):
        files.run(method="hash", sweeps=2, iterations=1, blind=True, refine=2, reference=None)


def test_a_trained_model_is_never_replaced(files, model):
    shutil.copytree(model, files.model)
    with pytest.raises(InputError, match="did not write"):
        files.run(refine=1)


def test_blind_refinement_never_learns_from_a_copied_word(tmp_path):
    plain, rare = language(1, 100), [f"rare{k}" for k in range(50)]  # more than the source has words for
    files = Files(tmp_path, list(map(enciphered, plain)), plain, [*language(2, 100), " ".join(rare)])
    for blind in (True, False):
        files.run(**EM, refine=1, blind=blind)
        assert {*open_table(files.model / "phrase-table.bin").source_words.words()}.isdisjoint(rare) == blind


def test_the_report_shows_curves_times_and_escaped_samples(files):
    files.run(**HASH)
    page = (files.model / "report.html").read_text()
    assert page.count("<svg") == 6
    assert all(part in page for part in ("Time by step", "BLEU", files.lines[1], "&lt;s&gt;", "sharpness"))
    assert "<s>" not in page


@pytest.mark.parametrize(
    ("options", "length"),
    [
        ("hash --sweeps 5", 300),
        ("gibbs --sweeps 5 --first-sample identity", 300),
        ("hash --sweeps 1 --refine 1", 1),
    ],
)
def test_the_smallest_vocabularies(tmp_path, options, length, capfd):
    files = Files(tmp_path, [" ".join("x" * length)], ["a"], [" ".join("a" * length)])
    arguments = ["--start-iterations", "1", "--iterations", "1", "--method", *options.split()]
    assert main([*files.arguments(), *arguments]) == 0
    assert set(capfd.readouterr().out.split()) == {"a"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method hash --characters", "--characters needs --method em"),
        ("--refine 1 --characters", "--characters needs --method em"),
        ("--characters --target-lang en", "--target-lang is for words"),
        ("--refine -1", "--refine is -1"),
        ("--sweeps 5", "--sweeps needs --method hash or gibbs"),
        ("--refine-words 5", "--refine-words needs --refine"),
        ("--method hash --bits 48", "Give a multiple of 32"),
        ("--method hash --max-fertility 6", "--max-fertility is 6"),
        ("--method hash --concentration 0", "--concentration is 0"),
        ("--method hash --blind --spelling-weight 1", "is not --blind"),
        ("--method identity --blind", "is not --blind"),
        ("--start classes --iterations 0", "needs an iteration"),
    ],
)
def test_bad_options_are_refused(files, capfd, options, message):
    assert main([*files.arguments(), *options.split()]) == 2
    assert message in capfd.readouterr().err
    assert not files.model.exists()
