"""Reading, checking and writing moses.ini."""

import logging
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from urllib.parse import quote, unquote

from smtkit.core._errors import InputError, StrPath, suggest
from smtkit.core._files import atomic_file
from smtkit.decoder.config._learnt_files import has_learnt
from smtkit.decoder.config._old_syntax import modernize
from smtkit.decoder.config._sections import (
    ALIASES,
    TRUE_WORDS,
    Value,
    section_name,
)
from smtkit.decoder.config._table_files import COMPACT_TABLE, PROBING_TABLE, find_file, lacking_format
from smtkit.text.files._reader import read_settings

MANIFEST = "manifest.json"
_LARGEST = 2**31 - 1
_BOOLEANS = dict.fromkeys(TRUE_WORDS, True) | dict.fromkeys(("0", "false", "no", "n"), False)
_ENDS_A_PATH = re.compile(r"[\s#]")
_log = logging.getLogger("smtkit")


def as_integer(value: Value, name: str, low: int, high: int = _LARGEST) -> int:
    try:
        if low <= int(value.text) <= high:
            return int(value.text)
    except ValueError:
        pass
    raise value.error(f"{name} is '{value.text}'", f"Give a whole number from {low} to {high}.")


def as_number(value: Value, name: str, low: float = -1e9, high: float = 1e9) -> float:
    try:
        if low <= float(value.text) <= high:
            return float(value.text)
    except ValueError:
        pass
    raise value.error(f"{name} is '{value.text}'", f"Give a number from {low:g} to {high:g}.")


def as_boolean(value: Value, name: str) -> bool:
    if value.text.lower() not in _BOOLEANS:
        raise value.error(f"{name} is '{value.text}'", "Give true or false.")
    return _BOOLEANS[value.text.lower()]


@dataclass
class FeatureLine:
    type: str
    name: str
    keys: dict[str, str]
    origin: Value
    weights: list[float] = field(default_factory=list)
    weights_origin: Value | None = None

    def value(self, key: str, default: str | None = None) -> Value:
        text = self.keys.get(key, default)
        if text is None:
            raise self.origin.error(f"{self.name} has no {key}", f"Add {key}=... to its line.")
        return Value(text, self.origin.path, self.origin.line)

    def switch(self, key: str) -> bool:
        return as_boolean(self.value(key, "false"), key)


def _keys(words: Sequence[str], origin: Value) -> dict[str, str]:
    keys: dict[str, str] = {}
    for word in words:
        key, equals, value = word.partition("=")
        if not equals or key in keys:
            cause = f"'{key}' is given twice" if equals else f"'{word}' is not key=value"
            raise origin.error(cause, "Write each key once, with no space in its value.")
        keys[key] = value
    return keys


def _new_types(values: list[Value]) -> dict[str, str]:
    types = [word for value in values for word in value.text.split()]
    if len(types) % 2:
        raise values[0].error("feature-name-overwrite needs pairs of types", 'Write them like "SRILM KENLM".')
    return dict(zip(types[::2], types[1::2], strict=True))


def _read_sections(path: StrPath) -> dict[str, list[Value]]:
    sections: dict[str, list[Value]] = {}
    values: list[Value] | None = None
    for number, line in enumerate(read_settings(path), 1):
        text = line.partition("#")[0].strip()
        if text.startswith("[") and text.endswith("]") and text[1:-1] in ALIASES:
            if text != "[v]":  # mert-moses.pl writes it, and [verbose] has no effect either
                _log.warning("%s has no effect, as in Moses; write [%s].", text, ALIASES[text[1:-1]])
            values = []
        elif text.startswith("[") and text.endswith("]"):
            values = sections.setdefault(section_name(Value(text[1:-1], path, number)), [])
        elif text and values is None:
            raise InputError("text stands before the first [section]", "Name a moses.ini.", path, number)
        elif text and values is not None:
            values.append(Value(text, path, number))
    return {name: values for name, values in sections.items() if values}


class Ini:
    """The settings of a decoder. `features` holds [feature] and [weight]; `sections` all the rest."""

    def __init__(self, path: StrPath, sections: dict[str, list[Value]], self_contained: bool) -> None:
        """In a self-contained folder paths are relative to the ini; elsewhere Moses' rule comes first."""
        self.path, self.sections = path, sections
        self._bases = [Path(path).parent] if self_contained else [Path(), Path(path).parent]
        modernize(sections)
        lines = sections.pop("feature", []) + sections.pop("feature-add", [])
        self.features = self._parse_features(lines, _new_types(sections.pop("feature-name-overwrite", [])))
        for value in sections.pop("feature-overwrite", []):
            name, *words = value.text.split() or [""]
            self._feature(name, value).keys.update(_keys(words, value))
        for value in [
            v for name in ("weight", "weight-add", "weight-overwrite") for v in sections.pop(name, [])
        ]:
            self._parse_weights(value)
        if any(feature.type == PROBING_TABLE for feature in self.features):
            for feature in self.features:
                if "property-index" in feature.keys:  # Moses2 then passes over the path
                    feature.keys.pop("path", None)

    @staticmethod
    def read(path: StrPath, flags: Mapping[str, list[Value]] | None = None, alone: bool = True) -> "Ini":
        """A flag's k-th value replaces the k-th line of its section.

        An ini that is used `alone` lacks what its folder has learnt, and its user is told so.
        """
        sections = _read_sections(path)
        if alone and has_learnt(Path(path).parent):
            _log.warning(
                "Learnt pairs are left out: only 'translate' and 'serve' use them, given the folder %s. "
                "To have them here, train again with the corpus from 'smtkit update --export'.",
                Path(path).parent,
            )
        for name, values in (flags or {}).items():
            sections[name] = values + sections.get(name, [])[len(values) :]
        return Ini(path, sections, (Path(path).parent / MANIFEST).exists())

    def _parse_features(self, lines: list[Value], new_types: dict[str, str]) -> list[FeatureLine]:
        features: list[FeatureLine] = []
        unnamed: Counter[str] = Counter()
        for line in lines:
            kind, *words = line.text.split() or [""]
            kind, keys = new_types.get(kind, kind), _keys(words, line)
            name = keys.get("name", f"{kind}{unnamed[kind]}")
            unnamed[kind] += "name" not in keys
            if any(feature.name == name for feature in features):
                raise line.error(f"two features are called {name}", "Give one another name.")
            features.append(FeatureLine(kind, name, keys, line))
        if not features:
            raise InputError("there is no [feature] section", "Name a moses.ini.", self.path)
        return features

    def _feature(self, name: str, origin: Value) -> FeatureLine:
        by_name = {feature.name: feature for feature in self.features}
        if name not in by_name:
            raise origin.error(f"no feature is called '{name}'", suggest(name, list(by_name)))
        return by_name[name]

    def _parse_weights(self, line: Value) -> None:
        feature, old, names = None, [], {each.name for each in self.features}
        for word in line.text.split():
            if word.endswith("=") and word[:-1] not in names and word.partition("_")[0] in names:
                _log.warning("Sparse features are not supported; the weight %s is left out.", word[:-1])
                feature = FeatureLine("", word[:-1], {}, line)
            elif word.endswith("="):
                feature = self._feature(word[:-1], line)
                old, feature.weights, feature.weights_origin = feature.weights, [], line
            elif feature is None:
                raise line.error(f"cannot read the weights '{line.text}'", "Write them like: LM0= 0.5")
            elif word == "x" and len(feature.weights) < len(old):
                feature.weights.append(old[len(feature.weights)])
            else:
                feature.weights.append(
                    as_number(Value(word, line.path, line.line), f"a weight of {feature.name}")
                )

    def value(self, name: str, default: str) -> Value:
        values = self.sections.get(name, [Value(default)])
        if len(values) > 1:
            raise values[1].error(f"{name} has more than one value", f"Remove '{values[1].text}'.")
        return values[0]

    def integer(self, name: str, default: int, low: int = 0, high: int = _LARGEST) -> int:
        return as_integer(self.value(name, str(default)), name, low, high)

    def switch(self, name: str, default: bool = False) -> bool:
        return as_boolean(self.value(name, str(default)), name)

    def file_of(self, feature: FeatureLine) -> Path:
        name = feature.value("path").text
        paths = [base / spelling for base in self._bases for spelling in (name, unquote(name))]
        for path in paths:
            if file := find_file(feature.type, path):
                return file
        for path in paths:
            if lacking := lacking_format(path):
                raise feature.origin.error(f"{lacking[0]} ({name})", lacking[1])
            if find_file(COMPACT_TABLE, path):
                raise feature.origin.error(f"'{name}' is a compact table", f"Name it as {COMPACT_TABLE}.")
            if find_file(PROBING_TABLE, path):
                remedy = f"Name a file, or a folder of CreateProbingPT as {PROBING_TABLE}."
                raise feature.origin.error(f"'{name}' is a folder", remedy)
        raise feature.origin.error(f"the file '{name}' of {feature.name} does not exist", "Correct its path.")

    def write(self, path: StrPath, comment: str) -> None:
        sections = {name: [value.text for value in values] for name, values in self.sections.items()}
        sections["feature"] = [
            " ".join([feature.type, *(f"{key}={value}" for key, value in feature.keys.items())])
            for feature in self.features
        ]
        sections["weight"] = [
            " ".join([f"{feature.name}=", *map(repr, feature.weights)])
            for feature in self.features
            if feature.weights
        ]
        blocks = ["\n".join([f"[{name}]", *lines]) for name, lines in sections.items()]
        with atomic_file(path) as file:
            file.write(("\n\n".join([f"# {comment}", *blocks]) + "\n").encode())


@cache  # an ini has several paths, which share the cause
def _warn_of_paths(ini: Path, consequence: str) -> None:
    _log.warning("A path in moses.ini cannot hold a space or #, so %s has %s.", ini, consequence)


def path_in_ini(file: Path, ini: StrPath) -> str:
    """Absolute, so that Moses finds the file from anywhere, unless the format cannot hold that."""
    absolute, ini = str(file.resolve()), Path(ini).resolve()
    if not _ENDS_A_PATH.search(absolute):
        return absolute
    with suppress(ValueError):  # no path leads to another drive
        if not _ENDS_A_PATH.search(relative := os.path.relpath(absolute, ini.parent)):
            _warn_of_paths(ini, "relative paths. Start Moses in its folder; smtkit finds them from anywhere")
            return relative
    _warn_of_paths(ini, "escapes such as %20, which only smtkit reads. For Moses, move the model's files")
    return re.sub(r"[\s#%]", lambda match: quote(match[0]), absolute)
