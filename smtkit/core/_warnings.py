"""Keeping work that is done again from repeating its warnings."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

_log = logging.getLogger("smtkit")


@contextmanager
def each_warning_once() -> Iterator[None]:
    given = set[str]()

    def passes(record: logging.LogRecord) -> bool:
        if record.levelno != logging.WARNING:
            return True
        is_new = (message := record.getMessage()) not in given
        given.add(message)
        return is_new

    _log.addFilter(passes)
    try:
        yield
    finally:
        _log.removeFilter(passes)
