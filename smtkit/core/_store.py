"""The container of every binary file: named arrays, mapped and checksummed (docs/formats.md)."""

import json
import mmap
import os
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

import numpy as np
from numpy import ndarray

from smtkit.core._errors import InputError, StrPath
from smtkit.core._files import atomic_file
from smtkit.core._guard import BLOCK_SIZE, Guard, block_checksums, damaged_file

_MAGIC = b"smtkit\x00\x01"
_HEADER = struct.Struct("<8sQQI")  # magic, then the offset, size and CRC-32 of the JSON index
_ALIGNMENT = 64
_HUGE = 1 << 30


def _head(path: StrPath, size: int) -> bytes | None:
    """The first bytes of a regular file. A pipe is left unread."""
    if path == "-" or not os.path.isfile(path):  # noqa: PTH113 (never raises, even for a huge name)
        return None
    with Path(path).open("rb") as file:
        return file.read(size)


def starts_with(path: StrPath, magic: bytes) -> bool:
    return _head(path, len(magic)) == magic


def is_store(path: StrPath) -> bool:
    """Also for a .bin file that has lost its first bytes, which is damaged and not a text table."""
    head = _head(path, len(_MAGIC))
    if head is None or Path(path).suffix != ".bin":
        return head is not None and head.startswith(_MAGIC[:-1])
    return not head.strip(b"\0") or sum(a != b for a, b in zip(head, _MAGIC[:-1], strict=False)) <= 1


def map_file(path: StrPath) -> mmap.mmap:
    with Path(path).open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def release_pages(array: ndarray) -> None:
    """Takes a huge mapped file out of the process's resident memory. The system's cache still has it."""
    owner: Any = array
    while isinstance(owner, ndarray | memoryview):
        owner = owner.base if isinstance(owner, ndarray) else owner.obj
    if isinstance(owner, mmap.mmap) and len(owner) > _HUGE and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)


def too_new(path: StrPath, version: object) -> InputError:
    return InputError(f"format version {version} is newer than this smtkit reads", "Upgrade smtkit.", path)


class StoreWriter:
    """Writes one-dimensional arrays one after another; `info` takes anything JSON can hold."""

    def __init__(self, file: BinaryIO) -> None:
        self.info: dict[str, Any] = {}
        self._file = file
        self._arrays: dict[str, dict[str, Any]] = {}
        file.write(bytes(_HEADER.size))

    def _align(self) -> int:
        self._file.write(bytes(-self._file.tell() % _ALIGNMENT))
        return self._file.tell()

    def add(self, arrays: Mapping[str, ndarray], prefix: str = "") -> None:
        for name, array in arrays.items():
            self.add_pieces(prefix + name, array.dtype, [array])

    def add_pieces(self, name: str, dtype: Any, pieces: Iterable[ndarray]) -> None:
        """Writes an array that never has to be whole in memory."""
        offset = self._align()
        sums, tail = [], np.empty(0, np.uint8)
        for piece in pieces:
            data = np.ascontiguousarray(piece, dtype).reshape(-1).view(np.uint8)
            self._file.write(data.data)
            wanted = -len(tail) % BLOCK_SIZE
            tail, data = np.concatenate([tail, data[:wanted]]), data[wanted:]
            if len(tail) % BLOCK_SIZE == 0:
                whole = len(data) - len(data) % BLOCK_SIZE
                sums += [block_checksums(tail), block_checksums(data[:whole])]
                tail = data[whole:]
        size = self._file.tell() - offset
        self._arrays[name] = {"dtype": np.dtype(dtype).str, "offset": offset, "size": size}
        self._arrays[name]["checksums"] = self._align()
        self._file.write(np.concatenate([*sums, block_checksums(tail)]).tobytes())

    def _finish(self, kind: str, version: int) -> None:
        index = json.dumps({"kind": kind, "version": version, "info": self.info, "arrays": self._arrays})
        offset = self._align()
        self._file.write(index.encode())
        self._file.seek(0)
        self._file.write(_HEADER.pack(_MAGIC, offset, len(index), zlib.crc32(index.encode())))


@contextmanager
def write_store(path: StrPath, kind: str, version: int, durable: bool = False) -> Iterator[StoreWriter]:
    with atomic_file(path, durable) as file:
        writer = StoreWriter(file)
        yield writer
        writer._finish(kind, version)


class _Entries(dict[str, Any]):
    """Part of an index, in which a missing key is the file's fault."""

    def __init__(self, entries: dict[str, Any], path: StrPath) -> None:
        super().__init__(entries)
        self._path = path

    def __missing__(self, key: str) -> NoReturn:
        raise damaged_file(self._path, f"it lacks '{key}'")


def _lies_before(entry: dict[str, Any], end: int) -> bool:
    offset, size, sums, dtype = entry["offset"], entry["size"], entry["checksums"], np.dtype(entry["dtype"])
    return (
        type(offset) is type(size) is type(sums) is int
        and 0 <= offset <= offset + size <= sums <= end - 4 * -(-size // BLOCK_SIZE)
        and dtype.itemsize > 0
        and not dtype.hasobject
        and size % dtype.itemsize == offset % _ALIGNMENT == sums % _ALIGNMENT == 0
    )


def _mapped(path: StrPath, kind: str) -> tuple[mmap.mmap, int]:
    """A container whose header and index are whole, and where its index starts."""
    if not Path(path).exists():
        raise InputError("no such file", f"Check the path of this {kind}.", path)
    if not is_store(path):
        raise InputError(f"this is not an smtkit {kind}", "Check the path.", path)
    if Path(path).stat().st_size < _HEADER.size:
        raise damaged_file(path, "it is cut short")
    data = map_file(path)
    magic, offset, size, crc = _HEADER.unpack_from(data)
    if magic[:-1] != _MAGIC[:-1] or magic[-1] < _MAGIC[-1]:
        raise damaged_file(path, "its header is altered")
    if magic != _MAGIC:
        raise too_new(path, magic[-1])
    if offset + size != len(data):
        raise damaged_file(path, f"it has {len(data):,} bytes instead of {offset + size:,}")
    if zlib.crc32(data[offset:]) != crc:
        raise damaged_file(path, "its index is altered")
    return data, offset


class Store:
    """A mapped container. Opening checks its header and length, and reads no array."""

    def __init__(self, path: StrPath, kind: str, version: int) -> None:
        self.path = path
        self._data, offset = _mapped(path, kind)
        try:
            index = json.loads(self._data[offset:])
            found, written = str(index["kind"]), int(index["version"])
            if found == kind and written <= version:
                self.info: dict[str, Any] = _Entries(index["info"], path)
                self._arrays: dict[str, dict[str, Any]] = _Entries(index["arrays"], path)
                if not all(_lies_before(entry, offset) for entry in self._arrays.values()):
                    raise ValueError
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            raise damaged_file(path, "its index does not describe it") from None
        if found != kind:
            raise InputError(f"this is a {found}, not a {kind}", "Check the path.", path)
        if written > version:
            raise too_new(path, written)

    def guarded(self, name: str) -> Guard:
        """An array that kernels check block by block, as they use it."""
        entry = self._arrays[name]
        data = np.frombuffer(self._data, np.uint8, entry["size"], entry["offset"])
        sums = np.frombuffer(self._data, np.uint32, -(-entry["size"] // BLOCK_SIZE), entry["checksums"])
        return Guard(data.view(entry["dtype"]), sums, self.path)

    def array(self, name: str) -> ndarray:
        """An array checked whole."""
        guard = self.guarded(name)
        guard.verify_all()
        return guard.array

    def part(self, name: str, start: int, end: int) -> ndarray:
        """array[start:end], checked by the blocks that hold it."""
        entry = self._arrays[name]
        dtype = np.dtype(entry["dtype"])
        start, end = start * dtype.itemsize, end * dtype.itemsize
        if not 0 <= start <= end <= entry["size"]:
            raise damaged_file(self.path, f"an offset lies outside '{name}'")
        first, last = start // BLOCK_SIZE, -(-end // BLOCK_SIZE)
        skipped, stop = first * BLOCK_SIZE, min(last * BLOCK_SIZE, entry["size"])
        data = np.frombuffer(self._data, np.uint8, stop - skipped, entry["offset"] + skipped)
        sums = np.frombuffer(self._data, np.uint32, last - first, entry["checksums"] + 4 * first)
        Guard(data, sums, self.path).verify_all()
        return data[start - skipped : end - skipped].view(dtype)

    def arrays(self, prefix: str) -> dict[str, ndarray]:
        named = {name[len(prefix) :]: self.array(name) for name in self._arrays if name.startswith(prefix)}
        return _Entries(named, self.path)
