import random

import pytest
from support import ROOT, lines_of

from smtkit import InputError, Translator
from smtkit.translate.lines._splicing import rest_after

LINE = "Lo kato grando la lampa trovas."


@pytest.fixture(scope="module")
def translator(best_model):
    return Translator.load(best_model, exact_matches=False)


@pytest.mark.parametrize(
    ("prefix", "rest"),
    [
        ("", "The big cat finds the lamp."),
        ("The big c", "at finds the lamp."),
        ("The big cat finds the lamp.", ""),
        ("the BIG  cat ", "finds the lamp."),
        ("A big cat f", "inds the lamp."),
        ("The big zorblat ", "finds the lamp."),
        ("The big zorblat", " finds the lamp."),
        ("Yesterday the big cat ", "finds the lamp."),
        ("The big ow", "l finds the lamp."),
        ("The big cat finds the lamp!", ""),
    ],
)
def test_a_prefix_is_continued(translator, prefix, rest):
    assert translator.complete(LINE, prefix) == prefix + rest


def test_words_that_were_typed_early_do_not_come_again(translator):
    words = translator.complete(LINE, "The lamp ").lower().strip(".").split()
    assert sorted(words) == ["big", "cat", "finds", "lamp", "the", "the"]


@pytest.mark.parametrize("prefix", ["A ", "A c", "One big c", "The cat now ", "The big cat f", "Then the b"])
def test_an_unknown_word_is_not_explained_away(translator, prefix):
    assert "zorba" in translator.complete("Lo kato grando la zorba trovas.", prefix)


def test_what_is_protected_stays(translator, best_model):
    assert translator.complete("Lo kato <b>la lampa</b> trovas.", "A cat ") == "A cat finds <b>the lamp</b>."
    assert translator.complete("Lo kato <b>la lampa</b> trovas.", "A cat finds <b>a ").endswith(
        "<b>a lamp</b>."
    )
    assert translator.complete("%s la lampa trovas.", "Now ").count("%s") == 1
    assert translator.complete("Lo kato %s trovas.", "One cat finds ") == "One cat finds %s."
    assert translator.complete("- Lo kato la lampa trovas.", "- One cat ") == "- One cat finds the lamp."
    assert translator.complete(f"{LINE} {LINE}", "A big cat finds a lamp. A ").endswith(
        " A big cat finds the lamp."
    )
    with_terms = Translator.load(best_model, glossary={"lampa": "LED light"})
    assert with_terms.complete(LINE, "A big cat ") == "A big cat finds the LED light."


@pytest.mark.parametrize(
    ("literal", "typed", "comes_again"),
    [
        ("%s", "%s-like", False),
        ("WARC", "WARC:n", False),
        ("{name}", "{name}s", False),
        ("--user=USER", "--user=NAME", False),
        ("--user=USER", "--group=USER", True),
        ("$name", "$names", True),
    ],
)
def test_a_literal_within_a_typed_word_does_not_come_again(translator, literal, typed, comes_again):
    prefix = f"The cat finds {typed} "
    rest = translator.complete(f"Lo kato {literal} trovas.", prefix).removeprefix(prefix)
    assert (literal in rest) == comes_again


def test_learnt_words_are_completed(pupil):
    translator = Translator.load(pupil)
    translator.learn("La lampa lo libro vidas.", "The lantern sees the book.", domain="ships")
    assert translator.complete(LINE, "A big cat finds a ", domain="ships").endswith(" a lantern.")
    assert translator.complete(LINE, "A big cat finds the torch", domain="ships").endswith(" the torch.")
    assert translator.complete("Lo kato vidas.", "The lant", domain="ships").startswith("The lantern ")
    assert "lantern" not in translator.complete("Lo kato vidas.", "The lant")


def test_a_segment_that_was_begun_takes_up_a_lesson(pupil):
    translator = Translator.load(pupil)
    for term in ("lantern", "torch"):
        translator.complete(LINE, "The big")
        translator.learn(LINE, f"The big cat finds the {term}.")
        assert translator.complete(LINE, "The big") == f"The big cat finds the {term}."


def test_completing_leaves_the_search_as_wide_as_it_was(best_model, corpus):
    translator, line = Translator.load(best_model), " ".join(lines_of(corpus / "test.xx")[0].split() * 2)
    before = translator.alternatives(line, 200)
    translator.complete(line, "Zorblat ")
    assert translator.alternatives(line, 200) == before


def test_any_prefix_stays_as_typed(translator, corpus):
    rng, lines = random.Random(1), lines_of(corpus / "test.xx")
    odd = [
        " ",
        "\t",
        "\n",
        "\0",
        "„",
        "(",
        ")",
        "<b>",
        "</b>",
        "%s",
        "ß",
        "e\u0301",
        "\U0001f600",
        "|",
        "&",
        "1.5",
        "_",
    ]
    sources = [
        *lines,
        "",
        " ",
        "<br/>",
        "kato " * 300,
        *(" ".join(rng.sample(odd + lines[0].split(), 7)) for _ in range(60)),
    ]
    for source, target in zip(sources, lines_of(corpus / "train.en"), strict=False):
        prefix = list(target[: rng.randrange(len(target))])
        for _ in range(rng.randrange(4)):
            prefix.insert(rng.randint(0, len(prefix)), rng.choice(odd))
        whole = translator.complete(source, "".join(prefix))
        assert whole.startswith("".join(prefix))
        rated = translator.confidence(source, whole)
        assert all(
            whole[word.start : word.end] == word.text and 0 <= word.confidence <= 1 for word in rated.words
        )


@pytest.mark.parametrize(
    ("typed", "whole", "rest"),
    [
        ("STRASSE", "Straßen hier", "n hier"),
        ("cafe\u0301", "Cafés", "s"),
        ("कि", "किताब", "ताब"),
        ("कित", "किताब", "ाब"),
        ('He said "', "He said “no”.", "no”."),
        ("One -", "One two", " two"),
        ("a b", "<i>a bc</i> d", "c<i></i> d"),
        ("<i>a</i> ", "<i>a b</i> c", "b c"),
    ],
)
def test_the_typed_part_is_cut_off(typed, whole, rest):
    assert rest_after(typed, whole) == rest


@pytest.mark.parametrize("name", ["compiled", "mdl-tokenized", "unspaced", "refined"])
def test_a_released_model_completes(name):
    folder = ROOT / "tests/stored" / name
    translator, line = Translator.load(folder / "model"), lines_of(folder / "input")[0]
    assert len(translator.complete(line, "zorblat ")) > 10 and translator.confidence(line).words


@pytest.mark.parametrize("name", ["characters", "em"])
def test_another_kind_of_model_says_that_it_cannot(name):
    translator = Translator.load(ROOT / "tests/stored" / name / "model")
    for call in (translator.complete, translator.confidence):
        with pytest.raises(InputError, match="has no completion or confidence"):
            call("a", "b")
