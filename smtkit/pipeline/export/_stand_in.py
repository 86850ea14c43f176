"""A model as it was before it learnt its dev set. Tuning on pairs that a model has learnt costs 3 BLEU."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from smtkit.core._folders import STEPS
from smtkit.core._resources import Resources
from smtkit.core._steps import Runner
from smtkit.decoder.config._ini import Ini
from smtkit.model._manifest import INI
from smtkit.model._model_text import SIDES, preparation_of
from smtkit.pipeline.supervised._data import Data
from smtkit.pipeline.supervised._files import TrainingFiles
from smtkit.pipeline.supervised._fitting import fitted_system
from smtkit.pipeline.supervised._plan import Inputs
from smtkit.pipeline.supervised._settings import TrainingSettings
from smtkit.text._corpus import Corpus
from smtkit.text.prepare._training_text import PreparedText

_BEYOND_MOSES: dict[str, Any] = {
    "joint": "none",
    "backoff": "none",
    "unknown_words": "none",
    "neural": False,
    "distortion_limit": 0,  # and so no swap model
}


def _data(model: Path, manifest: dict[str, Any], pairs: Sequence[list[str]]) -> Data:
    source, target = (
        PreparedText(preparation_of(model, side), Corpus.from_lines(lines), [len(lines)], [])
        for side, lines in zip(SIDES, pairs, strict=True)
    )
    files, every = TrainingFiles(characters=manifest["characters"]), np.ones(len(source.corpus), bool)
    aligned = source.corpus.by_frequency(), target.corpus.by_frequency()
    return Data(files, (source, target), *aligned, ~every, every, None, {}, is_users=False)


def train_stand_in(
    model: Path, manifest: dict[str, Any], pairs: Sequence[list[str]], folder: Path, resources: Resources
) -> Ini:
    """Makes from these pairs the files that Moses can use, and returns the model's ini with their paths."""
    settings = replace(TrainingSettings(**manifest["settings"]), **_BEYOND_MOSES)
    inputs = Inputs(_data(model, manifest, pairs))
    system = fitted_system(folder, inputs, settings, Runner(folder / STEPS, resources))
    ini = Ini.read(model / INI, alone=False)
    for line in ini.features:
        if line.keys.get("path") in system.files:
            line.keys["path"] = str(folder / line.keys["path"])
    return ini
