"""From parallel text to a tuned model folder: the function behind `smtkit train`."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from smtkit.align._aligner import Aligner
from smtkit.core._errors import InputError, StrPath
from smtkit.core._resources import Resources
from smtkit.decoder._assets import COMPILED_TABLE
from smtkit.decoder._decoder import Engine
from smtkit.decoder._ini import Ini
from smtkit.decoder._sections import Value
from smtkit.lm._compiled import save_automaton
from smtkit.lm._kneser_ney import estimate
from smtkit.model._manifest import INI, SOURCE_PREPARATION, TARGET_PREPARATION, TRAINED, new_folder
from smtkit.phrases._extraction import Extraction
from smtkit.pipeline._data import Data, DevSet, Files, load_data
from smtkit.pipeline._settings import Settings, choose_settings
from smtkit.text._corpus import Corpus
from smtkit.text._vocabulary import ABSENT
from smtkit.tune._loop import TuningError, tune

_TABLE, _LANGUAGE_MODEL = "phrase-table.bin", "lm.bin"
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


def _initial_ini(folder: Path, settings: Settings) -> Ini:
    factors = "input-factor=0 output-factor=0"
    features = {
        "UnknownWordPenalty": "UnknownWordPenalty0= 1",
        "WordPenalty": "WordPenalty0= -1",
        "PhrasePenalty": "PhrasePenalty0= 0.2",
        f"{COMPILED_TABLE} name=TranslationModel0 num-features=4 path={_TABLE} {factors}": (
            "TranslationModel0= 0.2 0.2 0.2 0.2"
        ),
    }
    for k, kind in enumerate(settings.phrases().reordering):
        keys = f"num-features={kind.n_values} type={kind.name}-{kind.values} {factors} property-index={k}"
        name = f"LexicalReordering{k}"
        features[f"LexicalReordering name={name} {keys}"] = f"{name}=" + " 0.3" * kind.n_values
    features["Distortion"] = "Distortion0= 0.3"
    features[f"KENLM name=LM0 factor=0 path={_LANGUAGE_MODEL} order={settings.lm_order}"] = "LM0= 0.5"
    sections: dict[str, list[Any]] = {
        "input-factors": [0],
        "mapping": ["0 T 0"],
        "distortion-limit": [settings.distortion_limit],
        "max-phrase-length": [settings.max_phrase_length],
        "search-algorithm": [1],
        "cube-pruning-pop-limit": [settings.pop_limit],
        "stack": [settings.pop_limit],
        "feature": list(features),
        "weight": list(features.values()),
    }
    values = {name: [Value(str(line)) for line in lines] for name, lines in sections.items()}
    return Ini(folder / INI, values, self_contained=True)


def unknown_rate(lines: list[str], engine: Engine) -> float:
    """The percentage of words in prepared text that the first phrase table has never seen."""
    text = Corpus.from_lines(lines)
    unknown = engine.tables[0].source_words.ids_of(text.vocabulary) == ABSENT
    return 100 * int(text.counts()[unknown].sum()) / max(len(text.tokens), 1)


class _Training:
    def __init__(self, folder: Path, settings: Settings, resources: Resources) -> None:
        self._folder, self._settings, self._resources = folder, settings, resources
        self.summary = TrainingSummary()

    @contextmanager
    def _step(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.summary.seconds[name] = time.perf_counter() - start
        _log.info("%s: %.1f s", name.capitalize(), self.summary.seconds[name])

    def prepare(self, files: Files) -> Data:
        settings, summary = self._settings, self.summary
        with self._step("preparation"):
            seed = settings.seed if settings.max_rounds else None
            data = load_data(files, settings.max_sentence_length, seed, self._resources)
            for text, name in zip(data.texts, (SOURCE_PREPARATION, TARGET_PREPARATION), strict=True):
                text.preparation.save(self._folder / name)
        summary.pairs, summary.dropped = len(data.source), data.dropped
        summary.source_words, summary.target_words = len(data.source.tokens), len(data.target.tokens)
        return data

    def language_model(self, data: Data) -> None:
        with self._step("language model"):
            ngrams = estimate(
                data.monolingual, self._settings.lm_order, self._settings.lm_prune, self._resources
            )
            save_automaton(ngrams, self._folder / _LANGUAGE_MODEL, self._resources)
        self.summary.ngrams = sum(map(len, ngrams.levels))

    def phrases(self, data: Data) -> None:
        pairs, resources = (data.source, data.target), self._resources
        with self._step("alignment"):
            alignment = Aligner.train(*pairs, resources).align(
                *pairs, self._settings.heuristic, self._settings.link_threshold, resources
            )
        with self._step("phrases"):
            extraction = Extraction(*pairs, alignment, self._settings.phrases(), resources)
            self.summary.phrase_pairs = extraction.table().save(self._folder / _TABLE)
        if self.summary.phrase_pairs == 0:
            raise InputError(
                "no phrase pair could be learnt", "Give more text, and check that its lines match."
            )

    def tune(self, ini: Ini, dev: DevSet, data: Data, files: Files) -> list[float]:
        from smtkit.metrics._scores import corpus_bleu

        with self._step("tuning"):
            engine = Engine(ini, self._resources)
            try:
                best, curve = tune(engine, dev.source, [dev.target], self._settings.tuning(), self._resources)
            except TuningError as error:
                if not dev.held_out:
                    raise TuningError(error.cause, error.remedy, files.dev_target) from None
                remedy = "Give more text and check that its lines match, or skip tuning with --max-rounds 0."
                raise TuningError(error.cause, remedy, files.target) from None
            output = list(map(data.texts[1].preparation.restore, best.translations))
            self.summary.dev_bleu = corpus_bleu(output, [dev.reference], files.tokenized)
        self.summary.dev_pairs, self.summary.dev_unknown = len(dev.source), unknown_rate(dev.source, engine)
        return curve


def train_system(files: Files, model: StrPath, settings: Settings, resources: Resources) -> TrainingSummary:
    with new_folder(model, TRAINED) as (folder, manifest):
        resources.scratch = folder
        training = _Training(folder, settings, resources)
        data = training.prepare(files)
        training.language_model(data)
        training.phrases(data)
        ini = _initial_ini(folder, settings)
        curve = training.tune(ini, data.dev, data, files) if data.dev and settings.max_rounds else []
        ini.write(folder / INI, "Trained by smtkit. Paths are relative to this file.")
        training.summary.size = sum(file.stat().st_size for file in folder.iterdir())
        manifest.update(
            tokenized=files.tokenized,
            settings=asdict(settings),
            sha256={"source": data.texts[0].digest, "target": data.texts[1].digest},
            tuning_bleu=[round(score, 2) for score in curve],
        )
    return training.summary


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
    preset: str = "best",
    threads: int | None = None,
    memory: int | str | None = None,
    **settings: Any,
) -> TrainingSummary:
    """Trains and tunes a system on two files that match line by line, and writes its folder.

    `settings` are the further options of `smtkit train`, such as seed=2 or lm_order=4.
    """
    files = Files(source, target, dev_source, dev_target, source_lang, target_lang, tokenized)
    return train_system(files, model, choose_settings(preset, settings), Resources(threads, memory))
