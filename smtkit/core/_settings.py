"""The schema of settings. One declaration gives the flag, the ini key, the keyword, the help and the check.

@dataclass(frozen=True)
class LmSettings(Settings):
    order: int = number(5, 1, 12, "the longest n-gram")
"""

import math
import os
from collections.abc import Iterable, Mapping
from configparser import ConfigParser
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, Literal, TypeVar

from smtkit.core._errors import InputError, check_choice, check_range
from smtkit.core._machine import parse_size

Kind = Literal["integer", "number", "name", "switch", "path", "size"]
_Self = TypeVar("_Self", bound="Settings")
NONE = "none"  # an empty list of names
_WANTED = {
    "integer": "a whole number",
    "number": "a number",
    "name": "a name",
    "switch": "true or false",
    "path": "a path",
    "size": "a size such as 512M",
}


def flag_of(name: str) -> str:
    return "--" + key_of(name)


def key_of(name: str) -> str:
    """In an ini file."""
    return name.replace("_", "-")


@dataclass(frozen=True)
class Setting:
    kind: Kind
    default: Any  # None leaves the choice to the data
    help: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    several: bool = False  # a tuple of values; but names are joined with commas
    label: str = ""  # what a message calls it, if not by its flag
    metavar: str = ""

    @property
    def description(self) -> str:
        if not self.choices:
            return self.help
        return f"{self.help}{', with commas' if self.several else ''}: {', '.join(self.choices)}"

    @property
    def _wanted(self) -> str:
        return "a list of whole numbers" if self.several and self.kind == "integer" else _WANTED[self.kind]

    def checked(self, name: str, value: Any) -> Any:
        """The value in its one form. A list may stand for names with commas, and one value for a list."""
        is_list = isinstance(value, Iterable) and not isinstance(value, str)
        if self.kind == "name" and self.several and not self.choices:  # such a name may hold a comma
            return tuple(map(str, value)) if is_list else self._checked_names(name, value)
        if self.kind == "name":
            return self._checked_names(name, ",".join(map(str, value)) or NONE if is_list else value)
        if self.several:
            return tuple(self._checked_one(name, each) for each in (value if is_list else [value]))
        return self._checked_one(name, value)

    def _refusal(self, name: str, value: Any) -> InputError:
        return InputError(f"{flag_of(name)} is {value!r}", f"Give {self._wanted}.")

    def _checked_names(self, name: str, value: Any) -> str:
        if not isinstance(value, str):
            raise self._refusal(name, value)
        label = self.label or name.replace("_", " ")
        if self.choices and self.several:
            for each in names_in(value):
                check_choice(label, each, (NONE, *self.choices))
        elif self.choices:
            check_choice(label, value, self.choices)
        return value

    def _checked_one(self, name: str, value: Any) -> Any:
        if self.kind == "switch":
            return bool(value)
        if self.kind == "path":
            if not isinstance(value, str | os.PathLike):
                raise self._refusal(name, value)
            return value
        if self.kind == "size":
            value = parse_size(value)
        if not isinstance(value, Real if self.kind == "number" else Integral):
            raise self._refusal(name, value)
        plain = int(value) if isinstance(value, Integral) else float(value)  # JSON takes no NumPy numbers
        check_range(self.label or flag_of(name), plain, self.low, self.high)
        return plain

    def parsed(self, name: str, text: str) -> Any:
        """From an ini file. Several numbers stand on one line, and several paths each on its own."""
        try:
            if self.kind == "switch":
                return ConfigParser.BOOLEAN_STATES[text.lower()]
            if self.kind == "integer":
                return tuple(map(int, text.split())) if self.several else int(text)
            if self.kind == "path" and self.several:
                return tuple(filter(None, text.splitlines()))
            return float(text) if self.kind == "number" else text
        except (ValueError, KeyError):
            raise InputError(f"{key_of(name)} is '{text}'", f"Give {self._wanted}.") from None


def names_in(text: str) -> list[str]:
    """Those of a list with commas, each once."""
    return [name for name in dict.fromkeys(part.strip() for part in text.split(",")) if name != NONE]


def _declared(setting: Setting) -> Any:
    return field(default=setting.default, metadata={"setting": setting})


def number(default: float | None, low: float, high: float, help: str, label: str = "") -> Any:
    """A whole number, unless `low` is a float."""
    return _declared(
        Setting("number" if isinstance(low, float) else "integer", default, help, low, high, label=label)
    )


def numbers(low: int, high: float, help: str, label: str = "") -> Any:
    return _declared(Setting("integer", (), help, low, high, several=True, label=label))


def choice(default: str | None, among: Iterable[str], help: str) -> Any:
    return _declared(Setting("name", default, help, choices=tuple(among)))


def choices(among: Iterable[str], help: str, label: str = "") -> Any:
    return _declared(Setting("name", NONE, help, choices=tuple(among), several=True, label=label))


def text(default: str | None, metavar: str, help: str, several: bool = False) -> Any:
    return _declared(Setting("name", default, help, several=several, metavar=metavar))


def switch(help: str) -> Any:
    return _declared(Setting("switch", False, help))


def path(metavar: str, help: str, several: bool = False) -> Any:
    return _declared(Setting("path", () if several else None, help, several=several, metavar=metavar))


def size(default: int | None, help: str, label: str = "") -> Any:
    """In bytes."""
    return _declared(Setting("size", default, help, low=1, label=label))


def same_as(owner: type["Settings"], name: str, **changes: Any) -> Any:
    """A stage's setting, in a pipeline that runs the stage."""
    return _declared(replace(owner.schema()[name], **changes))


@dataclass(frozen=True)
class Settings:
    """A group of settings, which check themselves."""

    def __post_init__(self) -> None:
        for name, setting in self.schema().items():
            if (value := getattr(self, name)) is not None or setting.default is not None:
                object.__setattr__(self, name, setting.checked(name, value))

    @classmethod
    def schema(cls) -> dict[str, Setting]:
        return {each.name: each.metadata["setting"] for each in fields(cls) if each.metadata}

    @classmethod
    def given_in(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the values that are this group's. None counts as not given."""
        return {name: values[name] for name in cls.schema() if values.get(name) is not None}

    @classmethod
    def of(cls: type[_Self], values: Mapping[str, Any]) -> _Self:
        return cls(**cls.given_in(values))

    def with_defaults(self: _Self, **defaults: Any) -> _Self:
        """Fills in what was left to the data."""
        return replace(
            self, **{name: value for name, value in defaults.items() if getattr(self, name) is None}
        )


def refuse_conflicts(conflicts: Mapping[str, Any]) -> None:
    """Raises the first cause whose condition holds."""
    for cause in filter(conflicts.get, conflicts):
        raise InputError(cause, "Change or drop one of these options.")
