"""Accelerators, as in _Open, E&xit, ~Save and 開く(_O): taking the mark off, and putting it back."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from smtkit.text.prepare._cutters import overwritten
from smtkit.text.prepare._literals import other_literals, patterned_literals

MARKS = "_&~"
_MOST_WORDS = 16  # of a label
_SHORTEST_PART = 3  # letters, of a word in a name such as file_name
_LETTER = r"[^\W_]|[\u0300-\u036f]"
_MARKED_WORD = re.compile(
    rf"""(?<![^\s\0(\["'“„«»‘’¿¡/-])(?P<head>(?:{_LETTER})*)(?P<mark>[{MARKS}])(?P<tail>(?:{_LETTER})+)"""
    rf"(?![\w\u0300-\u036f\\=@{MARKS}]|\.\w|\(\))"
)
_BEFORE_SMALL_WORDS = ("", " ", "-", "'", "’", ">", ";")  # the last two end a tag and an entity
_APPENDED = re.compile(rf" ?\((?P<mark>[{MARKS}])(?P<key>[A-Za-z0-9])\)")
_ENDING = re.compile(r"(?:\s*(?:\.\.\.|[…:：]))?(?:\s|</\w+>)*\Z")
_SENTENCE_END = re.compile(r"(?<!\.)\.\s*\Z")


@dataclass(frozen=True)
class Label:
    """A text that seems to have an accelerator."""

    plain: str  # without it
    mark: str
    key: str  # the letter
    head: str = ""  # of its word, before the mark
    tail: str = ""
    is_sure: bool = True  # otherwise the word may be a name in a program, as my_file and _init are

    @property
    def word(self) -> str:
        return self.head + self.mark + self.tail

    def is_confirmed(self, knows: Callable[[str], bool]) -> bool:
        """By the words of its language: C_ut is one, and my_file and file_name are not."""
        if self.is_sure:
            return True
        parts = self.head, self.tail
        is_name = self.head.islower() and all(len(part) >= _SHORTEST_PART and knows(part) for part in parts)
        return not is_name and knows(self.head + self.tail)


def _has_mark(text: str) -> bool:
    """A quick test that most texts fail."""
    return "_" in text or "&" in text or "~" in text


def _without_patterns(text: str) -> str:
    return overwritten(text, patterned_literals(text), "\0")


def _marked_word(text: str, masked: str) -> Label | None:
    found = list(_MARKED_WORD.finditer(masked))
    if len(found) != 1:
        return None
    head, mark, tail = found[0].groups()
    start, at, word = found[0].start(), found[0].start("mark"), head + tail
    # A doubled mark stands for itself, and one between spaces is a word.
    others = re.sub(rf"{mark}{mark}|(?<!\S){mark}(?!\S)", "", masked).count(mark) - 1
    if others or len(word) < 2 or not word[0].isalpha() or (head and not tail[0].islower()):  # as AT&T
        return None
    is_small = word[0].islower()
    if is_small and (text[start - 1 : start] not in _BEFORE_SMALL_WORDS or _SENTENCE_END.search(text)):
        return None
    if (head or is_small) and any(map(_is_off_the_keyboard, text)):  # such text appends its accelerators
        return None
    if is_small and mark == "~" and not text.lstrip()[:1].isupper():  # a user's home folder
        return None
    return Label(text[:at] + text[at + 1 :], mark, tail[0], head, tail, is_sure=not (head or is_small))


def label_of(text: str) -> Label | None:
    if not _has_mark(text) or text.count(" ") >= _MOST_WORDS:
        return None
    masked = _without_patterns(text)
    found = list(_APPENDED.finditer(masked))
    if len(found) == 1 and found[0].start():
        return Label(text[: found[0].start()] + text[found[0].end() :], found[0]["mark"], found[0]["key"])
    return _marked_word(text, masked)


def _is_off_the_keyboard(letter: str) -> bool:
    """Scripts without capitals are typed through an input method, but for those written from the right."""
    return (
        unicodedata.category(letter) == "Lo" and unicodedata.bidirectional(letter) == "L" and letter > "\xff"
    )


def _best_place(masked: str, label: Label) -> int | None:
    """A letter that is easy to type. As translators do: the source's if it opens a word, else the first.

    A mark within a word was put there since the first letters were taken, so that letter is kept anywhere.
    """
    places = [at for at, letter in enumerate(masked) if letter.isalpha()]
    if not places or any(_is_off_the_keyboard(masked[at]) for at in places):
        return None
    is_latin = 2 * sum(masked[at] < "\u0250" for at in places) > len(places)

    def merit(at: int) -> tuple[bool, ...]:
        letter, opens_word = masked[at], not masked[at - 1 : at].isalnum()
        is_inner_capital = letter.isupper() and not opens_word  # which would read as a name such as AT&T
        is_easy = letter.isascii() == is_latin and not is_inner_capital
        is_same = letter.lower() == label.key.lower()
        return is_easy, is_same and opens_word, is_same and bool(label.head), opens_word

    return max(places, key=merit)


def with_accelerator(translation: str, label: Label) -> str:
    """The translation of the label's plain text, with the mark on one letter."""
    masked = _without_patterns(translation)
    masked = overwritten(masked, list(other_literals(masked)), "\0")
    if (at := _best_place(masked, label)) is not None:
        return translation[:at] + label.mark + translation[at:]
    ending = _ENDING.search(translation)
    at = ending.start() if ending else len(translation)
    return f"{translation[:at]}({label.mark}{label.key.upper()}){translation[at:]}"


def pair_without_accelerators(source: str, target: str) -> tuple[str, str]:
    """A translation shows what is an accelerator: it has one too, whereas it would copy a name."""
    own, other = label_of(source), label_of(target)

    def plain(text: str, label: Label | None, opposite_text: str, opposite: Label | None) -> str:
        if label is None:
            return text
        is_matched = opposite is not None and opposite.mark == label.mark and label.word not in opposite_text
        # A name that is translated, as my_file may be, has its mark between two words on both sides.
        is_name = (
            opposite is not None and label.head.islower() and opposite.head.islower() and text[0].islower()
        )
        return label.plain if label.is_sure or (is_matched and not is_name) else text

    return plain(source, own, target, other), plain(target, other, source, own)
