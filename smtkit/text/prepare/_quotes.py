"""Telling opening quotation marks from closing ones, and both from apostrophes and inches.

The same sign opens in one language and closes in another, so its neighbours decide, and its shape only
where they cannot.
"""

import re
import unicodedata
from dataclasses import dataclass

from smtkit.text.prepare._marks import has_unspaced

PARTNERS = {
    **{'"': '"“”', "“": '”"“', "”": "”", "„": '“”‟"', "‟": "”", "«": "»", "»": "«»", "＂": "＂"},
    **{"'": "'’", "‘": "’'", "’": "’", "‚": "‘’'", "‛": "’", "‹": "›", "›": "‹›", "`": "'’"},
    **{"「": "」", "『": "』", "〝": "〞〟"},
}
_ONLY_OPENS, _ONLY_CLOSES = "„‚「『〝", "」』〞〟"
_DEEPEST = 8  # an older mark is not waiting for a partner
_OPENS_A_WORD = re.compile(r"[¿¡]|(?<![^\s(].)--?\w")  # the latter as in »--help«
_FOLLOWS_A_QUOTATION = re.compile("[%가-힣]")  # without a space: a placeholder, or a Korean particle
_CANDIDATES = re.compile("[\"']")


@dataclass(slots=True)
class Quote:
    at: int
    opens: bool
    nested: bool = False


def _outside(neighbour: str, categories: tuple[str, ...]) -> bool:
    return not neighbour.strip() or neighbour in "\"'" or unicodedata.category(neighbour) in categories


def _may_be_possessive(masked: str, at: int) -> bool:
    return masked.startswith("s' ", at - 1)


def _is_sign(line: str, at: int) -> bool:
    """For a closing mark that nothing has opened: 5" or More »."""
    if line[at] in "»›":
        return at > 1 and line[at - 1] == " " and line[at - 2].isalnum()
    return line[at] in '"”' and line[at - 1 : at].isdigit()


def _opens_by_itself(sign: str, masked: str, at: int) -> bool | None:
    """By its shape or its neighbours; None where they do not tell."""
    if sign in _ONLY_OPENS + _ONLY_CLOSES:
        return sign in _ONLY_OPENS
    before, after = masked[max(at - 1, 0) : at], masked[at + 1 : at + 2]
    may_open = _outside(before, ("Ps", "Pd")) or before == ":"
    may_close = _outside(after, ("Pe", "Pd", "Po")) and not _OPENS_A_WORD.match(masked, at + 1)
    return None if may_open == may_close else may_open


def find_quotes(line: str, masked: str) -> list[Quote]:
    """`masked` has " for each mark that may only quote, and ' for each that may be an apostrophe."""
    quotes: list[Quote] = []
    opened: list[Quote] = []
    last, apostrophes = len(masked.rstrip(" .,;:!?")) - 1, set[int]()
    for found in _CANDIDATES.finditer(masked):
        at, is_single = found.start(), found[0] == "'"
        sign, before, after = line[at], masked[max(at - 1, 0) : at], masked[at + 1 : at + 2]
        is_inner = is_single and before.isalnum() and after.isalnum() and not has_unspaced(before + after)
        if is_inner and not _FOLLOWS_A_QUOTATION.match(line, at + 1):
            continue
        partner = next(
            (k for k in reversed(range(len(opened))) if sign in PARTNERS.get(line[opened[k].at], "")), None
        )
        if is_inner and partner is None:
            continue
        if (opens := _opens_by_itself(sign, masked, at)) is None:
            opens = partner is None and sign not in "»”’" and at < last
        if opens:
            apostrophes.update(each.at for each in opened[:-_DEEPEST] if masked[each.at] == "'")
            opened[:] = [*opened[-_DEEPEST:], Quote(at, True)]
            quotes.append(opened[-1])
        elif partner is not None:
            apostrophes.update(each.at for each in opened[partner + 1 :] if masked[each.at] == "'")
            del opened[partner:]
            quotes.append(Quote(at, False))
        elif is_single:
            if quotes and not quotes[-1].opens and _may_be_possessive(masked, quotes[-1].at):
                quotes[-1].at = quotes[-1].at if _may_be_possessive(masked, at) else at
        elif opened or not _is_sign(line, at):
            doubles = [k for k, each in enumerate(opened) if masked[each.at] == '"']
            del opened[doubles[-1] if doubles else len(opened) :]
            quotes.append(Quote(at, False))
    apostrophes.update(each.at for each in opened if masked[each.at] == "'")  # as in 'tis
    quotes, depth = [each for each in quotes if each.at not in apostrophes], 0
    for quote in quotes:
        depth = depth if quote.opens else max(depth - 1, 0)
        quote.nested = depth > 0
        depth += quote.opens
    return quotes
