"""Finding how a parallel text spells the source's names in the target's script."""

import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np

from smtkit.align._alignment import Alignment
from smtkit.align._transliterations import mine_transliterations
from smtkit.text._bigrams import count_pairs
from smtkit.text._corpus import Corpus
from smtkit.text.prepare._casing import Case, case_of, letters_of

_COMMON_WORDS = 200  # show a language's script
_SHORTEST_NAME, LONGEST_NAME = 3, 30  # letters
_MOST_PAIRS, _MOST_EXAMPLES = 50_000, 5000
_MOST_SEEN = 2  # so rare a word is like an unknown one
_LEAST_RARE_EXAMPLES = 30
_LEAST_CAPITALS = 0.01  # of the words, in a text that gives its names capitals


@dataclass(frozen=True)
class Names:
    examples: list[list[str]]  # each source letter, followed by its spelling
    needs_capital: bool  # a source word without one is no name
    gives_capital: bool


_NO_NAMES = Names([], False, False)


def _script_of(word: str) -> str:
    """Such as LATIN; nothing for what is no plain word."""
    is_word = word[0].isalpha() and all(unicodedata.category(letter)[0] in "LM" for letter in word)
    return unicodedata.name(word[0], "").partition(" ")[0] if is_word else ""


def _main_script(text: Corpus) -> str:
    commonest = np.argsort(-text.counts(), kind="stable")[:_COMMON_WORDS]
    scripts = map(_script_of, text.vocabulary.select(commonest).words())
    return max((counts := Counter(filter(None, scripts))), key=counts.__getitem__, default="")


def crosses_scripts(source: Corpus, target: Corpus) -> bool:
    return len(source) > 0 and _main_script(source) != _main_script(target)


def _linked_words(source: Corpus, target: Corpus, links: Alignment) -> list[tuple[str, str, bool]]:
    """Each source word, its commonest sole partner, and whether it is rare."""
    places = links.places(source, target)
    is_sole = np.logical_and(*(np.bincount(at)[at] == 1 for at in places))
    counted = count_pairs(source.tokens[places[0][is_sole]], target.tokens[places[1][is_sole]])
    counted = counted[:, np.argsort(-counted[2], kind="stable")]
    firsts = np.unique(counted[0], return_index=True)[1]
    is_rare = source.counts() <= _MOST_SEEN
    return [
        (source.vocabulary[f], target.vocabulary[e], bool(is_rare[f]))
        for f, e in counted[:2, firsts[:: 1 + len(firsts) // _MOST_PAIRS]].T.tolist()
    ]


def _may_be_name(word: str) -> bool:
    has_size = _SHORTEST_NAME <= len(letters_of(word)) <= LONGEST_NAME
    return has_size and case_of(word) not in (Case.CAPITALS, Case.MIXED) and bool(_script_of(word))


def mine_names(source: Corpus, target: Corpus, links: Alignment) -> Names:
    """It has no examples unless the translators respell rare names more often than they copy them."""
    script = _main_script(target)
    linked = [
        (f, e, is_rare)
        for f, e, is_rare in _linked_words(source, target, links)
        if _may_be_name(f) and _may_be_name(e) and _script_of(f) != script
    ]
    candidates = [(f, e, is_rare) for f, e, is_rare in linked if _script_of(e) != _script_of(f)]
    if not candidates:
        return _NO_NAMES
    mined = mine_transliterations([(letters_of(f), letters_of(e)) for f, e, _ in candidates])
    rare = [(f, e) for f, e, is_rare in map(candidates.__getitem__, mined) if is_rare]
    copied = [f for f, e, is_rare in linked if is_rare and f == e]
    if needs_capital := sum(f[0].isupper() for f, _, _ in linked) > _LEAST_CAPITALS * len(linked):
        rare, copied = [(f, e) for f, e in rare if f[0].isupper()], [f for f in copied if f[0].isupper()]
    if len(rare) < max(_LEAST_RARE_EXAMPLES, len(copied)):
        return _NO_NAMES
    gives_capital = 2 * sum(e[0].isupper() for _, e in rare) > len(rare)
    return Names(list(mined.values())[-_MOST_EXAMPLES:], needs_capital, gives_capital)
