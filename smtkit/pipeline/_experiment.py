"""Training, testing and comparing systems from one ini file: the function behind `smtkit run`."""

import configparser
import json
import re
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from smtkit.core._errors import InputError, StrPath, suggest
from smtkit.core._files import atomic_file
from smtkit.core._resources import Resources
from smtkit.metrics._scores import Scores, score
from smtkit.model._translator import Translator
from smtkit.pipeline._data import Files
from smtkit.pipeline._settings import Settings, choose_settings
from smtkit.pipeline._training import TrainingSummary, train_system, unknown_rate
from smtkit.text._reader import read_lines, read_parallel

_FILE_KEYS = ("source", "target", "dev-source", "dev-target", "test-source", "test-target", "output")
_REQUIRED = ("source", "target", "test-source", "test-target", "output")
_SHARED_KEYS = (*_FILE_KEYS, "source-lang", "target-lang", "tokenized", "threads", "memory")
_DEFAULTS = {setting.name.replace("_", "-"): setting.default for setting in fields(Settings)} | {"preset": ""}
_SHARED = "experiment"


@dataclass(frozen=True)
class SystemResult:
    """How one system of an experiment did on the test set."""

    name: str
    model: Path
    training: TrainingSummary
    scores: Scores
    unknown: float  # the percentage of source words that the training pairs lack


class _ExperimentFile:
    def __init__(self, path: StrPath) -> None:
        self._path, self._lines = path, read_lines(path)
        self._parser = configparser.ConfigParser(
            interpolation=None, inline_comment_prefixes=("#",), default_section=_SHARED
        )
        try:
            self._parser.read_file(self._lines)
        except configparser.Error as error:
            line = getattr(error, "lineno", None) or getattr(error, "errors", [(None,)])[0][0]
            remedy = f"Write 'key = value' lines, each key once, under [{_SHARED}] or [system NAME]."
            raise InputError("cannot read this line", remedy, path, line) from None
        self.shared = self._parser.defaults()
        for key in self.shared.keys() - {*_SHARED_KEYS, *_DEFAULTS}:
            raise self._error(_SHARED, key, f"unknown key '{key}'", suggest(key, [*_SHARED_KEYS, *_DEFAULTS]))
        for key in _REQUIRED:
            if key not in self.shared:
                raise InputError(f"[{_SHARED}] has no {key}", f"Add a line '{key} = ...'.", path)

    def _error(self, section: str, key: str, cause: str, remedy: str) -> InputError:
        lines = [line.strip().lower() for line in self._lines]
        start = next((n for n, line in enumerate(lines) if line.startswith(f"[{section.lower()}]")), 0)
        order = [*range(start, len(lines)), *range(start)]
        found = next((n for n in order if re.match(rf"{re.escape(key)}\s*[=:]", lines[n])), start)
        return InputError(cause, remedy, self._path, found + 1)

    def path(self, key: str) -> Path:
        """Relative to the ini file, so that an experiment runs from anywhere."""
        return Path(self._path).parent / Path(self.shared[key]).expanduser()

    def value(self, section: str, key: str, like: Any) -> Any:
        """The key's value, of the same type as `like`."""
        text = self._parser[section][key]
        try:
            if isinstance(like, bool):
                return self._parser.BOOLEAN_STATES[text.lower()]
            return tuple(map(int, text.split())) if isinstance(like, tuple) else type(like)(text)
        except (ValueError, KeyError):
            remedy = "Give true or false." if isinstance(like, bool) else "Give a whole number."
            raise self._error(section, key, f"{key} is '{text}'", remedy) from None

    def files(self) -> Files:
        dev = [self.path(key) if key in self.shared else None for key in ("dev-source", "dev-target")]
        languages = self.shared.get("source-lang"), self.shared.get("target-lang")
        tokenized = "tokenized" in self.shared and self.value(_SHARED, "tokenized", False)
        return Files(self.path("source"), self.path("target"), dev[0], dev[1], *languages, tokenized)

    def _settings(self, section: str, seed: int | None) -> Settings:
        chosen = {}
        for key, text in self._parser[section].items():
            if key in _DEFAULTS:
                chosen[key.replace("-", "_")] = self.value(section, key, _DEFAULTS[key])
            elif text != self.shared.get(key):
                remedy = f"Move it to [{_SHARED}]." if key in _SHARED_KEYS else suggest(key, list(_DEFAULTS))
                raise self._error(section, key, f"a system has no key '{key}'", remedy)
        try:
            return choose_settings(
                chosen.pop("preset", "best"), chosen | ({} if seed is None else {"seed": seed})
            )
        except InputError as error:
            raise self._error(section, "", error.cause, error.remedy) from None

    def systems(self, seed: int | None) -> dict[str, Settings]:
        systems = {}
        for section in self._parser.sections():
            match = re.fullmatch(r"system +(\w[\w+.-]*)", section)
            if not match:
                remedy = f"Use [{_SHARED}], or [system NAME] with letters, digits and + . - in the name."
                raise self._error(section, "", f"unknown section [{section}]", remedy)
            systems[match[1]] = self._settings(section, seed)
        return systems or {"model": self._settings(_SHARED, seed)}


def run_experiment(
    config: StrPath, *, threads: int | None = None, memory: int | str | None = None, seed: int | None = None
) -> list[SystemResult]:
    """Trains, tunes and tests each system of an experiment file. The arguments override the file."""
    experiment = _ExperimentFile(config)
    files, systems, output = experiment.files(), experiment.systems(seed), experiment.path("output")
    if threads is None and "threads" in experiment.shared:
        threads = experiment.value(_SHARED, "threads", 0)
    resources = Resources(threads, memory or experiment.shared.get("memory"))
    source, reference = read_parallel(experiment.path("test-source"), experiment.path("test-target"))
    results = []
    for name, settings in systems.items():
        summary = train_system(files, output / name, settings, resources)
        translator = Translator.load(output / name, threads=threads)
        translations = translator.translate(source)
        with atomic_file(output / f"{name}.test.txt") as file:
            file.write("".join(line + "\n" for line in translations).encode())
        unknown = unknown_rate(list(map(translator._source.prepare, source)), translator._engine)
        scores = score(translations, reference, tokenized=files.tokenized)
        results.append(SystemResult(name, output / name, summary, scores, unknown))
        with atomic_file(output / "results.json") as file:
            file.write(json.dumps(list(map(asdict, results)), indent=2, default=str).encode() + b"\n")
    return results
