"""JSON Lines: an object or a list on each line. One JSON list of those will do too."""

import json
import re
from collections.abc import Iterable, Iterator

from smtkit.core._errors import InputError, StrPath
from smtkit.text.corpora._records import sheet_of_records
from smtkit.text.corpora._sheet import Request, Sheet

_MAX_DEPTH = 4
_OPEN_LIST = re.compile(rb"\[|\[.*[\[{,]")


def is_json(head: bytes) -> bool:
    """A stray line or two may come first, for which the reader then gives a fitting message."""
    return (
        re.match(rb'\s*\[\s*(\{|\[|"[^\n]*\]\s*\n)|\s*([^\n]*\n){0,2}\s*\{\s*"[^"\n]*"\s*:', head) is not None
    )


def _cells(value: object, name: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    """Nested names are joined, as in translation.de."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
            if depth < _MAX_DEPTH:
                yield from _cells(inner, f"{name}.{key}" if name else str(key), depth + 1)
    else:
        yield name, "" if value is None or isinstance(value, bool) else str(value)


def _values(lines: Iterator[bytes]) -> Iterator[tuple[int, bytes]]:
    for number, line in enumerate(lines, 1):
        if _OPEN_LIST.fullmatch(line.strip()):  # one list over the whole file
            yield number, b"\n".join([line, *lines])
        elif line.strip():
            yield number, line


def _records(blocks: Iterable[bytes], path: StrPath) -> Iterator[tuple[int, dict[str, str]]]:
    for number, text in _values(line for block in blocks for line in block.split(b"\n")[:-1]):
        try:
            value = json.loads(
                text.decode(), strict=False, parse_constant=lambda _: None
            )  # pandas writes NaN
        except (ValueError, RecursionError) as error:
            cause = f"the line is not JSON ({getattr(error, 'msg', 'it is nested too deeply or too long')})"
            line = number + getattr(error, "lineno", 1) - 1
            raise InputError(cause, "Write one whole object on each line.", path, line) from None
        is_list = isinstance(value, list) and all(isinstance(entry, dict | list) for entry in value)
        yield from ((number, dict(_cells(entry))) for entry in (value if is_list else [value]))


def read_json_lines(blocks: Iterable[bytes], request: Request) -> Sheet:
    return sheet_of_records(_records(blocks, request.path), request)
