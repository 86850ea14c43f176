"""Spellings that look alike and differ in their code points."""

import re
import unicodedata

ZERO_WIDTH = "\u200b\ufeff"
SPECIAL_SPACES = "\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"


def compose(word: str) -> str:
    """NFC, if it joins a letter and its marks.

    Elsewhere NFC would only change what people type: it splits Devanagari's and Bengali's nukta
    letters, and reorders Arabic's vowel signs.
    """
    if word.isascii():
        return word
    composed = unicodedata.normalize("NFC", word)
    return composed if len(composed) < len(word) else word


def decompose(word: str) -> str:
    return unicodedata.normalize("NFD", word)


def visible(text: str) -> str:
    """Without zero-width spaces."""
    return text if text.isascii() else text.replace(ZERO_WIDTH[0], "").replace(ZERO_WIDTH[1], "")


def as_seen(line: str) -> str:
    """One spelling for lines that look the same."""
    return line if line.isascii() else " ".join(map(compose, visible(line).split(" ")))


def plain_spaces(text: str) -> str:
    return text if text.isascii() else re.sub(f"[{SPECIAL_SPACES}]", " ", visible(text))
