"""Atomic output: a file or folder appears whole, or the old one stays."""

import os
import shutil
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from smtkit.core._errors import InputError, StrPath


def _sibling(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{os.urandom(4).hex()}.{suffix}")


def _unwritable(path: StrPath, error: OSError) -> InputError:
    return InputError(f"cannot write here ({error.strerror})", "Choose another place.", path)


def _is_stream(path: StrPath) -> bool:
    """A pipe or device must be written, not replaced."""
    final = Path(path)
    return final.exists() and (not final.is_file() or os.fspath(path).startswith(("/dev/fd/", "/dev/std")))


def check_writable(path: StrPath) -> Path | None:
    """Refuses an output file before the work that would fill it. Returns its folder, if it has one."""
    if Path(path).is_dir():
        raise InputError("this is a folder", "Name a file to write.", path)
    if path == "-" or _is_stream(path):
        return None
    probe = _sibling(Path(path).resolve(), "partial")
    try:
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None
    return probe.parent


@contextmanager
def atomic_file(path: StrPath) -> Iterator[BinaryIO]:
    """Opens `path` for writing; "-" is standard output."""
    if path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if check_writable(path) is None:
        with Path(path).open("ab") as stream:
            yield stream
        return
    final = Path(path).resolve()
    partial = _sibling(final, "partial")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(final)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def atomic_folder(path: StrPath, owned: Callable[[Path], set[str]] = lambda _: set()) -> Iterator[Path]:
    """Yields an empty folder whose files become those of `path` on success.

    `owned` names the files of an existing folder that an earlier run wrote. A folder that holds
    files but none of those is refused. Whatever else a user keeps in one of ours is carried over.
    """
    final = Path(path).resolve()
    if final.exists() and not final.is_dir():
        raise InputError("this is a file", "Name a new or empty folder.", path)
    old = owned(final) if final.exists() else set()
    if final.exists() and not old and any(final.iterdir()):
        raise InputError(
            "the folder holds files that this command did not write", "Name a new or empty folder.", path
        )
    if final in (Path.cwd(), *Path.cwd().parents) or os.path.ismount(final):
        cause = "a mount point or the working directory cannot be replaced"
        raise InputError(cause, "Name a folder inside it.", path)
    partial = _sibling(final, "partial")
    try:
        partial.mkdir(parents=True)
    except OSError as error:
        raise _unwritable(path, error) from None
    try:
        yield partial
    except BaseException:
        shutil.rmtree(partial, ignore_errors=True)
        raise
    try:
        _swap(partial, final, old)
    except OSError as error:
        cause = f"cannot put the folder in place ({error.strerror})"
        raise InputError(cause, f"The result is in {partial if partial.exists() else final}.", path) from None


def _swap(new: Path, final: Path, owned: set[str]) -> None:
    if not final.exists():
        new.rename(final)
        return
    old = final.rename(_sibling(final, "old"))
    new.rename(final)
    for entry in list(old.iterdir()):
        if entry.name not in owned:
            kept = final / entry.name
            entry.rename(kept.with_name(kept.name + ".old") if kept.exists() else kept)
    shutil.rmtree(old)


def gzip_member(data: bytes) -> bytes:
    """Compresses one piece of a gzip file. Pieces concatenate, so threads can share the work."""
    try:
        from isal import isal_zlib
    except ImportError:  # isal has no wheel for some processors
        packer = zlib.compressobj(1, wbits=31)
        return packer.compress(data) + packer.flush()
    return isal_zlib.compress(data, 1, wbits=31)


def compressor(path: StrPath) -> Callable[[bytes], bytes]:
    """The function that packs each piece of an output file, as its suffix asks."""
    import bz2
    import lzma

    packers: dict[str, Callable[[bytes], bytes]] = {
        ".gz": gzip_member,
        ".bz2": bz2.compress,
        ".xz": lambda data: lzma.compress(data, preset=1),
    }
    return packers.get(Path(path).suffix, bytes)
