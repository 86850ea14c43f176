"""Truecasing: a word that owes its capital to its place, or to a heading, takes its usual form."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from numpy import ndarray

from smtkit.core._cache import Memo
from smtkit.core._store import Store, StoreWriter
from smtkit.text._vocabulary import Vocabulary
from smtkit.text.prepare._casing import Alphabet, Case, bare, case_of
from smtkit.text.prepare._marks import CLOSING, OPENING, is_ender
from smtkit.text.prepare._tokens import Draft, Kind, Source, Stage, Style, Token

LINE_START = ""
ENDERS = (".", ":", "?", "!", OPENING)  # after which a capital may be owed to the place
BEFORE_CAPITALS = (
    "(",
    "[",
    "*",
    "**",
    OPENING,
    CLOSING,
    "¿",
    "¡",
    "-",
    "–",
    "—",
)  # which hand the capital on
SHORT_WORD = 3  # letters, of the words that a headline leaves small
_LONGEST_ACRONYM = 4
_OPENING_WORDS, _LEAST_OPENINGS = 500, 20
_RARE_FORM = 20  # times rarer than the usual one


def _has_capital_in(style: int, word: str, previous: str) -> bool:
    is_clitic = word[0] == "'" or previous[-1] == "'"
    return not is_clitic and (style == Style.TITLE or len(word) > SHORT_WORD)


class Truecaser(Stage):
    name = "case"

    def __init__(
        self,
        forms: Vocabulary,
        best: ndarray,
        inside: ndarray,
        initial: ndarray,
        capital_after: Sequence[str],
        language: str,
        n_headings: int = 0,
    ) -> None:
        """`forms` has every form seen, and each in lower case.

        For each, `best` is the id of its type's usual form, and `inside` and `initial` count it in a
        sentence and at the start of one. `capital_after` lists the enders after which the text capitalises.
        """
        self.forms, self.best, self.inside, self.initial = forms, best, inside, initial
        self.capital_after, self.alphabet, self.n_headings = (
            list(capital_after),
            Alphabet(language),
            n_headings,
        )
        self._is_sign = Memo(self.is_out_of_place)
        self._at_start, self._within = (Memo(self.in_place, is_initial) for is_initial in (True, False))

    def count(self, word: str) -> int:
        """Of the form as it stands."""
        form = self.forms.find(word)
        return 0 if form is None else int(self.inside[form] + self.initial[form])

    def knows(self, word: str) -> bool:
        """In any case."""
        return self.forms.find(self.alphabet.lower(word)) is not None

    def _usual(self, word: str) -> str | None:
        form = self.forms.find(self.alphabet.lower(word))
        return None if form is None else self.forms[self.best[form]]

    def _is_attested(self, word: str) -> bool:
        return (form := self.forms.find(word)) is not None and bool(self.inside[form])

    def is_out_of_place(self, word: str) -> bool:
        """Whether it has a capital, which the text hardly ever gives it inside a sentence."""
        usual = self._usual(word)
        if usual is None or not word[:1].isupper() or case_of(usual) != Case.LOWER:
            return False
        form, other = self.forms.find(word), self.forms.find(usual)
        return (
            form is None or other is None or _RARE_FORM * int(self.inside[form]) < max(self.inside[other], 1)
        )

    def opens_either_way(self) -> bool:
        """Whether the text's sentences often start with a capital, and often without, as messages do."""
        commonest = self.initial.argsort(kind="stable")[-_OPENING_WORDS:].tolist()
        n_small, n_large = (
            sum(int(self.initial[form]) for form in commonest if is_so(self.forms[form][:1]))
            for is_so in (str.islower, str.isupper)
        )
        return min(n_small, n_large) >= max(_LEAST_OPENINGS, 0.1 * (n_small + n_large))

    def often_opens(self, word: str) -> bool:
        form = self.forms.find(word)
        return form is not None and self.initial[form] >= max(2, self.inside[form] // 2)

    def in_place(self, word: str, is_initial: bool) -> str:
        """For a word of an ordinary sentence. Acronyms and mixed forms are not other words."""
        is_option = len(word) == 2 and word[0] == "-"  # -I is not -i
        if is_option or case_of(word) not in (Case.LOWER, Case.TITLE):
            return word
        if not is_initial and (len(word) == 1 or self._is_attested(word)):
            return word
        usual = self._usual(word) or word
        if case_of(usual) in (Case.LOWER, Case.TITLE):
            return usual
        lower = self.alphabet.lower(word)
        return lower if self._is_attested(lower) else usual if len(word) > 2 else word

    @cached_property
    def _by_bare(self) -> dict[str, str]:
        forms = sorted(set(self.best.tolist()), key=lambda form: int(self.inside[form]))
        return {bare(word): word for form in forms if not (word := self.forms[form]).isascii()}

    def _from_capitals(self, word: str) -> str:
        """One that the text lacks is taken for a name."""
        usual = self._usual(word)
        if usual is None or "SS" in word:
            usual = max(filter(None, [usual, self._by_bare.get(bare(word))]), key=self.count, default=None)
        return usual or self.alphabet.capitalized(self.alphabet.lower(word))

    def _is_acronym(self, word: str, is_closed: bool) -> bool:
        """For a word in capitals that stands alone."""
        is_known = self._usual(word) or self._by_bare.get(bare(word))
        return not is_known or (len(word) <= SHORT_WORD and not is_closed)

    def _style(self, words: list[str], is_closed: bool) -> int:
        cases = list(map(case_of, words))
        may_be_capitals = (
            case == Case.CAPITALS or (case == Case.TITLE and len(word.strip("'")) == 1)
            for word, case in zip(words, cases, strict=True)
        )
        if Case.CAPITALS in cases and all(may_be_capitals):
            return (
                Style.PLAIN if len(words) == 1 and self._is_acronym(words[0], is_closed) else Style.CAPITALS
            )
        small = [
            word for word, case in zip(words, cases, strict=True) if case == Case.LOWER and word[0] != "'"
        ]
        if any(len(word) > SHORT_WORD + 1 for word in small) or 2 * len(small) > len(words):
            return Style.PLAIN
        n_signs = sum(map(self._is_sign.__getitem__, words[1:]))
        if n_signs < (2 if is_closed and small else 1):
            return Style.PLAIN
        return Style.HEADLINE if small else Style.TITLE

    def prepare(self, source: Source) -> None:
        cased: list[Token] = []
        starts, is_initial, any_capitals, is_prose = [], True, False, False
        for token in source.tokens:
            word = token.word
            if token.kind:
                is_initial = token.kind == Kind.OPENING_QUOTE or (is_initial and word in BEFORE_CAPITALS)
            elif case := Case.LOWER if word.islower() else case_of(word):
                cased.append(token)
                starts.append(is_initial)
                is_initial = False
                if case == Case.LOWER:
                    is_prose = is_prose or len(word) > SHORT_WORD + 1
                elif case == Case.CAPITALS:
                    any_capitals = True
            else:
                is_initial = word in ENDERS or (is_initial and word in BEFORE_CAPITALS)
                is_prose = is_prose or word[0].isalpha()  # in a script without case, capitals mark names
        if not is_prose and cased:
            last = source.tokens[-1].word
            words = [
                token.word
                for token, is_first in zip(cased, starts, strict=True)
                if not is_first or token is cased[0] or any_capitals
            ]
            source.style = self._style(words, is_ender(last))
        if any_capitals and source.style != Style.CAPITALS:
            self._find_shouted(cased, source.line)
            source.has_shouted_words = any(token.kind == Kind.SHOUTED for token in cased)
        is_heading, all_capitals = source.style != Style.PLAIN, source.style == Style.CAPITALS
        for token, is_initial in zip(cased, starts, strict=True):
            if all_capitals or token.kind:
                token.word = self._from_capitals(token.word)
            else:
                token.word = (self._at_start if is_initial or is_heading else self._within)[token.word]

    def is_shoutable(self, word: str) -> bool:
        return (
            case_of(word) == Case.CAPITALS
            and not self._is_attested(word)
            and case_of(self._usual(word) or word) in (Case.LOWER, Case.TITLE)
        )

    def _find_shouted(self, cased: list[Token], line: str) -> None:
        """A long word in capitals, or several in a row, are words. A short one alone may be an acronym."""
        known = [self.is_shoutable(token.word) for token in cased]
        for k, token in enumerate(cased):
            is_label = k == 0 and line.startswith(":", token.end)  # NOTE:
            is_long = len(token.word) + is_label > _LONGEST_ACRONYM
            if known[k] and (is_long or sum(known[max(k - 1, 0) : k + 2]) > 1):
                token.kind = Kind.SHOUTED

    def restore(self, draft: Draft) -> None:
        alphabet, style = self.alphabet, draft.source.style if draft.source else Style.PLAIN
        capital = draft.capitals.get(-1, LINE_START in self.capital_after)
        for k, unit in enumerate(draft.units):
            word = unit.word
            if unit.is_fixed or not (capital or style or unit.origin):
                pass
            elif style == Style.CAPITALS or (unit.origin and unit.origin.kind == Kind.SHOUTED):
                unit.text = alphabet.upper(unit.text)
            elif capital or (style and _has_capital_in(style, word, draft.units[k - 1].word)):
                unit.text = alphabet.capitalized(unit.text)
            if k in draft.capitals:
                capital = draft.capitals[k]
            elif word == OPENING:
                capital = capital or (
                    k > 0 and draft.units[k - 1].word in (",", ":") and LINE_START in self.capital_after
                )
            else:
                capital = word in self.capital_after or (capital and word in BEFORE_CAPITALS)

    def write(self, store: StoreWriter) -> dict[str, Any]:
        store.add(self.forms.to_arrays(), "forms.")
        store.add({"best": self.best, "inside": self.inside, "initial": self.initial})
        return {
            "capital_after": self.capital_after,
            "language": self.alphabet.language,
            "n_headings": self.n_headings,
        }

    @staticmethod
    def read(store: Store, **fields: Any) -> "Truecaser":
        forms = Vocabulary.from_arrays(store.arrays("forms."))
        return Truecaser(forms, store.array("best"), store.array("inside"), store.array("initial"), **fields)
