"""Cutting raw text into tokens.

The tokeniser knows Moses' rules and no others. So it is given a mask as long as the line, in which
whatever must stay whole is letters and each kind of mark has one shape. The tokens are read off the line.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import regex

from smtkit.core._store import Store, StoreWriter
from smtkit.text._unicode import ZERO_WIDTH, compose
from smtkit.text.prepare import _marks as marks
from smtkit.text.prepare._cutters import WordCutter, cut_at, overwritten
from smtkit.text.prepare._literals import emphasis_marks, other_literals, patterned_literals
from smtkit.text.prepare._quotes import PARTNERS, Quote, find_quotes
from smtkit.text.prepare._tokenizer import PlainLines, Tokenizer
from smtkit.text.prepare._tokens import Draft, Kind, Source, Span, Token

_STAYS = "\xad"  # in a mask: belongs to the character before it
_LETTER = r"[\p{L}\p{M}]"
_TYPED_DASH = re.compile(r"--(?<=[^\W\d_]{2}--)(?![-\d>=;)])")
_SPACED_ELLIPSIS = ". . ."
_INNER_APOSTROPHE = re.compile(r"’(?<=[^\W\d_]’)(?=[^\W\d_])")
_HARMLESS_MARK = re.compile(
    r"[–—:%()](?:(?<![^ ].)(?<=[–—])(?= )|(?<=[^\W_]{2}:)(?= |$)|(?<= \()(?=[^\W_]{2})"
    r"|(?:(?<=[^\W_]{2}\))|(?<= \d%)|(?<= \d\d%)|(?<= \d\.\d%))(?=[,.]?(?: |$)))"
)
_SIMPLE_QUOTATION = re.compile(r"""(['"‘“„«»])(?<![^ ].)(\w[\w ,-]*\w)(['"’”“»«])(?=[,.]?(?: |$))(,?)""")
# Hebrew's. An X masks a placeholder or the like.
_INNER_QUOTE = re.compile(rf'"(?<=[^\W\d_X{marks.UNSPACED}]")(?=[^\W\d_X{marks.UNSPACED}])')
_LEADING_APOSTROPHE = re.compile(r"'(?<![\w.\xad]')(?=\w)")
_INNER_BACKTICK = re.compile(r"`(?<=[^\W\d_]`)(?=[^\W\d_])|(?<![^\s(\[])`(?=[^\s`'][^`]*')")
_RARE_CLUSTERS = re.compile("[\u0600-\u0605\u06dd\u200d\ufe0f\U0001f000-\U0001faff\U000e0020-\U000e007f]")
_MARKS_ON_SIGNS = regex.compile(r"(?<=[\p{P}\p{S}])\p{M}+")
_CLUSTER = regex.compile(r"\X")
_WORD_END = re.compile("\u200b(?<=[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]\u200b)(?=[^ ])")
_OPENING_QUOTE, _CLOSING_QUOTE = (marks.OPENING, Kind.OPENING_QUOTE), (marks.CLOSING, Kind.CLOSING_QUOTE)
_KINDS = dict.fromkeys("([{（［｛", Kind.OPENING_BRACKET) | dict.fromkeys(")]}）］｝", Kind.CLOSING_BRACKET)


@dataclass(frozen=True)
class Rules:
    language: str
    prefixes: Sequence[str]  # abbreviations, which keep their full stop
    numeric_prefixes: Sequence[str]  # which keep it before a number
    clitics: str = ""  # "follow" as in don 't, "lead" as in l' eau; else as Moses has it for the language
    letters: str = ""  # signs that belong to the words that they touch
    apostrophes: str = marks.APOSTROPHES  # all of which the model knows as the first
    version: int = 4  # of the preparation. Earlier ones keep the tokens that their models know


class _Masks(dict[int, str]):
    """For str.translate. Asks about each character once."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules

    def __missing__(self, point: int) -> str:
        character = mask = chr(point)
        if character in self._rules.apostrophes + "‚‛":
            mask = "'"
        elif character in marks.DOUBLE_QUOTES + marks.SINGLE_QUOTES:
            mask = '"'
        elif character in "\u2010\u2011":
            mask = "-"
        elif character in ZERO_WIDTH and self._rules.version < 3:
            mask = " "
        elif marks.is_invisible(character):
            mask = _STAYS
        self[point] = mask
        return mask


class RawCutter(WordCutter):
    name = "raw"

    def __init__(self, rules: Rules) -> None:
        super().__init__()
        self.rules, self._masks = rules, _Masks(rules)
        self.tokenizer = Tokenizer(
            rules.language, rules.prefixes, rules.numeric_prefixes, rules.version < 3, rules.clitics
        )
        signs = "".join(regex.escape(sign.translate(self._masks)) for sign in rules.letters)
        self._letters = regex.compile(f"(?<={_LETTER})[{signs}]+|[{signs}]+(?={_LETTER})") if signs else None
        self._apostrophe = str.maketrans(dict.fromkeys(rules.apostrophes + "`", rules.apostrophes[0]))
        self._plain = PlainLines(self._is_usual)

    def _is_usual(self, character: str) -> bool:
        if character in " ,.?!;-'":
            return character not in self.rules.letters and (
                character != "'" or self.rules.apostrophes[0] == "'"
            )
        return (
            unicodedata.category(character) in ("Lu", "Ll", "Lo", "Mn", "Mc", "Nd")
            and marks.fold(character) == character.translate(self._masks) == character != "\ufe0f"
            and not marks.has_unspaced(character)
        )

    def is_plain(self, line: str) -> bool:
        """Whether the tokeniser can take the line as it stands."""
        return line in self._plain and (line.isascii() or unicodedata.is_normalized("NFC", line))

    def made_plain(self, line: str) -> tuple[str, list[str]] | None:
        """A line that the tokeniser alone cuts into the same words, if it has only the commonest marks.

        With it come the marks of each quotation, and any comma that follows them.
        """
        if self.rules.letters or self.rules.apostrophes != marks.APOSTROPHES:
            return None
        line = _INNER_APOSTROPHE.sub("'", line) if "’" in line else line
        if self.is_plain(_HARMLESS_MARK.sub(" ", line)):
            return line, []
        found = _SIMPLE_QUOTATION.findall(line)
        if not found or any(closer not in PARTNERS[opener] for opener, _, closer, _ in found):
            return None
        if not self.is_plain(_HARMLESS_MARK.sub(" ", _SIMPLE_QUOTATION.sub(r"\2\4", line))):
            return None
        line = _SIMPLE_QUOTATION.sub(rf"{marks.OPENING}\2{marks.CLOSING}\4", line)
        return line, [opener + closer + comma for opener, _, closer, comma in found]

    def _spans(self, masked: str) -> list[Span]:
        spans, at = [], 0
        for word in self.tokenizer.tokenize(masked.encode()).decode()[:-1].split(" "):
            if word:
                start = masked.index(word, at)
                spans.append((start, at := start + len(word)))
        return spans

    def cut(self, line: str, held: Sequence[Span] = (), breaks: Sequence[int] = ()) -> Source:
        if not (held or breaks) and self.is_plain(line):
            return Source(
                line, [Token(line[start:end], start, end) for start, end in self._spans(line)], True
            )
        line = line.encode("utf-8", "replace").decode().replace("\n", " ")
        masked, kinds = self._masked(line, held)
        if breaks:
            kinds = {part: kind for span, kind in kinds.items() for part in cut_at([span], breaks)}
        masked, quotes = self._with_quotes(line, masked)
        edges = sorted({*breaks, *(edge for span in kinds for edge in span)})
        tokens = []
        for start, end in cut_at(self._spans(masked), edges):
            if (typed := line[start:end]).isalnum() and typed.isascii() and (start, end) not in kinds:
                tokens.append(Token(typed, start, end))
            elif quote := quotes.get(start):
                word, kind = _OPENING_QUOTE if quote.opens else _CLOSING_QUOTE
                tokens.append(Token(word, start, end, kind, quote.nested))
            elif (start, end) in kinds:
                tokens.append(
                    Token("_".join(marks.fold(typed).split()) or "_", start, end, kinds[start, end])
                )
            elif word := self._word(typed, masked[start]):
                is_sign = masked[start] == '"' or (word == "'" and line[start - 1 : start].isdecimal())  # 6'
                kind = Kind.LITERAL if is_sign else _KINDS.get(masked[start], Kind.WORD)
                tokens.append(Token(word, start, end, kind))
        return Source(line, tokens)

    def _with_quotes(self, line: str, masked: str) -> tuple[str, dict[int, Quote]]:
        """The mask with quotation marks and apostrophes told apart, and the former by their places."""
        if "'" not in masked and '"' not in masked:
            return masked, {}
        quotes = {quote.at: quote for quote in find_quotes(line, masked)}
        masked = overwritten(masked, [(at, at + 1) for at in quotes], '"')
        if self.rules.apostrophes[0] != "'":
            masked = masked.replace("'", self.rules.apostrophes[0])
        elif self.rules.version > 3:
            masked = _LEADING_APOSTROPHE.sub(marks.ELISION, masked)
        return masked, quotes

    def _masked(self, line: str, held: Sequence[Span]) -> tuple[str, dict[Span, int]]:
        """Also returns the spans that are tokens of another kind than words."""
        masked = overwritten(line, held, "X")
        kinds = dict.fromkeys(held, Kind.HELD) | dict.fromkeys(patterned_literals(masked), Kind.LITERAL)
        kinds = _outermost(kinds)
        tags = [span for span in kinds if line[span[0]] == "<"]  # which end the run that they touch
        masked = overwritten(masked, list(kinds), "X").translate(self._masks)
        if not line.isascii():
            masked = self._with_clusters(line, masked).replace("….", "…" + _STAYS)
        masked = _INNER_QUOTE.sub("x", _INNER_BACKTICK.sub("'", masked))
        masked = _TYPED_DASH.sub("—" + _STAYS, masked.replace(_SPACED_ELLIPSIS, "…" + _STAYS * 4))
        if self._letters:
            masked = self._letters.sub(lambda found: "x" * len(found[0]), masked)
        for pair in emphasis_marks(masked):
            for (start, end), bracket in zip(pair, "()", strict=True):
                masked = masked[:start] + bracket.ljust(end - start, _STAYS) + masked[end:]
                kinds[start, end] = _KINDS[bracket]
        if literals := list(other_literals(overwritten(masked, tags, " "))):
            masked = overwritten(masked, literals, "X")
            kinds = _outermost(dict.fromkeys(literals, Kind.LITERAL) | kinds)
        if not line.isascii():  # a combining mark stays with a literal too
            kinds = _outermost(
                {(start, _past_marks(line, end)): kind for (start, end), kind in kinds.items()}
            )
        return masked, kinds

    def _with_clusters(self, line: str, masked: str) -> str:
        """Holds grapheme clusters together, and lets a zero-width space end a word of Thai and the like."""
        masked = _MARKS_ON_SIGNS.sub(lambda found: _STAYS * len(found[0]), masked)
        if self.rules.version >= 3 and _RARE_CLUSTERS.search(line):
            tails = [
                (found.start() + 1, found.end())
                for found in _CLUSTER.finditer(line)
                if len(found[0]) > 1 and masked[found.start()] != "X" and _RARE_CLUSTERS.search(found[0])
            ]
            masked = overwritten(masked, tails, _STAYS)
        if self.rules.version >= 3 and "\u200b" in line:
            ends = [found.span() for found in _WORD_END.finditer(line) if masked[found.start()] == _STAYS]
            masked = overwritten(masked, ends, "\u200b" if self.rules.version == 3 else " ")
        return masked

    def _word(self, typed: str, first_mask: str) -> str:
        if first_mask == "…" and typed.startswith(_SPACED_ELLIPSIS):
            return marks.ELLIPSIS
        word = typed if typed.isascii() and typed.isprintable() else marks.fold(typed)
        if self.rules.version == 3 and word and typed.endswith("\u200b") and marks.has_unspaced(typed):
            return compose(word) + "\u200b"
        word = word.translate(self._apostrophe) if len(word) > 1 or first_mask != "`" else word
        return marks.ELISION + word[1:] if first_mask == marks.ELISION and self.rules.version > 3 else word

    def restore(self, draft: Draft) -> None:
        """The later stages have set the gaps."""

    def write(self, store: StoreWriter) -> dict[str, Any]:
        return asdict(self.rules)

    @staticmethod
    def read(store: Store, **rules: Any) -> "RawCutter":  # type: ignore[override]
        return RawCutter(Rules(**rules))


def _past_marks(line: str, at: int) -> int:
    while at < len(line) and unicodedata.category(line[at])[0] == "M":
        at += 1
    return at


def _outermost(kinds: dict[Span, int]) -> dict[Span, int]:
    """In order, and without those that lie within another."""
    kept, reach = {}, 0
    for start, end in sorted(kinds, key=lambda span: (span[0], -span[1])):
        if start >= reach:
            kept[start, end], reach = kinds[start, end], end
    return kept
