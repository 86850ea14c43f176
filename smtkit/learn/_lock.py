"""The lock by which writers take turns. A process that dies lets go of it."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from smtkit.core._errors import InputError
from smtkit.core._folders import acquire
from smtkit.decoder.config._learnt_files import LOCK

_PATIENCE, _PAUSE = 30, 0.005  # seconds: in all, and between two tries


def _flock(descriptor: int, folder: Path) -> bool:
    """False where the system or the disk has no such lock."""
    deadline = time.monotonic() + _PATIENCE
    with suppress(ImportError, OSError):
        import fcntl

        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return True
            time.sleep(_PAUSE)
        raise InputError("another run is writing this folder", "Wait for it, and try again.", folder)
    return False


@contextmanager
def write_lock(folder: Path) -> Iterator[None]:
    """filelock would take a third of the time of learning a pair, so it serves only where flock cannot."""
    descriptor = os.open(f"{folder}/{LOCK}", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        if _flock(descriptor, folder):
            yield
            return
    finally:
        os.close(descriptor)
    from filelock import FileLock

    lock = FileLock(folder / f"{LOCK}.soft", timeout=_PATIENCE)
    acquire(lock, folder)
    try:
        yield
    finally:
        lock.release()
