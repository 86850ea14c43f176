"""From parallel text to a tuned model folder: the function behind `smtkit train`."""

import logging
import tempfile
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from smtkit.core._errors import InputError, StrPath
from smtkit.core._resources import Resources
from smtkit.decoder._decoder import Engine
from smtkit.decoder._ini import Ini
from smtkit.model._manifest import INI, SOURCE_PREPARATION, TARGET_PREPARATION, TRAINED, new_folder
from smtkit.pipeline._compounding import split_compounds
from smtkit.pipeline._data import Data, DevSet, Files, load_data
from smtkit.pipeline._presets import Recipe
from smtkit.pipeline._settings import Settings
from smtkit.pipeline._steps import Steps, Stopwatch
from smtkit.pipeline._system import System
from smtkit.text._corpus import Corpus
from smtkit.text._vocabulary import ABSENT
from smtkit.tune._loop import Round, TuningError, dev_bleu, tune

_CSM_WEIGHTS = (0.5, 0.2, 0.8)  # the first serves for tuning, and without a dev set
_log = logging.getLogger("smtkit")


@dataclass
class TrainingSummary:
    """What `train` made. The dev figures are None if the model was not tuned."""

    pairs: int = 0
    dropped: dict[str, int] = field(default_factory=dict)  # pairs, by reason
    source_words: int = 0
    target_words: int = 0
    phrase_pairs: int = 0
    ngrams: int = 0
    size: int = 0  # of the folder, in bytes
    dev_pairs: int | None = None
    dev_unknown: float | None = None  # the percentage of its source words that the training pairs lack
    dev_bleu: float | None = None
    seconds: dict[str, float] = field(default_factory=dict)  # by step


def unknown_rate(lines: list[str], engine: Engine) -> float:
    """The percentage of words in prepared text that the first phrase table has never seen."""
    text = Corpus.from_lines(lines)
    unknown = engine.tables[0].source_words.ids_of(text.vocabulary) == ABSENT
    return 100 * int(text.counts()[unknown].sum()) / max(len(text.tokens), 1)


class Trainer:
    """Trains systems on one set of files. What they have in common is made once, and kept in `scratch`."""

    def __init__(self, files: Files, scratch: Path, resources: Resources) -> None:
        self._files, self._scratch, self._resources = files, scratch, resources
        resources.scratch = scratch
        self._stopwatch = Stopwatch()
        self._data: dict[tuple[int, int | None], Data] = {}
        self._split_data: dict[tuple[int, int | None], Data] = {}
        self._steps: dict[int, Steps] = {}

    def _prepare(self, recipe: Recipe) -> tuple[Settings, Steps]:
        early = recipe.settings()
        if early.clustering == "bilingual" and any(self._files.classes):
            raise InputError(
                "bilingual clustering would change the given classes", "Drop it, or the class files."
            )
        if "classes" in early.listed("unknown_words") and not self._files.classes_unknown_words:
            _log.warning("Without --mono-source or --source-classes, no unknown word has a class.")
        holds_out = early.max_rounds and self._files.dev_source is None
        key = early.max_sentence_length, early.seed if holds_out else None
        if key not in self._data:
            with self._stopwatch.step("preparation"):
                self._data[key] = load_data(self._files, *key, self._resources)
        data = self._data[key]
        settings = recipe.settings(data)
        if "compounds" in settings.listed("unknown_words"):
            if key not in self._split_data:
                with self._stopwatch.step("compounds"):
                    self._split_data[key] = split_compounds(data, self._resources)
            data = self._split_data[key]
        if id(data) not in self._steps:
            folder = Path(tempfile.mkdtemp(dir=self._scratch))
            self._steps[id(data)] = Steps(data, folder, self._stopwatch, self._resources)
        return settings, self._steps[id(data)]

    def _tune(self, ini: Ini, dev: DevSet, settings: Settings) -> tuple[Engine, Round, list[float]]:
        engine = Engine(ini, self._resources)
        try:
            return engine, *tune(engine, dev.source, [dev.target], settings.tuning(), self._resources)
        except TuningError as error:
            if not dev.held_out:
                raise TuningError(error.cause, error.remedy, self._files.dev_target) from None
            remedy = "Give more text and check that its lines match, or skip tuning with --max-rounds 0."
            raise TuningError(error.cause, remedy, self._files.target) from None

    def _choose_csm_weight(self, system: System, ini: Ini, dev: DevSet, settings: Settings) -> Settings:
        """Tries each mix with feature weights that are tuned for the first, and leaves the best in place."""
        self._tune(ini, dev, settings)
        bleu = {}
        for weight in _CSM_WEIGHTS:
            system.replace_table(replace(settings, csm_weight=weight))
            bleu[weight] = dev_bleu(Engine(ini, self._resources), dev.source, [dev.target], self._resources)
            _log.info("CSM weight %g: dev BLEU %.2f", weight, bleu[weight])
        settings = replace(settings, csm_weight=max(bleu, key=bleu.__getitem__))
        system.replace_table(settings)
        return settings

    def train(
        self, recipe: Recipe, folder: Path, manifest: dict[str, Any], tuning_run: int = 0
    ) -> TrainingSummary:
        """Fills a new model folder. A later `tuning_run` has the same data, and tunes with another seed."""
        from smtkit.metrics._scores import corpus_bleu

        self._stopwatch.seconds = {}
        settings, steps = self._prepare(recipe)
        data, weight_is_open = steps.data, settings.interpolates and not settings.csm_weight
        settings = replace(settings, seed=settings.seed + tuning_run)
        if weight_is_open:
            settings = replace(settings, csm_weight=_CSM_WEIGHTS[0])
        for text, name in zip(data.texts, (SOURCE_PREPARATION, TARGET_PREPARATION), strict=True):
            text.preparation.save(folder / name)
        system = System(folder, settings, steps)
        summary = TrainingSummary(
            len(data.source), data.dropped, len(data.source.tokens), len(data.target.tokens)
        )
        summary.phrase_pairs, summary.ngrams = system.table.count or 0, system.language_model.count or 0
        ini, curve = system.ini(), list[float]()
        if data.dev and settings.max_rounds:
            with self._stopwatch.step("tuning"):
                if weight_is_open:
                    settings = self._choose_csm_weight(system, ini, data.dev, settings)
                engine, best, curve = self._tune(ini, data.dev, settings)
                output = list(map(data.texts[1].preparation.restore, best.translations))
                summary.dev_bleu = corpus_bleu(output, [data.dev.reference], self._files.tokenized)
            summary.dev_pairs, summary.dev_unknown = len(output), unknown_rate(data.dev.source, engine)
        ini.write(folder / INI, "Trained by smtkit. Paths are relative to this file.")
        summary.size = sum(file.stat().st_size for file in folder.iterdir() if file.is_file())
        summary.seconds = self._stopwatch.seconds
        digests = {
            prefix + side: digest
            for side, text in zip(("source", "target"), data.texts, strict=True)
            for prefix, digest in zip(("", "mono-"), text.digests, strict=False)
        }
        manifest.update(
            tokenized=self._files.tokenized,
            settings=asdict(settings),
            sha256=digests,
            tuning_bleu=[round(score, 2) for score in curve],
        )
        return summary


def train(
    source: StrPath,
    target: StrPath,
    model: StrPath,
    *,
    dev_source: StrPath | None = None,
    dev_target: StrPath | None = None,
    source_lang: str | None = None,
    target_lang: str | None = None,
    tokenized: bool = False,
    mono_source: StrPath | None = None,
    mono_target: StrPath | None = None,
    source_classes: StrPath | None = None,
    target_classes: StrPath | None = None,
    preset: str = "best",
    threads: int | None = None,
    memory: int | str | None = None,
    **settings: Any,
) -> TrainingSummary:
    """Trains and tunes a system on two files that match line by line, and writes its folder.

    `settings` are the further options of `smtkit train`, such as seed=2 or lm_order=4.
    """
    extras = (mono_source, mono_target), (source_classes, target_classes)
    files = Files(source, target, dev_source, dev_target, source_lang, target_lang, tokenized, *extras)
    recipe, resources = Recipe(preset, settings), Resources(threads, memory)
    with new_folder(model, TRAINED) as (folder, manifest), tempfile.TemporaryDirectory(dir=folder) as scratch:
        return Trainer(files, Path(scratch), resources).train(recipe, folder, manifest)
