"""The state of a long step on disk, from which it goes on after an interruption."""

import glob
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy import ndarray

from smtkit.core._errors import InputError
from smtkit.core._store import Store, write_store

_KIND, _VERSION = "decipherment checkpoint", 1
_KEY_LENGTH = 12
Arrays = Mapping[str, ndarray]


def checkpoints_beside(output: Path) -> list[Path]:
    """Those of any run."""
    return sorted(output.parent.glob(f"{glob.escape(output.name)}.{'?' * _KEY_LENGTH}.checkpoint"))


class Checkpoint:
    """A file beside the output, named after all that shapes the state, so other runs leave it alone."""

    def __init__(self, output: Path, shaping: list[Any], step_version: int) -> None:
        named = shaping if step_version == 1 else [*shaping, step_version]
        key = hashlib.sha256(json.dumps(named, sort_keys=True).encode()).hexdigest()
        self.path = output.with_name(f"{output.name}.{key[:_KEY_LENGTH]}.checkpoint")

    def save(self, info: dict[str, Any], **groups: Arrays) -> None:
        with write_store(self.path, _KIND, _VERSION) as store:
            store.info.update(info)
            for group, arrays in groups.items():
                store.add(arrays, group + ".")

    def load(self, *groups: str) -> tuple[dict[str, Any], list[Arrays]] | None:
        """The arrays are copies, since the file will be replaced."""
        if not self.path.exists():
            return None
        try:
            store = Store(self.path, _KIND, _VERSION)
            stored = [store.arrays(group + ".") for group in groups]
        except InputError as error:
            raise InputError(error.cause, "Delete this checkpoint to start afresh.", self.path) from None
        return store.info, [{name: array.copy() for name, array in arrays.items()} for arrays in stored]
