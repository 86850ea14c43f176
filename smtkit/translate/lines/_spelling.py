"""A whole segment of either language as the model's words, each with its place in the segment."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smtkit.decoder.input._sentence import split_words
from smtkit.text.prepare._casing import Case, case_of
from smtkit.text.prepare._preparation import Preparation
from smtkit.text.prepare._tokens import Kind, Source, Span, Style
from smtkit.text.prepare._truecase import BEFORE_CAPITALS, ENDERS, Truecaser
from smtkit.translate.lines._protection import Marked, Protector

_ENDINGS = (5, 4, 3)  # letters
_SHORTEST_HEAD = 5  # letters, of the last part of a compound
_MOST_FORMS = 10_000


@dataclass(frozen=True)
class Spelling:
    words: str
    spans: list[Span]


def _places(line: str, marked: Marked) -> list[int]:
    """For each character of the text without tags, and for its end, the place in the line."""
    tags, places, at = list(reversed(marked.tags)), [], 0
    for place in range(len(marked.text) + 1):
        while tags and tags[-1][0] == place:
            at += len(tags.pop()[1].text)
        places.append(min(at, len(line)))
        at += place not in marked.added
    return places


class Speller:
    """As a search would meet the words: without tags, and with verbatim text as one word."""

    def __init__(self, preparation: Preparation, protector: Protector | None, is_target: bool) -> None:
        self._preparation, self._protector = preparation, protector
        self._truecaser = preparation.stage(Truecaser) if is_target else None

    @cached_property
    def _capitals(self) -> Counter[str]:
        """By ending, how many more of the words inside sentences have a capital than have none."""
        assert self._truecaser
        forms, balance = np.flatnonzero(self._truecaser.inside), Counter[str]()
        for word in map(self._truecaser.forms.__getitem__, forms[:: len(forms) // _MOST_FORMS + 1].tolist()):
            for length in _ENDINGS:
                balance[word[-length:]] += 1 if word[0].isupper() else -1
        return balance

    def _is_small(self, word: str, truecaser: Truecaser) -> bool:
        """A guess for a new word: by the known word that it ends in, or else by those with its ending."""
        if word[1:] != word[1:].lower():
            return False
        for head in (word[start:] for start in range(2, len(word) - _SHORTEST_HEAD + 1)):
            if truecaser.knows(head):
                return truecaser.in_place(head, is_initial=True).islower()
        return next(filter(None, (self._capitals[word[-length:]] for length in _ENDINGS)), 0) < 0

    def _mend_case(self, source: Source, truecaser: Truecaser, opposite: str) -> None:
        """Typed capitals are meant, but at the start of a sentence. There a new word's ending decides."""
        is_initial = True
        for token in source.tokens:
            typed, is_ordinary = source.typed(token), source.style == Style.PLAIN and not is_initial
            if token.kind == Kind.WORD and is_ordinary and typed[1:] == token.word[1:]:
                token.word = typed if typed[:1].isalpha() else token.word
            elif token.kind == Kind.WORD and case_of(token.word) == Case.TITLE and is_initial:
                is_new = not truecaser.knows(token.word) and typed not in opposite
                if is_new and self._is_small(token.word, truecaser):
                    token.word = truecaser.alphabet.lower(token.word[0]) + token.word[1:]
            is_initial = token.word in ENDERS or (is_initial and token.word in BEFORE_CAPITALS)

    def spell(self, line: str, opposite: str = "") -> Spelling:
        """A word that the `opposite` side has too is taken for a name."""
        line = line.replace("\n", " ")
        marked = (self._protector.mark(line) if self._protector else None) or Marked(line)
        held = [span for span, atom in marked.atoms.items() if atom.kind == "verbatim"]
        (source,) = self._preparation.read(marked.text, False, held, [at for at, _ in marked.tags])
        if self._truecaser:
            self._mend_case(source, self._truecaser, opposite)
        words, spans = [], []
        for token in source.tokens:
            is_verbatim = token.kind in (Kind.HELD, Kind.LITERAL)
            parts = split_words(source.typed(token) if is_verbatim else token.word)
            for word in ["_".join(parts) or "_"] if is_verbatim else parts:
                words.append(word)
                spans.append((token.start, token.end))
        if marked.tags:
            places = _places(line, marked)
            spans = [(places[start], places[max(end - 1, start)] + 1) for start, end in spans]
        return Spelling(self._preparation.cutter.escape(" ".join(words)), spans)
