"""Remembering what a method returned."""

from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")
_SIZE = 1 << 16


def cached(found: dict[Any, Result], method: Callable[..., Result], *arguments: Any) -> Result:
    """lru_cache would hold the method's owner in a cycle, and so keep its mapped files open."""
    if (result := found.get(arguments)) is None:
        if len(found) >= _SIZE:
            found.clear()
        result = found[arguments] = method(*arguments)
    return result
