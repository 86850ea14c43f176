"""How library code reports progress without knowing who watches."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Progress:
    """Shows nothing. The command line installs a subclass that draws bars."""

    @contextmanager
    def task(self, label: str, total: int | None) -> Iterator[Callable[[], None]]:
        """Yields the function to call after each of `total` units of work."""
        yield lambda: None


_current = Progress()


def install(progress: Progress) -> None:
    global _current
    _current = progress


def current() -> Progress:
    return _current
