"""The spaces between words, learnt from how the training text spaces its punctuation.

So French keeps its no-break space before "?", and Chinese has none, with no rule for either.
"""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from typing import Any

from smtkit.core._cache import Memo
from smtkit.core._store import Store, StoreWriter
from smtkit.text._unicode import ZERO_WIDTH
from smtkit.text.prepare._marks import CLOSING, ELLIPSIS, OPENING, has_unspaced, is_ender, is_sign
from smtkit.text.prepare._tokens import Draft, Kind, Source, Stage, Token, Unit

_WORD, _NUMBER, _UNSPACED, _ANY = "a", "0", "字", ""
_WORDS = (_WORD, _NUMBER, _UNSPACED)
_TWO_WORDS = _WORD, _WORD
_CLITIC, _ELIDED = "'a", "a'"
_MIN_EVIDENCE = 3
_CLOSERS = frozenset(",;:%'،؛٪፣៖၊、" + CLOSING)
_WIDE = frozenset("。，、；：！？（）「」『』《》【】・")  # which bring their own white
_INSIDE_NUMBERS = frozenset(":/.,٫٬")
_JOINED_NUMBERS = ("0:0", "0/0", "0٫0", "0٬0")


@lru_cache(maxsize=1 << 16)
def _shape(word: str, knows_unspaced: bool) -> str:
    """What matters of a word for spacing: its class, or itself if it is punctuation."""
    word = word.removesuffix(ZERO_WIDTH[0]) or word
    if len(word) > 1 and word[0] == "'":
        return _CLITIC
    if len(word) > 1 and word[-1] == "'":
        return _ELIDED
    if knows_unspaced and has_unspaced(word):
        return _UNSPACED
    if word[0].isdigit():
        return _NUMBER
    return _WORD if any(character.isalnum() for character in word) else word


def _shapes(words: Iterable[str], knows_unspaced: bool) -> list[str]:
    """A mark between two numbers is another than elsewhere: 10:30, but Tom: 5."""
    shapes = [_shape(word, knows_unspaced) for word in words]
    for k in range(1, len(shapes) - 1) if _NUMBER in shapes else ():
        if shapes[k] in _INSIDE_NUMBERS and shapes[k - 1] == shapes[k + 1] == _NUMBER:
            shapes[k] = f"0{shapes[k]}0"
    return shapes


def _as_bracket(unit: Unit) -> str:
    """The marks of **emphasis** are spaced as brackets are."""
    kind = unit.origin.kind if unit.origin else Kind.WORD
    return {Kind.OPENING_BRACKET: "(", Kind.CLOSING_BRACKET: ")"}.get(kind, unit.word)


def _opens_a_word(line: str, token: Token) -> bool:
    """As the ellipsis does in "...and so"."""
    before, after = line[token.start - 1 : token.start], line[token.end : token.end + 1]
    return token.word == ELLIPSIS and after.isalnum() and not before.isalnum()


def _is_between_numbers(shape: str) -> bool:
    return len(shape) == 3 and shape[0] == shape[2] == _NUMBER


def _is_currency(shape: str) -> bool:
    return unicodedata.category(shape[-1]) == "Sc"


def _opens(shape: str) -> bool:
    return shape in (_ELIDED, "¿", "¡", OPENING) or unicodedata.category(shape[-1]) == "Ps"


def _closes(shape: str) -> bool:
    return shape == _CLITIC or shape in _CLOSERS or is_ender(shape) or unicodedata.category(shape[0]) == "Pe"


def _is_punctuation(unit: Unit, shape: str) -> bool:
    return shape not in _WORDS and not (unit.is_fixed or is_sign(unit.word))


def _gap_beside_sign(neighbour: str, shape: str) -> str | None:
    """A sign keeps its gap towards a translated word, if the source had the like there."""
    if shape not in _WORDS or has_unspaced(neighbour):
        return None
    if neighbour.isalnum():
        return "" if neighbour.isdigit() == (shape == _NUMBER) else None
    return " " if neighbour.isspace() else None


def _gap_between(line: str, left: Token, right: Token) -> str | None:
    """None unless the two are neighbours."""
    gap = line[left.end : right.start]
    return gap if left.end <= right.start and not gap.strip().strip(ZERO_WIDTH) else None


@dataclass
class Spacing(Stage):
    name = "spacing"
    gaps: dict[str, str] = field(default_factory=dict)  # by "left right" shapes; an empty side is any word
    knows_unspaced: bool = False

    def __post_init__(self) -> None:
        self._found = Memo(self._between)

    @staticmethod
    def learn(sources: Iterable[Source], knows_unspaced: bool) -> "Spacing":
        seen: Counter[tuple[str, str, str]] = Counter()
        for source in sources:
            line, tokens = source.line, source.tokens
            gaps = [line[left.end : right.start] for left, right in zip(tokens, tokens[1:], strict=False)]
            words = [_WORD if token.kind == Kind.LITERAL else token.word for token in tokens]
            shapes = _shapes(words, knows_unspaced)
            seen.update(zip(shapes, shapes[1:], gaps, strict=False))
        votes: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for (left, right, gap), count in seen.items():
            gap = gap if gap in ("", "\xa0", "\u202f", "\u2009") or gap == ZERO_WIDTH[0] else " "
            if _UNSPACED in (left, right) or not (left in _WORDS and right in _WORDS):
                votes[f"{left} {right}"][gap] += count
            if left in _WORDS and right not in _WORDS:
                votes[f"{_ANY} {right}"][gap] += count
            if right in _WORDS and left not in _WORDS:
                votes[f"{left} {_ANY}"][gap] += count
        learnt = {}
        for key, own in sorted(votes.items()):
            if own.total() >= (1 if key == f"{_UNSPACED} {_UNSPACED}" else _MIN_EVIDENCE):
                joined = own.pop("", 0)
                learnt[key] = "" if joined > own.total() else own.most_common(1)[0][0]
        return Spacing(learnt, knows_unspaced)

    def _between(self, shapes: tuple[str, str]) -> str:
        return self._usual(*shapes)

    def _usual(self, left: str, right: str) -> str:
        if left == "--" and right in _WORDS:  # a dash is spaced alike on both sides, whatever --%s has shown
            return self._usual(right, left)
        if (gap := self.gaps.get(f"{left} {right}")) is not None:
            return gap
        if _UNSPACED in (left, right) and not self.spaces_words:
            return ""
        if _is_currency(left):  # $5, but 5 € a month
            return "" if right == _NUMBER else self._usual(_WORD, right)
        if left in _JOINED_NUMBERS or _is_between_numbers(right):
            return ""
        after = self.gaps.get(f"{left} {_ANY}", "" if _opens(left) else " ")
        before = self.gaps.get(f"{_ANY} {right}", "" if _closes(right) else " ")
        if not (after and before):
            return ""
        return before if before != " " else after

    @property
    def spaces_words(self) -> bool:
        return self.gaps.get(f"{_UNSPACED} {_UNSPACED}", " ") == " "

    def _typed(self, source: Source, left: Unit, right: Unit, shapes: tuple[str, str]) -> str | None:
        """The source's own gap, where the two sides are not the target language's business."""
        if _UNSPACED in shapes or (shapes[1] == "%" and f"{_NUMBER} %" in self.gaps):
            return None
        if left.origin and shapes[1] in _WORDS and _opens_a_word(source.line, left.origin):
            return ""
        if right.origin and source.line.startswith(" . .", max(right.origin.start - 1, 0)):
            return " "  # before a spaced ellipsis
        if right.origin and right.origin.kind == Kind.OPENING_BRACKET and shapes[0] == _WORD:
            before = source.line[max(right.origin.start - 1, 0) : right.origin.start]
            return (
                ""
                if before.isascii() and before.isalpha() and source.line[right.origin.start] == "("
                else None
            )  # file(s)
        has_punctuation = _is_punctuation(left, shapes[0]) or _is_punctuation(right, shapes[1])
        if has_punctuation and not any(map(_is_between_numbers, shapes)):
            return None
        if (
            left.origin
            and right.origin
            and (gap := _gap_between(source.line, left.origin, right.origin)) is not None
        ):
            return gap
        if left.origin and shapes[0] not in _WORDS and not has_punctuation:
            return _gap_beside_sign(source.line[left.origin.end : left.origin.end + 1], shapes[1])
        if right.origin and shapes[1] not in _WORDS and not has_punctuation:
            return _gap_beside_sign(
                source.line[max(right.origin.start - 1, 0) : right.origin.start], shapes[0]
            )
        return None

    def restore(self, draft: Draft) -> None:
        units, source = draft.units, draft.source
        if not units:
            return
        words = [_as_bracket(unit) if unit.word[0] in "*_~" else unit.word for unit in units]
        shapes = _shapes(words, self.knows_unspaced)
        units[0].gap = ""
        for k in range(1, len(units)):
            pair, left, unit = (shapes[k - 1], shapes[k]), units[k - 1], units[k]
            if pair == _TWO_WORDS and not unit.origin and left.text.isascii():
                continue
            gap = self._typed(source, left, unit, pair) if source and (left.origin or unit.origin) else None
            if gap is not None:
                unit.gap = gap
            elif left.text.endswith(ZERO_WIDTH[0]) or (" " in (left.text, unit.text)):
                unit.gap = ""
            elif pair != _TWO_WORDS:
                unit.gap = self._found[pair]
                if (left.text in _WIDE or unit.text in _WIDE) and f"{pair[0]} {pair[1]}" not in self.gaps:
                    unit.gap = ""
        units[-1].text = units[-1].text.removesuffix(ZERO_WIDTH[0])

    def write(self, store: StoreWriter) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def read(store: Store, **fields: Any) -> "Spacing":
        return Spacing(**fields)
