"""Splitting rare compounds into commoner words, by the geometric mean of counts (Koehn and Knight 2003)."""

import math
from collections.abc import Callable
from typing import Any

from numpy import ndarray

from smtkit.core._cache import Memo
from smtkit.core._store import Store, StoreWriter
from smtkit.text._corpus import Corpus
from smtkit.text._vocabulary import ABSENT, Vocabulary
from smtkit.text.prepare._casing import Case, case_of
from smtkit.text.prepare._tokens import Kind, Source, Stage, Token

_MOST_SEEN = 5  # a commoner word stays whole
_SHORTEST_PART, _LONGEST_WORD, _MOST_PARTS = 3, 48, 3
_JOINTS = ("-", "s", "es", "n", "en", "e")  # what may stand between two parts, in the Germanic languages
_DROPPED_ENDINGS = ("e", "en")


class CompoundSplitter(Stage):
    name = "compounds"

    def __init__(
        self,
        words: Vocabulary,
        counts: ndarray,
        names: ndarray,
        capitals: bool,
        plain_case_only: bool = False,
    ) -> None:
        """Whole stay the `names`, which the other language has too, and without `capitals` all with one."""
        self._words, self._counts, self._names, self._capitals = words, counts, names, capitals
        self._plain_case_only = plain_case_only  # in raw text, getUserName, NASDAQ and --show-all stay whole
        self._found = Memo(self._split)

    @staticmethod
    def learn(text: Corpus, other: Vocabulary, capitals: bool, is_raw: bool) -> "CompoundSplitter":
        return CompoundSplitter(
            text.vocabulary, text.counts(), other.ids_of(text.vocabulary) != ABSENT, capitals, is_raw
        )

    def _commonest(self, forms: list[str]) -> tuple[int, str]:
        """Of the forms as they stand and with either case, with its count."""
        cased = (each for form in forms for each in (form, form[0].swapcase() + form[1:]))
        found = [
            (int(self._counts[at]), form) for form in cased if (at := self._words.find(form)) is not None
        ]
        return max(found, default=(0, ""))

    def _ways(self, word: str, most_parts: int) -> list[list[tuple[int, str]]]:
        ways = [[whole]] if (whole := self._commonest([word]))[0] else []
        for cut in range(_SHORTEST_PART, len(word) - _SHORTEST_PART + 1) if most_parts > 1 else ():
            if (last := self._commonest([word[cut:]]))[0]:
                first = word[:cut]
                stems = [first[: -len(joint)] for joint in _JOINTS if first.endswith(joint)]
                forms = [first, *(stem for stem in stems if len(stem) >= _SHORTEST_PART)]
                if (modifier := self._commonest(forms + [first + end for end in _DROPPED_ENDINGS]))[0]:
                    ways.append([modifier, last])
                elif most_parts > 2:
                    ways += [[*way, last] for form in forms for way in self._ways(form, most_parts - 1)]
        return ways

    def _split(self, word: str) -> tuple[str, ...]:
        at = self._words.find(word)
        count = 0 if at is None else int(self._counts[at])
        if count > _MOST_SEEN or (at is not None and self._names[at]):
            return (word,)
        if word[:1].isupper() and not self._capitals:
            return (word,)
        is_code = word.startswith("-") or case_of(word.rpartition("-")[2]) in (Case.CAPITALS, Case.MIXED)
        if self._plain_case_only and is_code:
            return (word,)
        if not 2 * _SHORTEST_PART <= len(word) <= _LONGEST_WORD or not word.replace("-", "").isalpha():
            return (word,)

        def mean(way: list[tuple[int, str]]) -> float:
            return math.prod(n for n, _ in way) ** (1 / len(way)) / max(len(way) - 1, 1)

        best = max([[(count, word)], *self._ways(word, _MOST_PARTS)], key=mean)
        # A rare part may be a compound itself, which training never sees whole.
        return tuple(each for _, part in best for each in self.split(part)) if len(best) > 1 else (word,)

    def split(self, word: str) -> tuple[str, ...]:
        return self._found[word]

    def prepare(self, source: Source) -> None:
        if max([len(self._found[token.word]) for token in source.tokens], default=1) == 1:
            return
        tokens = []
        for token in source.tokens:
            if token.kind > Kind.SHOUTED or len(parts := self.split(token.word)) == 1:
                tokens.append(token)
            else:
                tokens += [Token(part, token.start, token.end, token.kind or Kind.PART) for part in parts]
        source.tokens = tokens

    def write(self, store: StoreWriter) -> dict[str, Any]:
        store.add(self._words.to_arrays(), "compounds.words.")
        store.add({"counts": self._counts, "names": self._names}, "compounds.")
        return {"capitals": self._capitals, "plain_case_only": self._plain_case_only}

    @staticmethod
    def read(store: Store, **fields: Any) -> "CompoundSplitter":
        words = Vocabulary.from_arrays(store.arrays("compounds.words."))
        return CompoundSplitter(
            words, store.array("compounds.counts"), store.array("compounds.names"), **fields
        )


class GrowingSplitter(CompoundSplitter):
    """Also cuts an unknown word at parts that have become known since training. It is never stored."""

    def __init__(self, trained: CompoundSplitter, knows: Callable[[str], bool]) -> None:
        super().__init__(
            trained._words, trained._counts, trained._names, trained._capitals, trained._plain_case_only
        )
        self._trained, self._knows = trained, knows

    def _commonest(self, forms: list[str]) -> tuple[int, str]:
        found = super()._commonest(forms)
        if found[0]:
            return found
        return next(((1, form) for form in forms if len(form) > _SHORTEST_PART and self._knows(form)), found)

    def _split(self, word: str) -> tuple[str, ...]:
        parts = self._trained.split(word)
        return parts if len(parts) > 1 or self._knows(word) else super()._split(word)
