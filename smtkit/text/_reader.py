"""The one reader of users' text files: any compression and line ending in, UTF-8 lines out."""

import codecs
import io
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from smtkit.core._errors import InputError, StrPath

_BLOCK_SIZE = 1 << 20
_WIDE_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def check_readable(*paths: StrPath) -> None:
    if sum(path == "-" for path in paths) > 1:
        raise InputError("standard input is named twice", "Give all but one as files.")
    for path in paths:
        if path != "-" and not Path(path).exists():
            raise InputError("no such file", "Check the path.", path)
        if path != "-" and Path(path).is_dir():
            raise InputError("this is a folder", "Name a file.", path)


def _open(path: StrPath) -> io.FileIO:
    check_readable(path)
    try:
        # Unbuffered, so that a read returns what a pipe holds instead of waiting for more.
        return io.FileIO(0, closefd=False) if path == "-" else io.FileIO(path)
    except OSError as error:
        raise InputError(f"cannot read the file ({error.strerror})", "Check its permissions.", path) from None


class _Replay(io.RawIOBase):
    """A file with the bytes already taken from it put back."""

    def __init__(self, head: bytes, file: io.FileIO) -> None:
        self._head, self._file = io.BytesIO(head), file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        return self._head.readinto(buffer) or self._file.readinto(buffer)


def _unpacked(path: StrPath) -> Iterator[bytes]:
    with _open(path) as file:
        head = file.read(_BLOCK_SIZE) or b""
        while 0 < len(head) < 10 and b"\n" not in head and (more := file.read(_BLOCK_SIZE)):
            head += more
        stream: Any = _Replay(head, file)
        errors: tuple[type[Exception], ...] = (OSError, EOFError, zlib.error)
        if head.startswith(b"\x1f\x8b"):
            import gzip

            stream = gzip.GzipFile(fileobj=io.BufferedReader(stream))
        elif head.startswith(b"BZh") and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
            import bz2

            stream = bz2.BZ2File(io.BufferedReader(stream))
        elif head.startswith(b"\xfd7zXZ\x00"):
            import lzma

            stream = lzma.LZMAFile(io.BufferedReader(stream))  # noqa: SIM115 (closing `file` is enough)
            errors += (lzma.LZMAError,)
        try:
            while data := stream.read(_BLOCK_SIZE):
                yield data
        except errors as error:
            raise InputError(f"the file is damaged ({error})", "Copy or download it again.", path) from None


def _as_utf8(path: StrPath) -> Iterator[bytes]:
    pieces = _unpacked(path)
    head = next(pieces, b"")
    encoding = next((name for mark, name in _WIDE_ENCODINGS.items() if head.startswith(mark)), None)
    if encoding is None:
        if b"\x00" in head[:2]:
            raise InputError("the file is binary, or UTF-16 without a mark", "Save it as UTF-8.", path, 1)
        yield head.removeprefix(codecs.BOM_UTF8)
        yield from pieces
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        yield decoder.decode(head).encode()
        for piece in pieces:
            yield decoder.decode(piece).encode()
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        raise InputError(f"the text is not valid {encoding.upper()}", "Save it as UTF-8.", path) from None


def _whole_lines(pieces: Iterable[bytes]) -> Iterator[bytes]:
    held: list[bytes] = []
    has_line_feed = False
    for piece in pieces:
        end = piece.rfind(b"\n") + 1
        if end:
            has_line_feed = True
            block = b"".join([*held, piece[:end]])
            yield block.replace(b"\r\n", b"\n") if b"\r" in block else block
            held = []
        held.append(piece[end:])
    if rest := b"".join(held):
        # A bare CR ends lines only in a file without any LF; elsewhere it would shift one side.
        rest = rest if has_line_feed else rest.replace(b"\r", b"\n")
        yield rest.removesuffix(b"\n").removesuffix(b"\r") + b"\n"


def read_blocks(path: StrPath) -> Iterator[tuple[int, bytes]]:
    """Yields (number of the first line, valid UTF-8 that ends in a line feed). "-" is standard input."""
    line = 1
    for block in _whole_lines(_as_utf8(path)):
        try:
            if not block.isascii():
                block.decode()
        except UnicodeDecodeError as error:
            raise InputError(
                f"byte 0x{block[error.start]:02X} is not valid UTF-8",
                "Convert the file, for example with: iconv -f windows-1252 -t utf-8",
                path,
                line + block.count(b"\n", 0, error.start),
            ) from None
        yield line, block
        line += block.count(b"\n")


def read_batches(path: StrPath, size: int) -> Iterator[tuple[int, list[str]]]:
    """Yields (number of the first line, at most `size` lines) without waiting to fill a batch."""
    for first, block in read_blocks(path):
        lines = block.decode().split("\n")[:-1]
        for start in range(0, len(lines), size):
            yield first + start, lines[start : start + size]


def read_lines(path: StrPath) -> list[str]:
    return [line for _, lines in read_batches(path, _BLOCK_SIZE) for line in lines]


def check_parallel(first: StrPath, n_first: int, second: StrPath, n_second: int) -> None:
    """Refuses two files that should match line by line, if they are empty or differ in length."""
    for path, n_lines in ((first, n_first), (second, n_second)):
        if n_lines == 0:
            raise InputError("the file is empty", "Give a file with one sentence a line.", path)
    if n_first != n_second:
        raise InputError(
            f"it has {n_second:,} lines, but {first} has {n_first:,}",
            "The files must match line by line; look for missing or broken lines.",
            second,
        )


def read_parallel(first: StrPath, *others: StrPath) -> list[list[str]]:
    check_readable(first, *others)
    texts = [read_lines(path) for path in (first, *others)]
    for path, lines in zip(others, texts[1:], strict=True):
        check_parallel(first, len(texts[0]), path, len(lines))
    return texts
