"""The one exception that bad input raises."""

import os

StrPath = str | os.PathLike[str]


class InputError(ValueError):
    """Input that smtkit cannot use. The message gives the file, line, cause and remedy."""

    def __init__(
        self, cause: str, remedy: str = "", path: StrPath | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, remedy, path, line)
        self.cause, self.remedy, self.path, self.line = cause, remedy, path, line

    def __str__(self) -> str:
        place = [] if self.path is None else ["standard input" if self.path == "-" else str(self.path)]
        if self.line is not None:
            place.append(f"line {self.line}")
        prefix = ", ".join(place) + ": " if place else ""
        return f"{prefix}{self.cause}. {self.remedy}".rstrip()


def check_range(name: str, value: float, low: float, high: float = float("inf")) -> None:
    if not low <= value <= high:
        wanted = f"of at least {low:.12g}" if high == float("inf") else f"from {low:.12g} to {high:.12g}"
        is_free = (low, high) == (-float("inf"), float("inf"))
        raise InputError(f"{name} is {value}", "Give a number." if is_free else f"Give a value {wanted}.")


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"unknown {name} '{value}'", f"Use one of: {', '.join(choices)}.")


def suggest(word: str, known: list[str]) -> str:
    """The remedy for a name that is not among the known ones."""
    import difflib

    close = difflib.get_close_matches(word, known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(sorted(known))}."
