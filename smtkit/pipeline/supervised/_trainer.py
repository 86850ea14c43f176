"""Training systems on one set of files."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from smtkit.core._errors import InputError
from smtkit.core._resources import Resources
from smtkit.core._settings import refuse_conflicts
from smtkit.core._steps import Runner, Step
from smtkit.decoder._engine import Engine
from smtkit.model._dev_set import DEV_SET, KeptDevSet
from smtkit.pipeline.report._page import REPORT
from smtkit.pipeline.report._training import training_page
from smtkit.pipeline.results._training import TrainingResult, TrainingSummary
from smtkit.pipeline.supervised._compounding import split_compounds
from smtkit.pipeline.supervised._data import Data, load_data
from smtkit.pipeline.supervised._files import TrainingFiles
from smtkit.pipeline.supervised._findings import measure
from smtkit.pipeline.supervised._fitting import TooSmallError, fitted_system, size_of
from smtkit.pipeline.supervised._model_folder import Written, write_model
from smtkit.pipeline.supervised._plan import Inputs
from smtkit.pipeline.supervised._presets import Recipe
from smtkit.pipeline.supervised._settings import TrainingSettings

_LEAST_HELD_OUT = 0.025  # of the pairs; fewer would not repay a second pass
_log = logging.getLogger("smtkit")


def _check(settings: TrainingSettings, files: TrainingFiles, chosen: dict[str, Any]) -> None:
    if files.lm is not None and (chosen.get("lm_order") or chosen.get("lm_prune")):
        _log.warning("A given language model is used as it is, whatever --lm-order and --lm-prune say.")
    if settings.mdl_weight and settings.mdl == "none":
        _log.warning("Without --mdl, --mdl-weight has no effect.")
    if settings.clustering == "bilingual" and any(files.classes):
        raise InputError(
            "bilingual clustering would change the given classes", "Drop it, or the class files."
        )
    if files.alignment and "compounds" in settings.listed("unknown_words"):
        raise InputError("splitting compounds would shift the given links", "Drop it, or the alignment.")
    if files.alignment and settings.mdl == "paper":
        raise InputError("--mdl paper uses no links", "Drop the alignment, or use --mdl extended.")
    if settings.refine and not any(files.monolingual):
        raise InputError(
            "--refine needs --mono-source and --mono-target, or at least one", "Name the texts, or drop it."
        )
    refuse_conflicts(
        {
            "--refine is for words, not --characters": settings.refine and files.characters,
            "--refine aligns its own pairs, without --alignment": settings.refine and files.alignment,
        }
    )
    if "classes" in settings.listed("unknown_words") and not files.classes_unknown_words:
        _log.warning("Without --mono-source or --source-classes, no unknown word has a class.")


def _gains_by_held_out(data: Data, recipe: Recipe, settings: TrainingSettings) -> bool:
    """The baseline and tokenised text are trained as in Moses. Inducing a table twice takes too long."""
    is_enough = data.held.sum() >= _LEAST_HELD_OUT * len(data.source)
    is_like_moses = recipe.preset == "baseline" or data.files.tokenized
    return bool(is_enough and not is_like_moses and not settings.induction())


def _keep_other_pairs(folder: Path, data: Data) -> None:
    """A dev set that a model has learnt is of use only with all that is needed to train without it."""
    files = data.files
    if data.made or files.lm or any(files.monolingual) or any(files.classes):
        (folder / DEV_SET).unlink(missing_ok=True)
    elif data.dev and (folder / DEV_SET).exists():
        KeptDevSet([data.dev.source, data.dev.target], [data.source.lines(), data.target.lines()]).save(
            folder
        )


class Trainer:
    """The runner makes what the systems have in common once."""

    def __init__(self, files: TrainingFiles, runner: Runner, resources: Resources) -> None:
        self._files, self._runner, self._resources = files, runner, resources
        self._data: dict[tuple[int, int | None, bool], Data] = {}
        self._inputs: dict[tuple[object, bool], Inputs] = {}
        self.placed: dict[str, Step] = {}  # the steps behind the last system's files

    def _prepare(self, recipe: Recipe) -> tuple[TrainingSettings, Inputs]:
        early, stopwatch = recipe.settings(self._files), self._runner.stopwatch
        _check(early, self._files, recipe.chosen)
        holds_out = early.max_rounds and self._files.dev_source is None
        insists = bool(holds_out and recipe.chosen.get("max_rounds"))
        key = early.max_sentence_length, early.seed if holds_out else None, insists
        if key not in self._data:
            with stopwatch.step("preparation"):
                self._data[key] = load_data(self._files, *key, self._resources)
        data = self._data[key]
        settings = recipe.settings(self._files, data)
        splits = "compounds" in settings.listed("unknown_words")
        if (key, splits) not in self._inputs:
            if splits:
                with stopwatch.step("compounds"):
                    data = split_compounds(data, self._resources)
            self._inputs[key, splits] = Inputs(data)
        return settings, self._inputs[key, splits]

    def _add_held_out(
        self, folder: Path, inputs: Inputs, settings: TrainingSettings, summary: TrainingSummary
    ) -> None:
        """The tuned weights stay, and the dev figures are those from before."""
        _log.info("Learning from the held-out pairs too.")
        try:
            system = fitted_system(folder, inputs.with_held_out(), settings, self._runner)
        except TooSmallError:
            _log.info("They do not fit --max-size.")
            fitted_system(folder, inputs, settings, self._runner)
            return
        _keep_other_pairs(folder, inputs.data)
        earlier, self.placed = self.placed, system.files
        self._runner.supersede(earlier.values())
        summary.phrase_pairs, summary.ngrams = system.table["pairs"], system.language_model["ngrams"]
        summary.size, summary.learnt_dev_pairs = size_of(folder), True

    def _refine(self, recipe: Recipe, folder: Path, manifest: dict[str, Any], plain: Written) -> Written:
        """Puts a system with made-up pairs in the place of the plain one, unless the dev set prefers that."""
        from smtkit.pipeline.supervised._refining import with_made_up  # other models need not wait for it

        def replaced(old: Written, inputs: Inputs, settings: TrainingSettings) -> Written:
            self._runner.supersede(
                each for step in old.system.files.values() for each in step.with_sources().values()
            )
            for name in [*old.system.files, DEV_SET]:
                (folder / name).unlink(missing_ok=True)
            return write_model(folder, manifest, inputs, settings, self._runner)

        inputs = with_made_up(plain.system.plan.inputs, plain.settings, self._runner)
        settings = recipe.settings(self._files, inputs.data)
        limit = plain.settings.distortion_limit if plain.settings.is_best else settings.distortion_limit
        refined = replaced(plain, inputs, replace(settings, seed=plain.settings.seed, distortion_limit=limit))
        if plain.tuned and refined.tuned and refined.tuned.value <= plain.tuned.value:
            _log.warning("The made-up pairs gain nothing on the dev set, so the model does without them.")
            return replaced(refined, plain.system.plan.inputs, plain.settings)
        return refined

    def train(
        self, name: str, recipe: Recipe, folder: Path, manifest: dict[str, Any], tuning_run: int = 0
    ) -> TrainingResult:
        """Fills a new model folder. A later `tuning_run` has the same data, and tunes with another seed."""
        self._runner.stopwatch.seconds = {}
        settings, inputs = self._prepare(recipe)
        settings = replace(settings, seed=settings.seed + tuning_run)
        limit_is_open = "distortion_limit" not in recipe.chosen
        model = write_model(folder, manifest, inputs, settings, self._runner, limit_is_open)
        if settings.refine:
            model = self._refine(recipe, folder, manifest, model)
            inputs = model.system.plan.inputs
        result = measure(
            inputs.data, model, Engine(model.ini, self._resources), self._runner.stopwatch.seconds
        )
        self.placed = model.system.files
        if _gains_by_held_out(inputs.data, recipe, model.settings):
            self._add_held_out(folder, inputs, model.settings, result.summary)
        training_page(name, result).write(folder / REPORT)
        return result
