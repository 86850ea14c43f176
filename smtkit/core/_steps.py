"""How every pipeline resumes. A step is named by what it makes and from what, so none runs twice."""

import hashlib
import json
import logging
import os
import shutil
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from smtkit.core._checkpoint import Checkpoint, checkpoints_beside
from smtkit.core._errors import StrPath
from smtkit.core._files import atomic_file, is_litter
from smtkit.core._guard import block_checksums
from smtkit.core._resources import Resources
from smtkit.core._stopwatch import Stopwatch

_INDEX, _INDEX_FORMAT = "steps.json", 1
_CHUNK = 1 << 22
Make = TypeVar("Make", bound=Callable[..., dict[str, Any] | None])
_log = logging.getLogger("smtkit")


def digest_of(parts: Iterable[Any]) -> str:
    """Of byte strings and contiguous arrays."""
    digest = hashlib.sha256()
    for part in parts:
        digest.update(b"%d:" % memoryview(part).nbytes)
        digest.update(part)
    return digest.hexdigest()[:24]


def file_digest(path: Any) -> str:
    with Path(path).open("rb") as file:
        return digest_of(iter(partial(file.read, _CHUNK), b""))


def _checksum(path: Path) -> int:
    """Much quicker than a digest, and enough to find damage."""
    total = 0
    with path.open("rb") as file:
        while data := file.read(_CHUNK):
            total = zlib.crc32(block_checksums(np.frombuffer(data, np.uint8)).tobytes(), total)
    return total


def link(source: Path, path: Path) -> None:
    """Stored files never change in place, so folders may share them."""
    path.unlink(missing_ok=True)
    try:
        os.link(source, path)
    except OSError:
        shutil.copyfile(source, path)


def version(number: int) -> Callable[[Make], Make]:
    """Marks a step's function. Raise the number when the same arguments come to give another file."""

    def marked(make: Make) -> Make:
        make.__dict__["version"] = number
        return make

    return marked


@dataclass(frozen=True)
class Input:
    """An argument that is known by its content, and made only for a step that must run."""

    key: str
    value: Callable[[], Any]

    @staticmethod
    def file(path: StrPath) -> "Input":
        """A pipe can be read only once, so no earlier step counts as having read the same."""
        return Input(file_digest(path) if Path(path).is_file() else os.urandom(12).hex(), lambda: path)


@dataclass(frozen=True)
class Midway:
    """An argument that stands for a `Checkpoint`, in which a long step saves its state.

    `shaping` lists, for JSON, all that the state depends on. That may be less than the step's file does.
    """

    shaping: list[Any]

    @property
    def key(self) -> str:
        return json.dumps(self.shaping, sort_keys=True)


@dataclass(frozen=True)
class Step:
    """make(path, resources, *arguments) writes one file, and may return figures that JSON can hold.

    Among the arguments, and in lists of them, an `Input` stands for its value and a `Step` for
    `load` of its file. Any other is a setting, whose repr must say all about it.
    """

    label: str
    make: Callable[..., dict[str, Any] | None]
    arguments: tuple[Any, ...]
    load: Callable[[Path], Any] = Path
    here: bool = False  # it reads a user's file, or hands out shards itself; otherwise a worker may run it

    @property
    def version(self) -> int:
        return vars(self.make)["version"]

    @cached_property
    def key(self) -> str:
        named = _replaced(list(self.arguments), lambda each: each.key)
        return digest_of([repr([self.make.__qualname__, self.version, named]).encode()])

    def with_sources(self) -> dict[str, "Step"]:
        """This step and all that it rests on, by key."""
        found = {self.key: self}
        _replaced(
            list(self.arguments), lambda each: isinstance(each, Step) and found.update(each.with_sources())
        )
        return found


def _replaced(argument: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(argument, list):
        return [_replaced(each, change) for each in argument]
    return change(argument) if isinstance(argument, Step | Input | Midway) else argument


@dataclass(frozen=True)
class Product:
    path: Path
    figures: dict[str, Any]
    checksum: int


def _file_of(key: str) -> str:
    return f"step-{key}"


def _read_index(folder: Path) -> dict[str, Product]:
    """Steps are only a saving, so an index that cannot be used counts as empty."""
    try:
        index = json.loads((folder / _INDEX).read_bytes())
        entries = index["steps"].items() if index["format"] == _INDEX_FORMAT else []
        return {key: Product(folder / e["file"], e["figures"], e["checksum"]) for key, e in entries}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _write_index(folder: Path, products: dict[str, Product]) -> None:
    entries = {
        key: {"file": each.path.name, "checksum": each.checksum, "figures": each.figures}
        for key, each in sorted(products.items())
    }
    with atomic_file(folder / _INDEX) as file:
        file.write(json.dumps({"format": _INDEX_FORMAT, "steps": entries}).encode() + b"\n")


def _maker(make: Callable[..., Any], resources: Resources, *arguments: Any) -> Callable[[Path], Any]:
    return lambda path: make(path, resources, *arguments)


class Runner:
    """Runs steps on request, and keeps their files in a folder.

    `output` is the folder that the run will replace. Steps that are recorded there are reused, and
    checkpoints lie beside it.
    """

    def __init__(self, folder: Path, resources: Resources, output: Path | None = None) -> None:
        self._output, self._checkpoints = (output or folder).resolve(), set[Path]()
        self._folder, self._resources, self.stopwatch = folder, resources, Stopwatch()
        self._kept, self._earlier = _read_index(folder), _read_index(output) if output else {}
        self._used: set[str] = set()  # these are known to be whole
        self._wanted: set[str] = set()
        self._superseded: set[str] = set()
        folder.mkdir(exist_ok=True)
        self._drop_all_but(set(self._kept))

    def _drop_all_but(self, keys: set[str]) -> None:
        names = {_INDEX, *map(_file_of, keys)}
        for file in self._folder.iterdir():
            if file.name not in names and not is_litter(file):
                file.unlink()

    def _keep(self, key: str, product: Product) -> None:
        self._kept[key] = product
        _write_index(self._folder, self._kept)

    def _reuse(self, key: str) -> bool:
        for old in (self._kept.get(key), self._earlier.get(key)):
            if old and old.path.is_file() and old.checksum == _checksum(old.path):
                if old.path != (path := self._folder / _file_of(key)):
                    link(old.path, path)
                    self._keep(key, replace(old, path=path))
                return True
        return False

    def _checkpoint(self, step: Step, midway: Midway) -> Checkpoint:
        return Checkpoint(self._output, midway.shaping, step.version)

    def _checkpoints_of(self, step: Step) -> set[Path]:
        """Where it and the steps that it rests on save their states."""
        return {
            self._checkpoint(source, each).path
            for source in step.with_sources().values()
            for each in source.arguments
            if isinstance(each, Midway)
        }

    def foreign_checkpoints(self, step: Step) -> list[Path]:
        """Those that earlier runs left, if the step can go on from none of them."""
        left = checkpoints_beside(self._output)
        return left if self._checkpoints_of(step).isdisjoint(left) else []

    def has_first_checkpoint(self, midway: Midway) -> bool:
        """Of a step's first version."""
        return Checkpoint(self._output, midway.shaping, 1).path.exists()

    def _value(self, step: Step, argument: Step | Input | Midway) -> Any:
        if isinstance(argument, Midway):
            return self._checkpoint(step, argument)
        return self.load(argument)

    def _make(self, step: Step) -> None:
        path, resources = self._folder / _file_of(step.key), self._resources
        _replaced(list(step.arguments), lambda each: isinstance(each, Step) and self.product(each))
        with self.stopwatch.step(step.label):
            shared: Any = step.make, resources, *_replaced(list(step.arguments), partial(self._value, step))
            (figures,) = (
                [_maker(*shared)(path)] if step.here else resources.distribute(_maker, shared, [path])
            )
            self._keep(step.key, Product(path, json.loads(json.dumps(figures or {})), _checksum(path)))

    def product(self, step: Step) -> Product:
        if step.key not in self._used:
            self._wanted.update(step.with_sources())
            self._checkpoints.update(self._checkpoints_of(step))
            if self._reuse(step.key):
                _log.info("%s: done in an earlier run", step.label[0].upper() + step.label[1:])
            else:
                self._make(step)
            self._used.add(step.key)
        return self._kept[step.key]

    def load(self, source: Step | Input) -> Any:
        return source.value() if isinstance(source, Input) else source.load(self.product(source).path)

    def supersede(self, steps: Iterable[Step]) -> None:
        """A model folder keeps the files of these steps only where it has them by name."""
        self._superseded.update(step.key for step in steps)

    def supersede_all(self) -> None:
        """Also the steps that are yet to come."""
        self._superseded = self._wanted

    def drop_checkpoints(self) -> None:
        """Once the output is in place."""
        for path in self._checkpoints:
            path.unlink(missing_ok=True)

    def keep_in(self, model: Path, placed: dict[str, Step]) -> None:
        """Records every step of this run in a model folder, which has some of their files by other names."""
        names, products = {step.key: name for name, step in placed.items()}, {}
        for key in self._wanted - (self._superseded - set(names)):
            if key in self._used or self._reuse(key):
                products[key] = replace(self._kept[key], path=model / names.get(key, _file_of(key)))
                if key not in names:
                    link(self._kept[key].path, products[key].path)
        _write_index(model, products)

    def drop_unwanted(self) -> None:
        self._drop_all_but(self._wanted)
        _write_index(self._folder, {key: each for key, each in self._kept.items() if key in self._wanted})
