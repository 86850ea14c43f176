"""What a correction changes, and what it leaves alone."""

import shutil
import threading

import numpy as np
import pytest
from support import ROOT, contents, lines_of

import smtkit
from smtkit import InputError, Translator
from smtkit.text._vocabulary import Vocabulary
from smtkit.text.prepare._compounds import CompoundSplitter
from smtkit.text.prepare._preparation import Preparation

SOURCE, SIMILAR = "La lampa lo libro vidas.", "Lo kato la lampa trovas."
OTHER = "Lo kato lo libro vidas."


def one(translator, line, **options):
    return translator.translate([line], **options)[0]


def teach_term(translator, term, source=SOURCE, **options):
    translator.learn(source, f"The {term} sees the book.", **options)


@pytest.mark.parametrize("exact_matches", [True, False])
@pytest.mark.parametrize("term", ["lantern", "reading light"])
def test_a_correction_shows_at_once_and_in_other_sentences(pupil, exact_matches, term):
    translator = Translator.load(pupil, exact_matches=exact_matches)
    assert one(translator, SIMILAR) == "The cat finds the lamp."
    teach_term(translator, term)
    for each in (translator, Translator.load(pupil, exact_matches=exact_matches)):
        assert each.translate([SOURCE, SIMILAR, OTHER]) == [
            f"The {term} sees the book.",
            f"The cat finds the {term}.",
            "The cat sees the book.",
        ]
    assert translator.look_up("lampa")[0].text == term


def test_a_correction_outlasts_pairs_that_lack_its_word(pupil, corpus):
    translator = Translator.load(pupil, exact_matches=False)
    teach_term(translator, "lantern")
    for pair in zip(lines_of(corpus / "train.xx")[:300], lines_of(corpus / "train.en"), strict=False):
        if "lampa" not in pair[0].lower():
            translator.learn(*pair)
    assert one(translator, SIMILAR) == "The cat finds the lantern."


@pytest.mark.parametrize("exact_matches", [True, False])
def test_the_latest_correction_wins(pupil, exact_matches):
    translator = Translator.load(pupil, exact_matches=exact_matches)
    for term in ("lantern", "lantern", "lantern", "torch", "lamp"):
        teach_term(translator, term)
        expected = [f"The {term} sees the book.", f"The cat finds the {term}."]
        assert translator.translate([SOURCE, SIMILAR]) == expected
    translator.learn("La lampa la hunda amas.", "The beacon loves the dog.")
    assert one(translator, SIMILAR) == "The cat finds the beacon."


def test_a_correction_beats_the_training_data(pupil, corpus):
    translator, line = Translator.load(pupil), lines_of(corpus / "train.xx")[0]
    translator.learn(line, "Something  else <b>altogether</b>")
    expected = "Something  else <b>altogether</b>"
    assert one(translator, f" {line}") == f" {expected}" and translator.alternatives(line)[0].text == expected
    assert one(translator, f"{OTHER} {line}") == f"The cat sees the book. {expected}"


def test_new_words_are_aligned(pupil):
    translator = Translator.load(pupil, exact_matches=False)
    translator.learn("Lo zorbo la poma trovas.", "The gnome finds the apple.")
    translator.learn("Lo zorbo la kvaza trovas.", "The gnome finds the puddle.")
    translator.learn("Lo kato lo libro frumas.", "The cat devours the book.")
    assert one(translator, "Lo zorbo la kvaza frumas.") == "The gnome devours the puddle."
    assert "puddle" in one(translator, "Lo zorbo laj kvazaj frumas.")


@pytest.mark.parametrize(
    "pair",
    [
        ("Lo zorbo la poma frumas.", "The gnome now eats up the apple."),
        ("Frumas lo zorbo.", "Do kindly devour the gnome."),
        ("Lo kato vidas lo zorbo plu.", "The cat sees the gnome."),
    ],
)
def test_a_new_word_among_others_is_learnt(pupil, pair):
    translator = Translator.load(pupil, exact_matches=False)
    translator.learn(*pair)
    assert "gnome" in one(translator, "La hunda lo zorbo trovas.")


def test_a_capital_that_was_guessed_gives_way(pupil):
    translator = Translator.load(pupil, exact_matches=False)
    translator.learn("La hunda lo Toner vidas.", "The dog sees the toner.")
    translator.learn("Toner la poma vidas.", "Toner sees the apple.")
    assert one(translator, "Lo kato Toner trovas.").endswith(" toner.")


def test_a_learnt_word_is_found_in_a_compound(pupil):
    source = Preparation.load(pupil / "source.bin")
    splitter = CompoundSplitter(Vocabulary(["lampa"]), np.array([9]), np.array([False]), True)
    source.then(splitter).save(pupil / "source.bin")
    translator = Translator.load(pupil)
    translator.learn("Lo zorbo la poma trovas.", "The gnome finds the apple.")
    found = translator.alternatives("La zorbolampa lo kato vidas.")[0]
    assert found.source_words[1:3] == ["zorbo", "lampa"] and "gnome" in found.target_words
    translator.learn("La zorbolampa la poma trovas.", "The glowworm finds the apple.")
    assert one(translator, "La zorbolampa lo kato vidas.") == "The glowworm sees the cat."


def test_a_new_order_is_learnt(pupil):
    translator = Translator.load(pupil, exact_matches=False)
    translator.learn("La hunda granda lo libro novo vidas.", "The dog big sees the book new.")
    assert one(translator, "La hunda granda lo libro novo vidas.") == "The dog big sees the book new."
    assert one(translator, "La hunda granda lo libro novo amas.").startswith("The dog big ")


def test_habits_with_capitals_are_learnt(pupil):
    translator, lines = Translator.load(pupil), ["la birda la poma vidas", "La Birda La Poma Vidas"]
    before = ["The bird sees the apple", "The Bird Sees The Apple"]
    for source, target in (
        ("lo kato lo libro amas", "cat loves the book"),
        ("la hunda lo ovo amas", "dog loves the egg"),
    ):
        translator.learn(source, f"the {target}", domain="a")
        translator.learn(source.title(), f"The {target}", domain="a")
    translator.fold()
    assert translator.translate(lines, domain="a") == ["the bird sees the apple", "The bird sees the apple"]
    assert translator.translate(lines) == before


def test_quotation_marks_are_learnt(pupil):
    translator = Translator.load(pupil)
    for noun, english in (("hunda", "dog"), ("birda", "bird")):
        translator.learn(f'La {noun} "%s" vidas.', f'The <a href="x">{english}</a> sees »%s«.', domain="a")
    assert "»cat«" in one(translator, 'Lo "kato" la poma vidas.', domain="a")
    assert '"cat"' in one(translator, 'Lo "kato" la poma vidas.')


def test_domains_do_not_mix(pupil):
    translator = Translator.load(pupil)
    teach_term(translator, "lantern", domain="ships")
    teach_term(translator, "bulb", domain="Läden")
    found = {name: one(translator, SIMILAR, domain=name) for name in ("ships", "Läden", "other", None)}
    terms = {"ships": "lantern", "Läden": "bulb", "other": "lamp", None: "lamp"}
    assert found == {name: f"The cat finds the {term}." for name, term in terms.items()}
    teach_term(translator, "torch")
    translator.learn(OTHER, "The tomcat sees the book.")
    terms |= {"other": "torch", None: "torch"}
    for name, term in terms.items():
        expected = [f"The {term} sees the book.", f"The tomcat finds the {term}."]
        assert translator.translate([SOURCE, SIMILAR], domain=name) == expected


def test_a_model_that_learns_nothing_stays_as_it_is(pupil, corpus):
    before, lines = contents(pupil), lines_of(corpus / "test.xx")
    translator = Translator.load(pupil)
    expected = [translator.alternatives(line, 3) for line in lines]
    assert translator.learnt() == [] and translator.complete(OTHER, "A") and contents(pupil) == before
    number = translator.learn(SOURCE, "x", domain="elsewhere")
    assert [translator.alternatives(line, 3) for line in lines] == expected
    translator.take_back([number, translator.learn(SOURCE, "y")])
    assert [translator.alternatives(line, 3) for line in lines] == expected


def test_taking_back_brings_back_what_was_corrected(pupil):
    translator, reader = Translator.load(pupil), Translator.load(pupil)
    teach_term(translator, "lantern")
    teach_term(translator, "torch")
    assert one(reader, SIMILAR) == "The cat finds the torch."
    translator.take_back(2)
    assert reader.translate([SOURCE, SIMILAR]) == ["The lantern sees the book.", "The cat finds the lantern."]
    assert b"torch" not in b"".join(contents(pupil).values()) and translator.learn(OTHER, "x") == 3
    with pytest.raises(InputError, match="no learnt pair has the number 2"):
        translator.take_back([1, 2])
    assert [pair.number for pair in reader.learnt()] == [1, 3]


def test_a_glossary_and_protection_still_hold(pupil):
    translator = Translator.load(pupil, glossary={"lampa": "light"})
    teach_term(translator, "lantern")
    assert translator.translate([SOURCE, SIMILAR]) == ["The light sees the book.", "The cat finds the light."]
    translator = Translator.load(pupil)
    translator.learn("Lo _kato <b>%s</b> vidas", "The _tomcat sees <b>%s</b>")
    assert one(translator, "Lo kato <b>%s</b> vidas") == "The tomcat sees <b>%s</b>"
    assert one(translator, "Lo kato <i>%d</i> vidas.") == "The tomcat sees <i>%d</i>."


def test_a_scorer_is_asked_after_learning_too(pupil):
    translator = Translator.load(pupil, exact_matches=False)
    teach_term(translator, "lantern")
    assert "the lantern" in one(translator, SIMILAR)
    translator.add_scorer(lambda _, texts: [-100.0 * text.startswith("The") for text in texts])
    assert "lantern" in one(translator, SIMILAR) and not one(translator, SIMILAR).startswith("The")


def test_threads_translate_while_one_learns(pupil):
    translator, seen, stop = Translator.load(pupil, exact_matches=False, threads=1), [], threading.Event()

    def translate():
        while not stop.is_set():
            seen.extend(translator.translate([SIMILAR] * 4))

    threads = [threading.Thread(target=translate) for _ in range(3)]
    for thread in threads:
        thread.start()
    terms = [f"lantern{'abcdefgh'[k % 8] * (k // 8 + 1)}" for k in range(40)]
    try:
        for term in terms:
            teach_term(translator, term)
            assert one(translator, SIMILAR) == f"The cat finds the {term}."
        translator.fold()
    finally:
        stop.set()
        for thread in threads:
            thread.join()
    assert seen and set(seen) <= {f"The cat finds the {term}." for term in ["lamp", *terms]}


@pytest.mark.parametrize(
    ("pair", "domain", "message"),
    [
        ((" ", "a"), None, "the source is empty"),
        (("a", ""), None, "the target is empty"),
        ((["a"], ["b"]), None, "the source is not a string"),
        (("a", "b\ud83d"), None, "the target has half a character"),
        (("a", "b"), "", "cannot name a domain"),
        (("a", "b"), "a\nb", "cannot name a domain"),
    ],
)
def test_a_bad_pair_is_refused(pupil, pair, domain, message):
    with pytest.raises(InputError, match=message):
        Translator.load(pupil).learn(*pair, domain=domain)
    assert Translator.load(pupil).learnt() == []


@pytest.mark.parametrize(
    "pair",
    [("kato " * 400 + "x", "cat " * 400 + "y"), ("<br/>", "<hr/>"), ("a\0b | c", "\U0001f600 ||| &amp;\tx")],
)
def test_an_odd_pair_comes_back(pupil, pair):
    Translator.load(pupil).learn(*pair)
    assert Translator.load(pupil).translate([pair[0], OTHER]) == [pair[1], "The cat sees the book."]


@pytest.mark.parametrize("name", ["baseline", "classes", "mdl-tokenized", "raw-text", "refined", "unspaced"])
def test_a_released_model_learns(name, tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored" / name, tmp_path / name)
    line, before = lines_of(folder / "input")[0], lines_of(folder / "output")[0]
    Translator.load(folder / "model").learn(line, f"zorblat {before}")
    assert one(Translator.load(folder / "model"), line) == f"zorblat {before}"
    decoder = Translator.load(folder / "model", exact_matches=False)
    decoder.learn("zorbo", "gnome")
    assert [option.text for option in decoder.look_up("zorbo")][0] == "gnome"


@pytest.mark.parametrize(
    ("name", "kind"),
    [("characters", "a model of characters"), ("em", "a decipherment"), ("compiled", "a bare")],
)
def test_another_kind_of_model_says_that_it_cannot_learn(name, kind):
    folder = ROOT / "tests/stored" / name
    translator = Translator.load(folder / "model")
    with pytest.raises(InputError, match=f"{kind}.* cannot learn"):
        translator.learn("a", "b")
    assert translator.translate(lines_of(folder / "input"), domain="x") == lines_of(folder / "output")


@pytest.mark.parametrize("option", ["hierarchical", "neural"])
def test_rules_and_networks_learn_and_complete(corpus, tmp_path, monkeypatch, option):
    monkeypatch.setattr("smtkit.neural._training._WIDTHS", ((0, 16),))
    monkeypatch.setattr("smtkit.neural._trainee._MOST_LEVEL_ROUNDS", 1)
    monkeypatch.setattr("smtkit.neural._trainee._LEAST_BATCHES", 20)
    texts = [corpus / f"{part}.{side}" for part in ("train", "dev") for side in ("xx", "en")]
    dev = {"dev_source": texts[2], "dev_target": texts[3]}
    smtkit.train(*texts[:2], tmp_path / "model", preset="baseline", max_rounds=0, **dev, **{option: True})
    translator = Translator.load(tmp_path / "model", exact_matches=False)
    teach_term(translator, "lantern")
    assert one(translator, SIMILAR) == "The cat finds the lantern."
    assert translator.complete(SIMILAR, "A cat fi") == "A cat finds the lantern."
    assert translator.confidence(OTHER).confidence > translator.confidence(OTHER, "An owl hides.").confidence
