"""Where a model folder keeps what it learns. No manifest lists these files, so they outlast training."""

import os
from pathlib import Path

JOURNAL, FOLDED, LOCK = "learnt.journal", "learnt.bin", "learnt.lock"


def journal_state(folder: Path) -> tuple[int, int, int] | None:
    """Changes whenever the journal does. None if there is none."""
    try:
        found = os.stat(f"{folder}/{JOURNAL}")  # noqa: PTH116 (several times as fast, for each translation)
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_mtime_ns


def has_learnt(folder: Path) -> bool:
    """Whether it has any pair now. A journal's first line is none."""
    try:
        with (folder / JOURNAL).open("rb") as journal:
            if journal.readline() and journal.readline().endswith(b"\n"):
                return True
    except OSError:
        pass
    return (folder / FOLDED).exists()
