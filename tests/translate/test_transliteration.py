"""A made-up language in Cyrillic, whose names are respelt by rule."""

import random

import numpy as np
import pytest
from support import write

import smtkit
from smtkit.align._letter_links import LetterPairs
from smtkit.align._transliterations import mine_transliterations
from smtkit.text._corpus import Corpus

CONSONANTS = {"б": "b", "ш": "sh", "к": "k", "л": "l", "м": "m", "ж": "zh", "р": "r", "т": "t", "н": "n"}
VOWELS = {"а": "a", "о": "o", "и": "i", "ю": "yu", "е": "e"}
VERBS = {"видит": "sees", "любит": "loves", "знает": "knows"}
NOUNS = {"кошку": "cats", "собаку": "dogs", "рыбу": "fish", "воду": "water"}


def name(draw):
    return "".join(draw.choice([*CONSONANTS]) + draw.choice([*VOWELS]) for _ in range(draw.randint(3, 4)))


def latin(word):
    return "".join((CONSONANTS | VOWELS)[letter] for letter in word)


def train(folder, respell, backwards=False, **options):
    draw, sides = random.Random(0), ([], [])
    for _ in range(300):
        who, verb, noun = name(draw), draw.choice([*VERBS]), draw.choice([*NOUNS])
        sides[0].extend([f"Сегодня {who.title()} {verb} {noun}.", f"Он {verb} {noun}."])
        english = f"{VERBS[verb]} {NOUNS[noun]}."
        sides[1].extend([f"Today {respell(who).title()} {english}", f"He {english}"])
    files = [write(folder / side, lines) for side, lines in zip(("ru", "en"), sides, strict=True)]
    options = {"unknown_words": "transliteration", "max_rounds": 0} | options
    smtkit.train(*files[:: -1 if backwards else 1], folder / "model", **options)
    return folder / "model"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return train(tmp_path_factory.mktemp("names"), latin)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("Сегодня Жюлешо видит рыбу.", "Today Zhyulesho sees fish."),
        ("Сегодня Шаби-Мюро видит рыбу.", "Today Shabi-Myuro sees fish."),
        ("Сегодня <b>Жюлешо</b> видит рыбу.", "Today <b>Zhyulesho</b> sees fish."),
        ("Жюлешо", "Zhyulesho"),
        ("Он видит молоко.", "He sees молоко."),  # no name
        ("Сегодня Щукин видит рыбу.", "Today Щукин sees fish."),  # with letters of no example
        ("Сегодня Linux видит рыбу.", "Today Linux sees fish."),
    ],
)
def test_an_unknown_name_is_respelt(folder, line, expected):
    translator = smtkit.Translator.load(folder)
    assert translator.translate([line]) == [expected] == [translator.alternatives(line, 2)[0].text]


def test_a_glossary_and_a_learnt_pair_keep_a_name_as_it_is(tmp_path):
    model = train(tmp_path, latin, backwards=True)
    translator, lines = smtkit.Translator.load(model), ["Shabero", "Today Mokate sees fish."]
    assert translator.translate(lines) == ["Шаберо", "Сегодня Мокате видит рыбу."]
    kept = ["Сегодня Mokate видит рыбу."]
    assert smtkit.Translator.load(model, glossary={"Mokate": "Mokate"}).translate(lines[1:]) == kept
    translator.learn("Today Mokate loves cats.", "Сегодня Mokate любит кошку.")
    assert translator.translate(lines[1:]) == kept


@pytest.mark.parametrize(
    "respell",
    [
        lambda who: who if who[0] > "к" else latin(who),  # mostly copied
        lambda who: latin(name(random.Random(who))),  # unrelated
    ],
)
def test_no_name_is_respelt_unless_the_translators_do_so(tmp_path, respell):
    assert not (train(tmp_path, respell) / "names.bin").exists()


def test_loanwords_do_not_make_names_of_unknown_small_words(tmp_path):
    draw, sides = random.Random(0), ([], [])
    for k in range(300):
        thing, verb, who = name(draw), draw.choice([*VERBS]), name(draw).title()
        sides[0].append(f"Он {verb} {who if k % 20 == 0 else thing} сегодня.")
        sides[1].append(
            f"He {VERBS[verb]} {latin(who.lower()).title() if k % 20 == 0 else latin(thing)} today."
        )
    files = [write(tmp_path / side, lines) for side, lines in zip(("ru", "en"), sides, strict=True)]
    smtkit.train(*files, tmp_path / "model", unknown_words="transliteration", max_rounds=0)
    found = smtkit.Translator.load(tmp_path / "model").translate(["Он видит молоко сегодня."])
    assert found == ["He sees молоко today."]


def test_mining_tells_transliterations_from_translations():
    draw = random.Random(1)
    words = [name(draw) for _ in range(600)]
    mined = mine_transliterations(
        [(word, latin(word if k < 150 else name(draw))) for k, word in enumerate(words)]
    )
    assert {*range(150)} <= {*mined} and len(mined) <= 165
    assert all("".join(step[1:] for step in mined[k]) == latin(words[k]) for k in range(150))


def test_words_of_rare_signs_are_no_transliterations():
    draw, signs = random.Random(2), [chr(0x4E00 + k) for k in range(1500)]
    pairs = [("".join(draw.sample(signs, 3)), latin(name(draw))[:5]) for _ in range(500)]
    mined = mine_transliterations(
        [*pairs, *((word, latin(word)) for word in (name(draw) for _ in range(200)))]
    )
    assert min(mined) == 500 and len(mined) > 190


def ways(source, target):
    if source and target:
        yield from ([(source[0], target[0]), *rest] for rest in ways(source[1:], target[1:]))
    if source:
        yield from ([(source[0], -1), *rest] for rest in ways(source[1:], target))
    if target:
        yield from ([(-1, target[0]), *rest] for rest in ways(source, target[1:]))
    if not source and not target:
        yield []


@pytest.mark.parametrize("seed", range(10))
def test_the_kernel_equals_a_list_of_all_ways(seed):
    draw = np.random.default_rng(seed)
    source, target = (Corpus.from_lines([" ".join(draw.choice([*"abc"], draw.integers(1, 5)))]) for _ in "fe")
    letters = LetterPairs(source, target)
    chances, expected = draw.random(letters.shape), np.zeros(letters.shape)
    listed = [
        (np.prod([chances[step] for step in way]), way)
        for way in ways(source.tokens.tolist(), target.tokens.tolist())
    ]
    total = sum(chance for chance, _ in listed)
    for chance, way in listed:
        for step in way:
            expected[step] += chance / (total + 0.5)
    found, counts = letters.expect(chances, np.array([0.5]))
    assert found[0] == pytest.approx(total) and counts == pytest.approx(expected)
    best_cuts = [
        [sum(e >= 0 for _, e in way[:k]) for k, (f, _) in enumerate(way) if f >= 0][1:] + [len(target.tokens)]
        for chance, way in listed
        if chance == pytest.approx(max(listed)[0])
    ]
    assert letters.best_ends(0, chances) in best_cuts
