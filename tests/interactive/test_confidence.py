import pytest

from smtkit import Translator


def test_wrong_and_unknown_words_are_doubted(best_model):
    translator = Translator.load(best_model, exact_matches=False)
    rated = translator.confidence("Lo kato <b>la zorba</b> trovas.")
    assert rated.text == translator.translate(["Lo kato <b>la zorba</b> trovas."])[0]
    chances = {word.text: word.confidence for word in rated.words}
    assert (
        list(chances) == ["The", "cat", "finds", "the", "zorba", "."]
        and min(chances, key=chances.get) == "zorba"
    )
    assert rated.confidence == pytest.approx(sum(chances.values()) / 6)
    given = translator.confidence("Lo kato la lampa trovas.", "The owl finds the lamp.")
    assert [word.text for word in given.words if word.confidence < 0.5] == ["owl"]


def test_a_learnt_translation_is_sure(pupil):
    translator = Translator.load(pupil)
    before = (
        translator.confidence("La hunda la lampa trovas.", "The dog finds the lantern.").words[4].confidence
    )
    translator.learn("La lampa lo libro vidas.", "The lantern sees the book.")
    assert translator.confidence("La lampa lo libro vidas.").confidence == 1
    assert before < 0.5 < translator.confidence("La hunda la lampa trovas.").words[4].confidence
    assert [translator.confidence(*texts).confidence for texts in (("",), ("kato", ""), ("", "cat"))] == [
        1,
        0,
        0,
    ]


def test_the_order_of_the_examples_is_trusted(pupil):
    translator, pair = (
        Translator.load(pupil),
        ("La hunda granda lo libro amas.", "The dog big loves the book."),
    )
    before = translator.confidence(*pair).words[2].confidence
    translator.learn("La hunda granda lo libro vidas.", "The dog big sees the book.")
    assert translator.confidence(*pair).words[2].confidence > before + 0.1


def test_a_long_text_is_rated_like_its_sentences(best_model):
    translator, line = Translator.load(best_model, exact_matches=False), "Lo kato la lampa trovas. "
    expected = [word.confidence for word in translator.confidence(line).words]
    found = [word.confidence for word in translator.confidence(line * 90).words]
    assert len(found) == 90 * 6 and found[1::6] == pytest.approx([expected[1]] * 90, abs=0.01)
