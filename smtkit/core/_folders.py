"""Output folders: one run at a time, replaced whole, and recovered after a crash."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from smtkit.core._errors import InputError, StrPath
from smtkit.core._files import sibling, unwritable

STEPS = "steps"
_LOCK, _NEW, _OLD, _SCRATCH = "lock", "new", "old", "scratch"


def _clear(work: Path) -> None:
    for name in (_NEW, _SCRATCH):
        shutil.rmtree(work / name, ignore_errors=True)
    with suppress(OSError):
        (work / STEPS).rmdir()


@contextmanager
def workshop(work: Path, output: StrPath) -> Iterator[Path]:
    """Locks the folder `work` for a run that writes `output`, and yields an empty scratch folder in it.

    Only `STEPS` beside that outlasts the run, however it ends.
    """
    from filelock import FileLock, Timeout

    lock = FileLock(work / _LOCK, timeout=0)
    try:
        work.mkdir(parents=True, exist_ok=True)
        if not {entry.name for entry in work.iterdir()} <= {_LOCK, _NEW, _OLD, _SCRATCH, STEPS}:
            raise InputError(
                "smtkit needs this name for its work, but did not write the folder", "Move it.", work
            )
        with suppress(NotImplementedError):  # some network file systems have no locks
            lock.acquire()
    except Timeout:
        raise InputError(
            "another run is writing this folder", "Wait for it, or name another.", output
        ) from None
    except OSError as error:
        raise unwritable(output, error) from None
    try:
        _clear(work)
        (work / _SCRATCH).mkdir()
        yield work / _SCRATCH
    finally:
        _clear(work)
        with suppress(OSError):  # while it is held, where the system allows: no other run can have it then
            (work / _LOCK).unlink()
        lock.release()
        with suppress(OSError):
            work.rmdir()


def scratch_beside(new: Path) -> Path:
    """The scratch folder of the run that fills `new`, which `atomic_folder` yielded."""
    return new.with_name(_SCRATCH)


def _finish_swap(old: Path, final: Path, owned: Callable[[Path], set[str]]) -> None:
    """Puts the old folder back, or else carries a user's files over from it."""
    if not old.exists():
        return
    if not final.exists():
        old.rename(final)
        return
    ours = owned(old)
    for entry in list(old.iterdir()):
        if entry.name not in ours:
            kept = final / entry.name
            while os.path.lexists(kept):
                kept = kept.with_name(kept.name + ".old")
            entry.rename(kept)
    shutil.rmtree(old.rename(old.with_name(_NEW)))  # under a name that a later run simply clears


@contextmanager
def atomic_folder(path: StrPath, owned: Callable[[Path], set[str]]) -> Iterator[Path]:
    """Yields an empty folder whose files become those of `path` on success.

    `owned` names the files of an existing folder that an earlier run wrote. A folder that holds
    files but none of those is refused. Whatever else a user keeps in one of ours is carried over.
    """
    final = Path(path).resolve()
    if final.exists() and not final.is_dir():
        raise InputError("this is a file", "Name a new or empty folder.", path)
    if final.exists() and not owned(final) and any(final.iterdir()):
        raise InputError(
            "the folder holds files that this command did not write", "Name a new or empty folder.", path
        )
    if final in (Path.cwd(), *Path.cwd().parents) or os.path.ismount(final):
        cause = "a mount point or the working directory cannot be replaced"
        raise InputError(cause, "Name a folder inside it.", path)
    work = final.with_name(f".{final.name}.partial")
    with workshop(work, path):
        new, old = work / _NEW, work / _OLD
        _finish_swap(old, final, owned)
        new.mkdir()
        yield new
        try:
            if final.exists():
                final.rename(old)
            new.rename(final)
        except OSError as error:
            cause = f"cannot put the folder in place ({error.strerror})"
            raise InputError(cause, f"The result is in {new.rename(sibling(final, 'new'))}.", path) from None
        finally:
            _finish_swap(old, final, owned)
        shutil.rmtree(work / STEPS, ignore_errors=True)
