"""Small and capital letters, as each language has them."""

import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

DOTTED_I = ("tr", "az", "crh", "gag")  # languages with both ı and i


class Case:
    NONE = 0
    LOWER = 1
    TITLE = 2  # Word, E-Mail, A
    CAPITALS = 3
    MIXED = 4  # iPhone, mW, McCoy


@lru_cache(maxsize=1 << 16)
def case_of(word: str) -> int:
    if word.islower():
        return Case.LOWER
    n_capitals = sum(map(str.isupper, word))
    if n_capitals == 0:
        return Case.NONE
    if n_capitals > 1 and not any(c.islower() and c != "ß" for c in word):
        return Case.CAPITALS
    inner = any(
        b.isupper() and a.isalpha() for a, b in pairwise(word.removeprefix("I") if word[:2] == "IJ" else word)
    )
    return Case.MIXED if inner or next(c for c in word if c.isalpha()).islower() else Case.TITLE


def bare(word: str) -> str:
    """What is left of a word in capitals, which may have lost its accents and its ß."""
    letters = unicodedata.normalize("NFD", word.upper().casefold())
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")


def letters_of(word: str) -> str:
    """Small, and with accents and the parts of Hangul's syllables as letters of their own."""
    return unicodedata.normalize("NFD", word.lower())


@dataclass(frozen=True)
class Alphabet:
    language: str

    def lower(self, word: str) -> str:
        return (word.replace("I", "ı") if self.language in DOTTED_I else word).replace("İ", "i").lower()

    def upper(self, word: str) -> str:
        if self.language == "el":  # whose capitals have no accents in running text
            return unicodedata.normalize(
                "NFC", unicodedata.normalize("NFD", word).replace("\u0301", "").upper()
            )
        word = word.replace("ß", "ẞ")  # SS would make one word of Maße and Masse
        return (word.replace("i", "İ") if self.language in DOTTED_I else word).upper()

    def capitalized(self, word: str) -> str:
        """A word with a capital of its own, such as iPhone, stays as it is."""
        if (
            not word[:1].islower()
            or case_of(word) != Case.LOWER
            and case_of(word.partition("-")[0]) != Case.LOWER
        ):
            return word
        if word[0] == "i" and self.language in DOTTED_I:
            return "İ" + word[1:]
        return "IJ" + word[2:] if self.language == "nl" and word[:2] == "ij" else word[0].title() + word[1:]
