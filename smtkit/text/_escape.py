"""Moses' escapes for the characters that its files reserve. Unescaping undoes them exactly."""

import re

_ENTITIES = {
    "&": "&amp;",
    "|": "&#124;",
    "<": "&lt;",
    ">": "&gt;",
    "'": "&apos;",
    '"': "&quot;",
    "[": "&#91;",
    "]": "&#93;",
}
_CHARACTERS = {entity: character for character, entity in _ENTITIES.items()}
_RESERVED = re.compile(f"[{re.escape(''.join(_ENTITIES))}]")
_ESCAPED = re.compile("|".join(_CHARACTERS))


def escape(text: str) -> str:
    return _RESERVED.sub(lambda match: _ENTITIES[match[0]], text)


def unescape(text: str) -> str:
    return _ESCAPED.sub(lambda match: _CHARACTERS[match[0]], text)
