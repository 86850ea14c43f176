"""The manifest, which says what kind of folder smtkit wrote, in which version, with which files."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from smtkit.core._errors import InputError, StrPath
from smtkit.core._folders import atomic_folder
from smtkit.core._guard import damaged_file
from smtkit.core._store import too_new
from smtkit.core._version import VERSION
from smtkit.decoder.config._ini import MANIFEST

INI = "moses.ini"
SOURCE_PREPARATION, TARGET_PREPARATION = "source.bin", "target.bin"
MEMORY, NAMES = "memory.bin", "names.bin"
TRAINED, COMPILED, EXPORTED = "phrase-based model", "compiled model", "exported model"
DECIPHERED, FILTERED, MOSES_LAYOUT = "decipherment model", "filtered model", "model in Moses' layout"
_FORMAT = 1


def _parse(folder: Path) -> dict[str, Any] | None:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        fields = {"smtkit": str, "format": int, "kind": str, "files": list}
        return manifest if all(isinstance(manifest[key], kind) for key, kind in fields.items()) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def files_of(folder: Path) -> list[str]:
    """Those that an earlier run wrote, and that are still there."""
    manifest = _parse(folder)
    return (
        sorted(file.name for file in folder.iterdir() if file.name in manifest["files"]) if manifest else []
    )


def read_manifest(folder: StrPath, *kinds: str) -> dict[str, Any]:
    path = Path(folder, MANIFEST)
    if not path.is_file():
        cause = (
            f"this is not a model folder: it has no {MANIFEST}" if Path(folder).exists() else "no such folder"
        )
        raise InputError(cause, "Name a folder that 'smtkit train' wrote.", folder)
    manifest = _parse(Path(folder))
    if manifest is None:
        raise damaged_file(path, "it is not smtkit's manifest")
    if manifest["format"] > _FORMAT:
        raise too_new(path, manifest["format"])
    if manifest["kind"] not in kinds:
        use = (
            f"Run its {INI} with 'smtkit decode'"
            if INI in manifest["files"]
            else "Use its text files as they are"
        )
        cause = f"the folder's kind is '{manifest['kind']}', not '{kinds[0]}'"
        raise InputError(cause, f"{use}, or name a folder that 'smtkit train' wrote.", folder)
    return manifest


@contextmanager
def new_folder(path: StrPath, kind: str, joins: bool = False) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Yields a folder to fill and a manifest to add to. It may replace only one of the same kind.

    If it `joins`, its files may also go into a user's folder that has no moses.ini.
    """

    def owned(folder: Path) -> set[str]:
        old = _parse(folder)
        if joins and not any((folder / name).exists() for name in (INI, MANIFEST)):
            return {MANIFEST}
        return {MANIFEST, *old["files"]} if old and old["kind"] == kind else set()

    with atomic_folder(path, owned) as folder:
        manifest: dict[str, Any] = {"smtkit": VERSION, "format": _FORMAT, "kind": kind}
        yield folder, manifest
        manifest["files"] = sorted(file.name for file in folder.iterdir())
        (folder / MANIFEST).write_bytes(json.dumps(manifest, indent=2).encode() + b"\n")
