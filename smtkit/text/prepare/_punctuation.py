"""The marks that are one to the model, in the forms that a language's text uses most."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

from smtkit.core._store import Store, StoreWriter
from smtkit.text.prepare._marks import APOSTROPHES, CLOSING, ELISION, ELLIPSIS, OPENING, is_ender
from smtkit.text.prepare._quotes import PARTNERS
from smtkit.text.prepare._tokens import Draft, Kind, Source, Stage, Unit

_WITHIN = {'""': "''", "“”": "‘’", "„“": "‚‘", "„”": "«»", "«»": "“”", "»«": "›‹", "「」": "『』", "””": "’’"}
_LEAST_EVIDENCE = 2


def _is_wide(text: str) -> bool:
    return any("\uff01" <= character <= "\uff5e" for character in text)


class PunctuationTally:
    """Gathers how a text writes its marks."""

    def __init__(self) -> None:
        self._quotes: tuple[Counter[str], Counter[str]] = Counter(), Counter()  # outer pairs, and nested ones
        self._forms: Counter[tuple[str, str]] = Counter()
        self._commas: Counter[bool] = Counter()  # by whether they stand inside the closing mark

    def add(self, source: Source) -> None:
        opened: list[str] = []
        for token in source.tokens:
            if token.kind == Kind.OPENING_QUOTE:
                opened.append(source.line[token.start])
            elif token.kind == Kind.CLOSING_QUOTE:
                if opened and source.line[token.start] in PARTNERS.get(opener := opened.pop(), ""):
                    self._quotes[token.nested][opener + source.line[token.start]] += 1
                self._commas[True] += source.line.endswith((",", "，"), 0, token.start)
                self._commas[False] += source.line.startswith((",", "，"), token.end)
            elif token.word != (typed := source.typed(token)) and (typed == "…" or _is_wide(typed)):
                self._forms[token.word, typed] += 1

    def add_quotations(self, quotations: list[str]) -> None:
        """Each is its two marks, and any comma that follows them."""
        for marks in quotations:
            self._quotes[False][marks[:2]] += 1
            self._commas[False] += marks.endswith(",")

    def result(self, apostrophes: Counter[str], count_of: Any) -> "Punctuation":
        """count_of(word) says how often the text has a word, in any form."""
        outer, nested = ((own.most_common(1) or [("", 0)])[0][0] for own in self._quotes)
        forms = {word: typed for (word, typed), n in sorted(self._forms.items()) if 2 * n > count_of(word)}
        if count_of(ELLIPSIS):
            forms.setdefault(ELLIPSIS, ELLIPSIS)
        return Punctuation(
            quotes=outer,
            nested_quotes=nested if nested and nested != outer else "",
            apostrophe=max(APOSTROPHES, key=apostrophes.__getitem__),
            commas_inside=self._commas[True] >= max(_LEAST_EVIDENCE, self._commas[False] + 1),
            forms=forms,
        )


@dataclass
class Punctuation(Stage):
    """To the model a comma stands after a closing quotation mark, wherever the language puts it."""

    name = "punctuation"
    quotes: str = ""  # an opening and a closing mark; without any, the source's are copied
    nested_quotes: str = ""
    apostrophe: str = "'"
    commas_inside: bool = False  # "so," as in American English; and full stops too
    forms: dict[str, str] = field(default_factory=dict)  # by the model's word: an ellipsis, and wide forms
    quote_words: str = OPENING + CLOSING  # what the model has for the two

    def prepare(self, source: Source) -> None:
        if source.is_plain:
            return
        tokens = source.tokens
        for k, token in enumerate(tokens):
            if token.kind == Kind.OPENING_QUOTE:
                token.word = self.quote_words[0]
            elif token.kind == Kind.CLOSING_QUOTE:
                token.word = self.quote_words[1]
                if k and tokens[k - 1].word == "," and tokens[k - 1].kind != Kind.LITERAL:
                    tokens[k - 1], tokens[k] = token, tokens[k - 1]

    def _quote(self, unit: Unit, source: Source | None) -> str:
        origin = unit.origin
        if not self.quotes:
            return source.typed(origin) if source and origin else '"'
        nested = self.nested_quotes or _WITHIN.get(self.quotes, '""')
        return (nested if origin and origin.nested else self.quotes)[unit.word == CLOSING]

    def restore(self, draft: Draft) -> None:
        has_quotes = False
        for unit in draft.units:
            if unit.is_fixed or (unit.text.isascii() and unit.text.isalnum() and unit.text not in self.forms):
                continue
            if unit.word in (OPENING, CLOSING):
                unit.text, has_quotes = self._quote(unit, draft.source), True
            elif unit.text in self.forms:
                unit.text = self.forms[unit.text]
            elif unit.word == ELLIPSIS and unit.origin and draft.source:
                unit.text = draft.source.typed(unit.origin)
            elif not unit.text.isalnum() or ELISION in unit.text:
                for apostrophe in ("'", "’", ELISION):
                    unit.text = unit.text.replace(apostrophe, self.apostrophe)
        if has_quotes and self.commas_inside:
            draft.units = _moved_inside(draft.units)

    def write(self, store: StoreWriter) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def read(store: Store, **fields: Any) -> "Punctuation":
        return Punctuation(**fields)


def _moved_inside(units: list[Unit]) -> list[Unit]:
    moved: list[Unit] = []
    for unit in units:
        at = len(moved)
        while unit.word in (",", ".") and at and moved[at - 1].word == CLOSING:
            at -= 1
        quotes_a_literal = 0 < at < len(moved) and moved[at - 1].is_fixed  # which the mark would change
        if quotes_a_literal:
            moved.append(unit)
        elif not (0 < at < len(moved) and (is_ender(moved[at - 1].word) or moved[at - 1].word == ",")):
            moved.insert(at, unit)
    return moved
