"""From prepared data to the files of a tuned model."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from smtkit.align._word_order import distortion_limit_for
from smtkit.core._resources import Resources
from smtkit.core._steps import Runner
from smtkit.decoder._engine import Engine
from smtkit.decoder.config._ini import Ini
from smtkit.model._dev_set import KeptDevSet
from smtkit.model._feature_files import lines_beyond_moses
from smtkit.model._manifest import INI, SOURCE_PREPARATION, TARGET_PREPARATION
from smtkit.pipeline.refinement._lengths import fit_length
from smtkit.pipeline.supervised._data import Data
from smtkit.pipeline.supervised._fitting import fitted_system, size_of
from smtkit.pipeline.supervised._plan import Inputs, Plan
from smtkit.pipeline.supervised._settings import TrainingSettings
from smtkit.pipeline.supervised._sizes import Sizes
from smtkit.pipeline.supervised._system import System
from smtkit.pipeline.supervised._tuning import CSM_WEIGHTS, Tuned, Tuner


@dataclass(frozen=True)
class Written:
    system: System
    ini: Ini
    settings: TrainingSettings  # with what the dev set has chosen
    tuned: Tuned | None
    size: int  # in bytes


def _digests(data: Data) -> dict[str, str]:
    return {
        prefix + side: digest
        for side, text in zip(("source", "target"), data.texts, strict=True)
        for prefix, digest in zip(("", "mono-"), text.digests, strict=False)
    } | {side: text.digest for side, text in zip(("source", "target"), data.typed, strict=False)}


def write_model(
    folder: Path,
    manifest: dict[str, Any],
    inputs: Inputs,
    settings: TrainingSettings,
    runner: Runner,
    limit_is_open: bool = False,
) -> Written:
    """If `limit_is_open`, the links may widen the distortion limit, or for an induced table the dev set."""
    data, weight_is_open = inputs.data, settings.interpolates and not settings.csm_weight
    if weight_is_open:
        settings = replace(settings, csm_weight=CSM_WEIGHTS[0])
    for text, file in zip(data.texts, (SOURCE_PREPARATION, TARGET_PREPARATION), strict=True):
        text.preparation.save(folder / file)
    if limit_is_open and settings.is_best and not (settings.induction() or settings.hierarchical):
        links = runner.load(Plan(inputs, settings, Sizes()).alignment())
        limit = distortion_limit_for(data.all_pairs[0], links, settings.distortion_limit)
        settings = replace(settings, distortion_limit=limit)
    system = fitted_system(folder, inputs, settings, runner)
    ini, tuned = system.ini(settings), None
    if data.dev and settings.max_rounds:
        tuner = Tuner(system, runner)
        if limit_is_open and settings.induction() and settings.distortion_limit:
            settings = tuner.choose_distortion_limit(settings)
        if weight_is_open:
            settings = tuner.choose_csm_weight(settings)
        tuned, ini = tuner.tune(settings), tuner.ini
        if lines_beyond_moses(ini) and settings.max_size is None:
            KeptDevSet([data.dev.source, data.dev.target]).save(folder)
    elif data.made and len(data.source):
        fit_length(Engine(ini, Resources()), data.text(0), (data.source, data.target))
    ini.write(folder / INI, "Trained by smtkit. Paths are relative to this file.")
    manifest.update(
        tokenized=data.files.tokenized,
        characters=data.files.characters,
        settings=asdict(settings),
        sha256=_digests(data),
    )
    manifest["languages"] = data.files.languages
    manifest[f"tuning_{settings.metric}"] = [round(score, 2) for score in tuned.curve] if tuned else []
    return Written(system, ini, settings, tuned, size_of(folder))
