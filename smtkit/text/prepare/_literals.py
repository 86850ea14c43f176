"""Finding what is not language.

A run of text without spaces is language if, less the punctuation at its ends, it holds only letters, digits
and the marks that prose puts between them. Any other sign makes it a literal: a path, an option, a name
in a program, a unit. Patterns are needed only for what that rule would cut apart.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from smtkit.text.prepare._marks import BRACKETS, UNSPACED
from smtkit.text.prepare._tokens import Span

_ATTRIBUTES = r"""\s(?=[^<>]*=)(?:"[^"<]*"|'[^'<]*'|[^<>"'])*"""  # without =, "a <b and c> d" is text
TAG = rf"</?[A-Za-z0-9][\w:.-]*(?:{_ATTRIBUTES}|\s*/?)>|<!--[^<>]*-->|&nbsp;"
_ADDRESS = (
    r"""\b(?:[a-zA-Z][a-zA-Z0-9+]{1,15}://|www\.)(?:[^\s<>"()]|\([^\s<>"()]*\))*"""
    r"""(?:[\w/=#&%+~$}-]|\([^\s<>"()]*\))"""
)
_MAIL = r"(?<![\w.+-])(?:mailto:)?[\w.+-]+@[\w-]+(?:\.[\w-]+)+"
_TEMPLATE = r"\{\{[^{}]*\}\}|\{%[^{}]*%\}|[$%#]?\{[^{}\s]*\}|\$[A-Za-z_]\w*|%[A-Z_]{2,}%|%%"
_PRINTF = r"(?<!\d)%(?:\d+\$|\(\w+\))?[-+#]*\d*(?:\.\d+)?(?:hh?|ll?|[zjt])?[sdifuxXeEgGcpor@]|%\d+"
VERBATIM = (_ADDRESS, _MAIL, _TEMPLATE, _PRINTF)
ENTITY = r"&(?:[A-Za-z][A-Za-z0-9]*|#[0-9]+|#x[0-9A-Fa-f]+);"
_CODE = r"(?<![\w`])(?!`[^`']*'[^`]*[\s(]`)``?[^`]+``?(?![\w`])"  # but GNU quotes `so' and `so'
_FACE = (
    r"(?<![^\s\w.!?])(?:[:;][-'^o]?(?:\)+|\(+)|(?<!\w)[:;=][-'^]?[DPpOo/|*\]])(?![^\s.,!?])"
    r"|(?<!\S)\(-?[:;](?!\S)"
)
_ESCAPES = r"(?:\\[nt])+"
_PATTERNS = re.compile("|".join([TAG, *VERBATIM, ENTITY, _CODE, _FACE]))
_SIGNS_OF_PATTERNS = re.compile(r"[<%{$&@`:;=]|www\.")
_EMPHASIS = re.compile(
    r"(?<![\w*])(\*{1,3}|~~|(?<![./\\-])_)(?=[^\W_])(?:(?!\1)[^*])+(?<=[^\s/])(\1)(?![\w*])"
)

# Scripts without spaces, and their wide punctuation, end a run as a space does.
_RUN = re.compile(f"[^\\s{UNSPACED}\u3000-\u303f\uff01-\uff0f\uff1a-\uff20]+")
_OPENERS, _CLOSERS = "([{\"'¿¡—–…", ".,;:!?)]}\"'—–…"
_BRACKET = re.compile(r"[][(){}]")
_ODD = frozenset("#$%&()*+/:<=>@[\\]^_`{|}~")
_LETTERS = r"[^\W\d_][^\x00-\x26\x28-\x2c\x2e-\x40\x5b-\x60\x7b-\x7f]+"
_STILL_LANGUAGE = re.compile(
    rf"[-+±~<>≈]?[^\w\s#@\\]?\d+(?:[.,:/'–-]\d+)*[^\w\s°]?"  # $5, 10:30, 3/4, 5%
    rf"|{_LETTERS}(?:/{_LETTERS}){{1,2}}|{_LETTERS}:(?!innen$){_LETTERS}"  # and/or
    r"|[^\W\d_]{4,}\([a-z]{1,2}\)"  # file(s)
)
_ODD_PUNCTUATION = re.compile(r"--?[A-Za-z]+[?!,][\w?!,-]+|[a-z](?:,[a-z]){2,}|\d[\d.]*,-+")  # -a?v h,j,k 5,-
_QUOTED_SIGN = re.compile(r"""\(?(["'])([!-/:-@\[-`{-~])\1[.,;:!?)]*""")  # "," is not the sentence's comma
_WITH_ESCAPES = re.compile(rf"({_ESCAPES})?[^\\:]*?[^\\]?({_ESCAPES})?")


def _is_picture(character: str) -> bool:
    """An emoji or the like, or the mask of a character that continues one."""
    return character > "°" and unicodedata.category(character) == "So" or character == "\xad"


def _is_odd(character: str) -> bool:
    return character in _ODD or unicodedata.category(character)[0] == "S"


def _core(run: str) -> Span:
    start, end = 0, len(run)
    while start < end and (run[start] in _OPENERS or _is_picture(run[start])):
        start += 1
    while start < end and (run[end - 1] in _CLOSERS or _is_picture(run[end - 1])):
        end -= 1
    for _ in range(len(run) - end + start if _BRACKET.search(run, start, end) else 0):  # those that it needs
        for opener, closer in BRACKETS.items():
            surplus = run.count(opener, start, end) - run.count(closer, start, end)
            if surplus > 0 and closer in run[end:]:
                end = run.index(closer, end) + 1
            elif surplus < 0 and opener in run[:start]:
                start = run.rindex(opener, 0, start)
    return start, end


def _with_partners(run: str, start: int, end: int) -> Span:
    """A quotation mark within a literal, as in name="x", takes its partner along."""
    for mark, alike in (('"', '"'), ("'", "'`")):
        if sum(run.count(each, start, end) for each in alike) % 2 == 0:
            continue
        if mark in run[end:]:
            end = run.index(mark, end) + 1
        elif mark in run[:start]:
            start = run.rindex(mark, 0, start)
    return start, end


@lru_cache(maxsize=1 << 14)
def _literals_in(run: str) -> tuple[Span, ...]:
    if len(run) > 1000:
        return ((0, len(run)),)
    if "\\" in run and (found := _WITH_ESCAPES.fullmatch(run)):  # "Done.\n" is a word and an escape
        start, end = max(found.end(1), 0), found.start(2) if found[2] else len(run)
        if start == end or not (run[start].islower() and start) and not _literals_in(run[start:end]):
            return tuple(found.span(k) for k in (1, 2) if found[k])
    if (quoted := _QUOTED_SIGN.fullmatch(run)) and quoted[2] not in "\"'":
        return (quoted.span(2),)
    start, end = _core(run)
    core = run[start:end]
    if _ODD_PUNCTUATION.fullmatch(core):
        return ((start, end),)
    if len(core) < 2 or not any(map(_is_odd, core)) or _STILL_LANGUAGE.fullmatch(core):
        return ()
    return (_with_partners(run, start, end),)


def patterned_literals(line: str) -> list[Span]:
    """Tags, addresses, placeholders, code in backticks and emoticons."""
    return [found.span() for found in _PATTERNS.finditer(line)] if _SIGNS_OF_PATTERNS.search(line) else []


def emphasis_marks(line: str) -> list[tuple[Span, Span]]:
    """Those around *words*, _words_ and ~~words~~."""
    may_have = "*" in line or "_" in line or "~" in line
    return [(found.span(1), found.span(2)) for found in _EMPHASIS.finditer(line)] if may_have else []


def other_literals(masked: str) -> Iterator[Span]:
    """In a line whose quotation marks and apostrophes are ASCII."""
    for run in _RUN.finditer(masked):
        if not run[0].isalnum():
            for start, end in _literals_in(run[0]):
                yield run.start() + start, run.start() + end
