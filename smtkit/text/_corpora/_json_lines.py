"""JSON Lines: an object or a list on each line."""

import json
import re
from collections.abc import Iterable, Iterator

from smtkit.core._errors import InputError, StrPath
from smtkit.text._corpora._table import Table, table_of

_MAX_DEPTH = 4


def is_json(head: bytes) -> bool:
    return re.match(rb'\s*(\{\s*"|\[\s*(\{|"[^\n]*\]\s*\n))', head) is not None


def _cells(value: object, name: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    """Nested names are joined, as in translation.de."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
            if depth < _MAX_DEPTH:
                yield from _cells(inner, f"{name}.{key}" if name else str(key), depth + 1)
    else:
        yield name, "" if value is None or isinstance(value, bool) else str(value)


def _records(blocks: Iterable[bytes], path: StrPath) -> Iterator[tuple[int, dict[str, str]]]:
    for number, line in enumerate((line for block in blocks for line in block.split(b"\n")[:-1]), 1):
        if not line.strip():
            continue
        try:
            value = json.loads(line.decode(), strict=False)
        except (ValueError, RecursionError) as error:
            cause = f"the line is not JSON ({getattr(error, 'msg', 'it is nested too deeply or too long')})"
            raise InputError(cause, "Write one whole object on each line.", path, number) from None
        if isinstance(value, list) and value and all(isinstance(entry, dict) for entry in value):
            yield from ((number, dict(_cells(entry))) for entry in value)
        else:
            yield number, dict(_cells(value))


def read_json_lines(blocks: Iterable[bytes], path: StrPath) -> Table:
    return table_of(_records(blocks, path))
