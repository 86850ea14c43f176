"""Text as a row of characters, for spelling normalisation and transliteration."""

import re
import unicodedata

from smtkit.text._escape import escape, unescape

SPACE = "&#32;"  # also marks both ends of a line, so that the edges of all words look alike
_BLANK = re.compile(r"&#(\d{1,2});")
_SPACES = re.compile(f"(?:{SPACE})+")


def _token(character: str) -> str:
    return f"&#{ord(character)};" if character <= " " else escape(character)


def spell_out(text: str) -> str:
    return " ".join(map(_token, text))


def as_characters(line: str, single_words: bool) -> str:
    """A model that has seen only `single_words` gets each word between marks of its own."""
    text = unicodedata.normalize("NFC", line).strip()
    if not text:
        return ""
    return spell_out(f" {'  '.join(text.split()) if single_words else text} ")


def from_characters(tokens: str, single_words: bool) -> str:
    text = tokens.replace(" ", "")
    text = _SPACES.sub(SPACE, text) if single_words else text
    text = _BLANK.sub(lambda match: chr(int(match[1])) if int(match[1]) <= ord(" ") else match[0], text)
    return unescape(text).strip()
