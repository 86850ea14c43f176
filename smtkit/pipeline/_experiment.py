"""Training, testing and comparing systems from one ini file: the function behind `smtkit run`."""

import json
import logging
import tempfile
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import fmean

from smtkit.core._errors import StrPath
from smtkit.core._files import atomic_file, check_writable
from smtkit.core._resources import Resources
from smtkit.metrics._scores import Scores, paired_p_value, score
from smtkit.model._manifest import TRAINED, new_folder
from smtkit.model._translator import Translator
from smtkit.pipeline._experiment_file import ExperimentFile
from smtkit.pipeline._training import Trainer, TrainingSummary, unknown_rate
from smtkit.text._reader import read_parallel

_log = logging.getLogger("smtkit")


@dataclass(frozen=True)
class SystemResult:
    """How one system of an experiment did on the test set."""

    name: str
    model: Path
    training: TrainingSummary
    scores: Scores  # the mean of its tuning runs
    unknown: float  # the percentage of source words that the training pairs lack
    copied: int  # source words left untranslated for want of an option
    bleu_by_run: list[float]
    p_value: float | None = None  # of its first run's BLEU against the first system's


class _Test:
    def __init__(self, experiment: ExperimentFile, threads: int) -> None:
        self._source, self._reference = read_parallel(
            experiment.path("test-source"), experiment.path("test-target")
        )
        self._tokenized, self._threads = experiment.files().tokenized, threads

    def run(self, model: Path, summary: TrainingSummary) -> tuple[SystemResult, list[str]]:
        translator = Translator.load(model, threads=self._threads)
        output = translator.translate(self._source)
        prepared, engine = list(map(translator._source.prepare, self._source)), translator._engine
        scores = score(output, self._reference, tokenized=self._tokenized)
        unknown = unknown_rate(prepared, engine), engine.count_unknown(prepared)
        _log.info("%s: test BLEU %.2f", model.name, scores.bleu)
        return SystemResult(model.name, model, summary, scores, *unknown, [scores.bleu]), output

    def p_value(self, baseline: list[str], output: list[str]) -> float:
        return paired_p_value(baseline, output, self._reference, self._tokenized)


def _mean(runs: list[SystemResult]) -> SystemResult:
    means = {name: fmean(getattr(run.scores, name) for run in runs) for name in runs[0].scores.signatures}
    scores = Scores(**means, signatures=runs[0].scores.signatures)
    return replace(runs[0], scores=scores, bleu_by_run=[run.scores.bleu for run in runs])


def run_experiment(
    config: StrPath, *, threads: int | None = None, memory: int | str | None = None, seed: int | None = None
) -> list[SystemResult]:
    """Trains, tunes and tests each system of an experiment file. The arguments override the file."""
    experiment = ExperimentFile(config)
    files, systems, output = experiment.files(), experiment.systems(seed), experiment.path("output")
    threads = experiment.count("threads") if threads is None else threads
    resources = Resources(threads, memory or experiment.shared.get("memory"))
    test, n_runs = _Test(experiment, resources.threads), experiment.count("tuning-runs") or 1
    results: list[SystemResult] = []
    baseline: list[str] = []
    with tempfile.TemporaryDirectory(dir=check_writable(output / "results.json"), prefix=".") as scratch:
        trainer = Trainer(files, Path(scratch), resources)
        for name, recipe in systems.items():
            runs = []
            for run in range(n_runs):
                model = Path(scratch if run else output, name)
                with new_folder(model, TRAINED) as (folder, manifest):
                    summary = trainer.train(recipe, folder, manifest, run)
                runs.append(test.run(model, summary))
            result, lines = _mean([each for each, _ in runs]), runs[0][1]
            results.append(replace(result, p_value=test.p_value(baseline, lines) if baseline else None))
            baseline = baseline or lines
            with atomic_file(output / f"{name}.test.txt") as file:
                file.write("".join(line + "\n" for line in lines).encode())
            with atomic_file(output / "results.json") as file:
                file.write(json.dumps(list(map(asdict, results)), indent=2, default=str).encode() + b"\n")
    return results
