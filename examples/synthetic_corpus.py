"""Writes a synthetic corpus from an invented language to English.

The language puts its verb last and its adjectives after the noun (reordering), and inflects articles and
adjectives for gender and number (agreement). Three nouns have two meanings, which only an adjective
tells apart (ambiguity).
"""

import random
import sys
from pathlib import Path

_ANIMATE = "hunda dog, kato cat, birda bird, reĝo king, vira farmer, knabo boy, strigo owl, artista artist"
_THINGS = "poma apple, libro book, domo house, ŝipa boat, ovo egg, tabla table, pordo door, lampa lamp"
_ADJECTIVES = "grand big, et small, nov new, aĝ old, ruĝ red, verd green, strang odd, bel fine, pez heavy"
_VERBS = "vid see, trov find, am love, vend sell, port lift, vol want, farb paint, kaŝ hide, bezon need"
_PLACES = "apud near, post behind, sub under"
_AMBIGUOUS = {
    "banko": ["riĉ rich bank", "lign wooden bench"],
    "folia": ["sek dry leaf", "blank white sheet"],
    "klavo": ["fer iron key", "rond round button"],
}


def _pick(rng, entries):
    """Earlier entries are commoner."""
    pairs = [entry.split() for entry in entries.split(", ")]
    return rng.choices(pairs, [1 / (k + 1) for k in range(len(pairs))])[0]


def _noun_phrase(rng, nouns):
    noun, english = _pick(rng, nouns)
    adjectives = [_pick(rng, _ADJECTIVES) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
    if nouns is _THINGS and rng.random() < 0.25:
        noun = rng.choice(list(_AMBIGUOUS))
        *clue, english = rng.choice(_AMBIGUOUS[noun]).split()
        adjectives.insert(0, clue)
    plural, definite = rng.random() < 0.3, rng.random() < 0.6
    ending = noun[-1] + "j" * plural
    source = [("l" if definite else "un") + ending, noun + "j" * plural, *(a + ending for a, _ in adjectives)]
    if plural:
        english = {"leaf": "leaves", "bench": "benches"}.get(english, english + "s")
    words = [*(a for _, a in reversed(adjectives)), english]
    article = "the" if definite else "some" if plural else "an" if words[0][0] in "aeiou" else "a"
    return source, [article, *words], plural


def sentence_pair(rng):
    (subject, english_subject, plural), (thing, english_thing, _) = (
        _noun_phrase(rng, nouns) for nouns in (_ANIMATE, _THINGS)
    )
    stem, verb = _pick(rng, _VERBS)
    negated = rng.random() < 0.2
    source = [*subject, *thing, *["ne"] * negated, stem + ("en" if plural else "as")]
    verbs = ["don't" if plural else "doesn't", verb] if negated else [verb if plural else verb + "s"]
    target = [*english_subject, *verbs, *english_thing]
    if rng.random() < 0.3:
        (postposition, preposition), (place, english_place, _) = (
            _pick(rng, _PLACES),
            _noun_phrase(rng, _THINGS),
        )
        source = [*place, postposition + ",", *source]
        target = [preposition, *english_place[:-1], english_place[-1] + ",", *target]
    return tuple(" ".join(words).capitalize() + "." for words in (source, target))


def write_corpus(folder, sizes=(5000, 300, 300), seed=1):
    """No sentence occurs twice, so the test set is unseen."""
    rng, pairs = random.Random(seed), {}
    while len(pairs) < sum(sizes):
        pairs.setdefault(sentence_pair(rng))
    rest = iter(pairs)
    folder.mkdir(parents=True, exist_ok=True)
    for name, size in zip(("train", "dev", "test"), sizes, strict=True):
        sides = zip(*(next(rest) for _ in range(size)), strict=True)
        for suffix, lines in zip(("xx", "en"), sides, strict=True):
            (folder / f"{name}.{suffix}").write_text("".join(line + "\n" for line in lines), encoding="utf-8")


if __name__ == "__main__":
    write_corpus(Path(sys.argv[1]))
