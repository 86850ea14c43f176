"""Text in, text out."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

from smtkit.core._errors import InputError, StrPath
from smtkit.core._resources import Resources
from smtkit.decoder._decoder import Engine
from smtkit.decoder._ini import Ini
from smtkit.decoder._output import BATCH_SIZE
from smtkit.model._manifest import (
    DECIPHERED,
    INI,
    SOURCE_PREPARATION,
    TARGET_PREPARATION,
    TRAINED,
    read_manifest,
)
from smtkit.text._preparation import Preparation


class Translator:
    """A trained system. Make one with `load`; threads may share it."""

    _engine: Engine
    _source: Preparation
    _target: Preparation
    _resources: Resources
    _decipher: Callable[[list[str]], list[str]] | None = None  # replaces the engine and the preparations

    @classmethod
    def load(cls, model: StrPath, *, threads: int | None = None) -> "Translator":
        """Opens a model folder. Its tables are mapped, so this is quick whatever their size."""
        manifest = read_manifest(model, TRAINED, DECIPHERED)
        translator = cls()
        translator._resources = Resources(threads)
        if manifest["kind"] == DECIPHERED:
            from smtkit.model._decipherer import Decipherer  # other models need not wait for its imports

            translator._decipher = Decipherer(Path(model), translator._resources).translate
            return translator
        translator._source = Preparation.load(Path(model, SOURCE_PREPARATION))
        translator._target = Preparation.load(Path(model, TARGET_PREPARATION))
        translator._engine = Engine(Ini.read(Path(model, INI)), translator._resources)
        return translator

    def translate(self, lines: Iterable[str]) -> list[str]:
        """A translation for each line, prepared and restored as in training."""
        if isinstance(lines, str):
            raise InputError("translate() takes lines, not one string", "Pass a list, such as [text].")
        rest = iter(lines)
        batches = list(iter(lambda: list(islice(rest, BATCH_SIZE)), []))
        return [text for texts in self._resources.map(self._translate_batch, batches) for text in texts]

    def _translate_batch(self, lines: list[str]) -> list[str]:
        if self._decipher:
            return self._decipher(lines)
        return list(map(self._target.restore, self._engine.texts(list(map(self._source.prepare, lines)))))

    def _translate_stream(self, batches: Iterable[list[str]]) -> Iterator[list[str]]:
        return self._resources.stream(self._translate_batch, batches)
