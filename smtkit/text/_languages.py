"""Language codes, and the abbreviations that sacremoses lists for each."""

import re
from pathlib import Path

from smtkit.core._errors import InputError, StrPath

_NOT_LANGUAGES = {"gz", "xz"}


def language_of(path: StrPath, given: str | None) -> str:
    """The given code, else a two-letter file suffix as in train.de.gz, else "" for neutral rules."""
    if given is not None:
        if not re.fullmatch(r"([A-Za-z]{2,3}([-_]\w+)*)?", given):
            raise InputError(f"'{given}' is not a language code", "Give a code such as en, de or pt-BR.")
        return re.split("[-_]", given)[0].lower()
    for suffix in reversed(Path(path).name.lower().split(".")[1:]):
        if re.fullmatch("[a-z]{2}", suffix) and suffix not in _NOT_LANGUAGES:
            return suffix
    return ""


def nonbreaking_prefixes(language: str) -> tuple[list[str], list[str]]:
    """The words that keep a full stop always, and those that keep it before a number.

    As in Moses, a language without a list gets the English one, which covers initials.
    """
    from sacremoses.corpus import NonbreakingPrefixes

    numeric_only = {}
    for entry in NonbreakingPrefixes().words(language or "en"):
        prefix, marker, _ = entry.partition("#NUMERIC_ONLY#")
        numeric_only[prefix.strip()] = bool(marker)
    return (
        [prefix for prefix, numeric in numeric_only.items() if not numeric],
        [prefix for prefix, numeric in numeric_only.items() if numeric],
    )
