import math

import pytest
from support import lines_of

import smtkit


@pytest.fixture
def translator(model):
    return smtkit.Translator.load(model, exact_matches=False)


def test_a_scorer_sees_finished_text_and_chooses(translator, corpus):
    line, seen = lines_of(corpus / "test.xx")[0], []
    second = translator.alternatives(line, 2)[1].text

    def prefers_second(source, translations):
        seen.append(source)
        return [100.0 * (each == second) for each in translations]

    translator.add_scorer(prefers_second)
    assert translator.translate([line]) == [second]
    assert seen == [line]
    assert translator.alternatives(line)[0].features["Scorer0"][0] == 100


def test_tuning_finds_the_sign_of_a_scorer_and_its_weights_can_be_given_again(translator, model, corpus):
    source = lines_of(corpus / "dev.xx")[:40]
    wanted = {line: translator.alternatives(line, 3)[-1].text for line in source}

    def cost(line, translations):
        return [5.0 * (each != wanted[line]) for each in translations]

    before = smtkit.score(translator.translate(source), [wanted[line] for line in source]).bleu
    weights = translator.tune_scorer(cost, source, [wanted[line] for line in source])
    output = translator.translate(source)
    assert weights[0] < 0
    assert smtkit.score(output, [wanted[line] for line in source]).bleu > max(before + 10, 95)
    again = smtkit.Translator.load(model, exact_matches=False)
    again.add_scorer(cost, weights)
    assert again.translate(source) == output


@pytest.mark.parametrize(
    "result", [lambda n: [1.0], lambda n: [math.nan] * n, lambda n: None, lambda n: "x" * n]
)
def test_a_faulty_scorer_is_named_and_a_failed_tuning_leaves_none(translator, result):
    def scorer(source, translations):
        return result(len(translations))

    with pytest.raises(smtkit.InputError, match="the scorer did not return"):
        translator.tune_scorer(scorer, ["la hunda vidas la kato"], ["the dog sees the cat"])
    assert translator.translate(["la hunda"]) == ["The dog"]


def test_mistaken_arguments_are_refused(translator):
    for call, message in [
        (lambda: translator.add_scorer(len, [1]), "Give two"),
        (lambda: translator.add_scorer(len, "12"), "Give two"),
        (lambda: translator.add_scorer("len"), "not a function"),
        (lambda: translator.tune_scorer(len, "a", "b"), "needs lines"),
        (lambda: translator.tune_scorer(len, ["a"], ["b", "c"]), "lines"),
        (lambda: translator.tune_scorer(len, ["a"], ["b"], metric="ter"), "ter"),
    ]:
        with pytest.raises(smtkit.InputError, match=message):
            call()
