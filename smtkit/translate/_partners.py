"""Which two models can answer together."""

from pathlib import Path

from smtkit.core._errors import InputError
from smtkit.decoder.config._ini import Ini
from smtkit.learn._holdings import holds_pairs
from smtkit.model._manifest import SOURCE_PREPARATION, TARGET_PREPARATION, TRAINED, read_manifest


def check_partners(model: Path | Ini, partner: Path) -> None:
    """They share one text layer, so both must have the same words."""
    if isinstance(model, Ini):
        raise InputError(
            "a moses.ini cannot be combined", "Name two folders from 'smtkit train'.", model.path
        )
    for folder in (model, partner):
        read_manifest(folder, TRAINED)
        if holds_pairs(folder):
            remedy = (
                "Translate with this model alone, or train both again with those pairs and take them back."
            )
            raise InputError("a combination cannot use learnt pairs", remedy, folder)
    for name in (SOURCE_PREPARATION, TARGET_PREPARATION):
        if (model / name).read_bytes() != (partner / name).read_bytes():
            remedy = "Train both on the same files, with the same preset."
            raise InputError(f"it prepares its text in another way than {model}", remedy, partner)
