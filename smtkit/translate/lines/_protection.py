"""Getting terms, numbers, literals and tags through preparation and search unharmed.

Terms and the like are held whole while the line is cut. Each then becomes a span with a forced translation,
and a tag a zone or a wall. The model need know nothing of this.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from smtkit.core._cache import Memo
from smtkit.decoder._engine import Engine
from smtkit.decoder.input._sentence import Sentence, split_words
from smtkit.text._unicode import as_seen
from smtkit.text.prepare._casing import Case, case_of
from smtkit.text.prepare._literals import ENTITY, TAG, VERBATIM
from smtkit.text.prepare._marks import is_sign
from smtkit.text.prepare._preparation import Preparation
from smtkit.text.prepare._tokens import Kind, Span, Token
from smtkit.translate.lines._glossary import Glossary
from smtkit.translate.lines._pieces import Forced, Piece
from smtkit.translate.lines._tags import Tag, pair_tags

_SUPERSCRIPTS = "¹²³⁰⁴-⁹†‡"
_SIGNS = re.compile(rf"[\d<%{{$&@\[{_SUPERSCRIPTS}]|://|www\.")  # protected text has one
# The mark of a footnote stays where it is, as a single tag does. After a letter, a[1] is code and m² a unit.
_NOTE = (
    r"(?<=\S[.,;:!?\"”’»)。，、])(?:\[(?:\d{1,3}(?:[,–-] ?\d{1,3})*|[a-z]|[a-z]+ [a-z\d]+)\])+(?![a-z(])"
    rf"|(?:(?<=\w[.,;:!?])|(?<=[^\W\d_]{{4}}))[{_SUPERSCRIPTS}]+(?!\w)|(?<=\w)[†‡]+(?!\w)"
    r"|(?<=\w[.!?])\{\w+\}(?= [^\W\da-z])"
)
# The numbers that tokenising may cut apart; it keeps those with only points, commas and hyphens whole.
_NUMBER = re.compile(
    r"(?<![\w.,+-])(?:\d{1,3}(?:[ \u00a0\u202f]\d{3}){1,8}(?:[.,]\d+)?|\+?\d+(?:[.,:/'–-]\d+){0,12})(?![\w-])"
)
_WHOLE_NUMBER = re.compile(r"[\d.,-]+")
_DIGITS = re.compile(r"\d+")
# What may be no word, if the model lacks it: a digit, a point or capital within, or a hyphen before.
_DOUBTFUL = re.compile(r"[\d.A-ZÀ-ÞΑ-ΩА-Я-](?:(?<=\d)|(?<=\.)[^\W_]|(?<=[^\W\d_][^.-])|(?<=-)(?<!\S-)[-\w])")
_OPTION = re.compile(r"-[A-Za-z]|--[A-Za-z][\w-]*")
_ROMAN_NUMERAL = re.compile(r"(?=[IVX]{2})X{0,3}(?:IX|IV|V?I{0,3})\.?")
_NAMED_COMPOUND = re.compile(r"([A-ZÀ-ÞΑ-ΩА-Я][\w-]*-)([A-ZÀ-ÞΑ-ΩА-Я][^\W\d_]{3,})")
_LONGEST_UNIT = 3  # letters


@dataclass(frozen=True)
class Atom:
    source: str
    targets: list[str]
    kind: str = "verbatim"  # or "term" or "number"


@dataclass
class Marked:
    """A line without its tags."""

    text: str = ""
    atoms: dict[Span, Atom] = field(default_factory=dict)
    tags: list[tuple[int, Tag]] = field(default_factory=list)  # with their places in the text
    added: set[int] = field(default_factory=set)  # the spaces that stand for tags

    def typed(self, start: int, end: int) -> str:
        if not self.added:
            return self.text[start:end]
        return "".join(self.text[at] for at in range(start, end) if at not in self.added)


def _digit_groups(text: str) -> list[list[int]]:
    return [list(map(int, group)) for group in _DIGITS.findall(text)]


def _with_gaps(text: str, found: Iterator[tuple[int, int, Atom]]) -> Iterator[str | Atom]:
    at = 0
    for start, end, atom in found:
        yield from (text[at:start], atom)
        at = end
    yield text[at:]


class Protector:
    """Threads may share one."""

    def __init__(
        self,
        source: Preparation,
        target: Preparation,
        engine: Engine,
        glossary: Glossary | None,
        protect: bool,
    ) -> None:
        self._source, self._target, self._engine = source, target, engine
        self._glossary, self._protect, self._is_raw = glossary, protect, source.is_raw
        self._escape, self._unescape = source.cutter.escape, source.cutter.unescape
        kinds = [*VERBATIM, ENTITY] if source.is_raw else VERBATIM  # in tokenised text an entity is a word
        verbatim = f"(?:{'|'.join(kinds)})"
        tag = f"{TAG}|{_NOTE}" if source.is_raw else TAG
        joined = rf"(?:(?<![\w-])--?(?=%))?{verbatim}(?:[/:=*+|.,-]?{verbatim})*"  # %d/%d is one, as is --%s
        self._opaque = re.compile(f"(?P<tag>{tag})|{joined}")
        self._numbers = Memo(self._number_words)

    def around(self, engine: Engine) -> "Protector":
        return Protector(self._source, self._target, engine, self._glossary, self._protect)

    def _atoms(self, text: str) -> Iterator[str | Atom]:
        """Cuts text without tags or verbatim parts at its terms and numbers."""
        text = as_seen(text) if self._glossary else text
        terms = self._glossary.find(text) if self._glossary else ()
        for part in _with_gaps(text, ((a, b, Atom(text[a:b], found, "term")) for a, b, found in terms)):
            if isinstance(part, Atom) or not self._protect:
                yield part
                continue
            numbers = (m for m in _NUMBER.finditer(part) if not _WHOLE_NUMBER.fullmatch(m[0]))
            yield from _with_gaps(part, ((m.start(), m.end(), Atom(m[0], [m[0]], "number")) for m in numbers))

    def _is_always_translated(self, word: str) -> bool:
        options = self._engine.options(word) if self._engine.knows(word) else []
        return bool(options) and not any(word in option.text.split(" ") for option in options)

    def _is_translated(self, tag: re.Match[str]) -> bool:
        """A word of tokenised text, such as <num>, is no tag if the table always translates it."""
        line = tag.string
        around = line[max(tag.start() - 1, 0) : tag.start()] + line[tag.end() : tag.end() + 1]
        if self._is_raw or around.strip():
            return False
        return self._is_always_translated(self._source.prepare(tag[0]))

    def _parts(self, line: str) -> Iterator[str | Atom | Tag]:
        found, at = self._opaque.finditer(line) if self._protect else (), 0
        matches = [match for match in found if match.lastgroup != "tag" or not self._is_translated(match)]
        tags = {match.start(): Tag(line, *match.span()) for match in matches if match.lastgroup == "tag"}
        pair_tags(list(tags.values()))
        for match in matches:
            yield from self._atoms(line[at : match.start()])
            tag, at = tags.get(match.start()), match.end()
            yield tag if tag and not tag.is_word else Atom(match[0], [match[0]])
        yield from self._atoms(line[at:])

    def mark(self, line: str) -> Marked | None:
        """None if the line has nothing to take out or to hold."""
        if self._glossary is None and not _SIGNS.search(line):
            return None
        marked, pieces, at, after_tag = Marked(), list[str](), 0, False
        for part in self._parts(line):
            if isinstance(part, Tag):
                marked.tags.append((at, part))
                after_tag = True
                continue
            text = part.source if isinstance(part, Atom) else part
            if not text:
                continue
            # A tag parts words, but an apostrophe needs its neighbours.
            if (
                after_tag
                and pieces
                and self._is_raw
                and text[0].isalnum()
                and (pieces[-1][-1].isalnum() or pieces[-1][-1] in ".,;:!?")
            ):
                pieces.append(" ")
                marked.added.add(at)
                at += 1
            if isinstance(part, Atom):
                marked.atoms[at, at + len(text)] = part
            pieces.append(text)
            at, after_tag = at + len(text), False
        marked.text = "".join(pieces)
        return marked if marked.atoms or marked.tags or (self._protect and _DIGITS.search(line)) else None

    def _atom_of(self, piece: Piece, at: int, atoms: dict[Span, Atom]) -> Atom | None:
        source, token = piece.source, piece.source.tokens[at]
        typed = source.typed(token)
        if token.kind == Kind.HELD:
            if alone := atoms.get((token.start, token.end)):
                return alone
            target = typed  # part of a longer word, which is copied
            for (start, end), atom in reversed(atoms.items()):
                if token.start <= start < token.end:
                    target = target[: start - token.start] + atom.targets[0] + target[end - token.start :]
            return Atom(typed, [target])
        if (
            self._protect
            and self._is_raw
            and (token.kind == Kind.LITERAL or self._is_no_word(source.tokens, at))
        ):
            return Atom(typed, [typed])
        if self._protect and self._is_raw and (compound := self._by_last_part(token.word)):
            return Atom(typed, [compound])
        return None

    def _by_last_part(self, word: str) -> str | None:
        """An unknown word such as Debug-Informationen would otherwise be taken for its last part alone."""
        found = _NAMED_COMPOUND.fullmatch(word)
        if not found or self._engine.knows(self._escape(word)):
            return None
        options = self._engine.options(self._escape(found[2]))
        single = (option.text for option in options if option.text.isalpha())
        return found[1] + next(single, found[2])

    def _is_no_word(self, tokens: list[Token], at: int) -> bool:
        """Beyond what the cutter can tell: a sign, or an unknown word that looks like a name in a program."""
        word = tokens[at].word
        if tokens[at].kind != Kind.WORD:
            return False
        if is_sign(word) or _ROMAN_NUMERAL.fullmatch(word):
            return True
        if _OPTION.fullmatch(word):  # in subtitles, -I opens a line of dialogue
            return not (word[1].isupper() and self._is_always_translated(word))
        after_number = (
            at > 0 and tokens[at - 1].word[-1].isdecimal() and len(word) <= _LONGEST_UNIT and word.isalpha()
        )
        doubtful = after_number or (_DOUBTFUL.search(word) and not _DIGITS.search(word) and word[-1] != ".")
        if doubtful and "-" in word[1:] and case_of(word.rpartition("-")[2]) in (Case.LOWER, Case.TITLE):
            doubtful = word[0] == "-" or "." in word  # not a compound such as EU-Bürger
        if doubtful and not self._engine.knows(self._escape(word)):
            return True
        for slash in (at - 1, at + 1):  # and/or is language, but usr/bin is not
            if 0 < slash < len(tokens) - 1 and tokens[slash].word == "/" and word.isalpha():
                left, right = tokens[slash - 1], tokens[slash + 1]
                if left.end + 1 == right.start and not all(
                    self._engine.knows(self._escape(each.word)) for each in (left, right)
                ):
                    return True
        return False

    def constrain(self, piece: Piece, marked: Marked | None) -> None:
        source, tokens = piece.source, piece.source.tokens
        is_doubtful = not source.is_plain or "-" in piece.words or _DOUBTFUL.search(piece.words)
        may_have_literals = self._protect and self._is_raw and is_doubtful
        if not (marked or may_have_literals):
            return
        found = [self._atom_of(piece, at, marked.atoms if marked else {}) for at in range(len(tokens))]
        spelt = [
            [self._escape(token.word)] if atom is None else self._spell(self._source, atom.source, atom.kind)
            for token, atom in zip(tokens, found, strict=True)
        ]
        if any(found):
            piece.sentence, piece.positions = Sentence([word for own in spelt for word in own]), [0]
            for own in spelt:
                piece.positions.append(piece.positions[-1] + len(own))
        for at, (token, atom) in enumerate(zip(tokens, found, strict=True)):
            if atom is not None:
                self._force(piece, at, atom, " ".join(spelt[at]))
            elif self._protect and _DIGITS.search(token.word if self._is_raw else spelt[at][0]):
                following = "0" if at + 1 == len(tokens) or found[at + 1] else spelt[at + 1][0]
                if choices := self._numbers[spelt[at][0], following]:
                    piece.force(at, choices)

    def _force(self, piece: Piece, at: int, atom: Atom, words: str) -> None:
        token = piece.source.tokens[at]
        spellings = [(self._spell(self._target, text, atom.kind), text) for text in atom.targets]
        choices = [" ".join(own) for own, _ in spellings]
        if atom.kind == "number":
            choices = self._keeping_digits(words) or choices
        piece.forced.append(Forced(piece.force(at, choices), spellings, atom.kind, token))

    def _spell(self, preparation: Preparation, text: str, kind: str) -> list[str]:
        """As the model would see it. Verbatim text is one word, and if unknown is placed like a name."""
        words = [] if kind == "verbatim" else split_words(preparation.prepare(text))
        return words or [self._escape("_".join(split_words(text))) or "_"]

    def _keeping_digits(self, source: str) -> list[str]:
        """The ways in which the tables write a number without changing a digit."""
        wanted, found = _digit_groups(self._unescape(source)), []
        for option in self._engine.options(source):
            words = option.text.split(" ")
            places = [k for k, word in enumerate(words) if _DIGITS.search(self._unescape(word))]
            if places and _digit_groups(self._unescape(option.text)) == wanted:
                found.append(" ".join(words[places[0] : places[-1] + 1]))
        return list(dict.fromkeys(found))

    def _number_words(self, words: tuple[str, str]) -> list[str]:
        """What the first word, which has a digit, may become; nothing if it is free."""
        word, following = words
        found = self._keeping_digits(word)
        if word.isdecimal():
            return list(dict.fromkeys([*found, word]))
        if not _DIGITS.search(following):  # the table may have 2:30 only for "2.30 Uhr"
            found = list(dict.fromkeys(found + self._keeping_digits(f"{word} {following}")))
        is_number = _WHOLE_NUMBER.fullmatch(word) and word[-1].isdecimal()
        # An ordinal or "3-year-old" that the table only spells out is better so than untranslated.
        return found or [word] * bool(is_number or not self._engine.knows(word))
