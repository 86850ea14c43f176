"""Text as a model has it, for use with another decoder: the functions behind `prepare` and `restore`."""

from collections.abc import Callable
from pathlib import Path

from smtkit.core._errors import InputError, StrPath, check_choice
from smtkit.core._files import atomic_file, compressor
from smtkit.core._resources import Resources
from smtkit.decoder.config._ini import Ini
from smtkit.decoder.features._assets import Assets
from smtkit.model._manifest import (
    EXPORTED,
    INI,
    SOURCE_PREPARATION,
    TARGET_PREPARATION,
    TRAINED,
    read_manifest,
)
from smtkit.text.files._reader import check_readable, read_batches
from smtkit.text.prepare._preparation import Preparation

SIDES = ("source", "target")
_FILES = dict(zip(SIDES, (SOURCE_PREPARATION, TARGET_PREPARATION), strict=True))
_BATCH_SIZE = 1000


def preparation_of(model: Path, side: str) -> Preparation:
    check_choice("side", side, SIDES)
    if read_manifest(model, TRAINED, EXPORTED)["kind"] == TRAINED:
        table = Assets(Ini.read(model / INI, alone=False), Resources()).tables[0]
        return Preparation.load(
            model / _FILES[side], table.source_words if side == SIDES[0] else table.target_words
        )
    if not (model / _FILES[side]).exists():
        raise InputError("this export does not say how to prepare text", "Export the model again.", model)
    return Preparation.load(model / _FILES[side])


def copy_preparations(model: Path, folder: Path) -> None:
    """In today's format, which needs no table beside it."""
    for side, name in _FILES.items():
        preparation_of(model, side).save(folder / name)


def _convert(change: Callable[[str], str], source: StrPath, output: StrPath) -> None:
    check_readable(source)
    pack = compressor(output)
    with atomic_file(output) as file:
        file.write(pack(b""))  # a packed file needs its header even if it is empty
        for _, lines in read_batches(source, _BATCH_SIZE):
            file.write(pack("".join(change(line) + "\n" for line in lines).encode()))
            file.flush()


def prepare_text(model: StrPath, input: StrPath, output: StrPath, *, side: str = SIDES[0]) -> None:
    """Tokenises, cases, splits and escapes each line as in the training of a trained or exported model.

    `side` is "source", or "target" for references.
    """
    _convert(preparation_of(Path(model), side).prepare, input, output)


def restore_text(model: StrPath, input: StrPath, output: StrPath) -> None:
    """Turns a decoder's output into text as the model's target language writes it."""
    _convert(preparation_of(Path(model), SIDES[1]).restore, input, output)
