"""Training, testing and comparing systems from one ini file: the function behind `smtkit run`."""

import json
import logging
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from smtkit.core._errors import InputError, StrPath
from smtkit.core._files import atomic_file, check_writable
from smtkit.core._folders import STEPS, workshop
from smtkit.core._resources import Resources
from smtkit.core._steps import Runner
from smtkit.core._warnings import each_warning_once
from smtkit.metrics._confidence import Estimate
from smtkit.metrics._error_rates import error_rates, spelling_estimates
from smtkit.metrics._references import warn_of_gaps
from smtkit.model._manifest import TRAINED, new_folder
from smtkit.pipeline.experiment._experiment_file import ExperimentFile
from smtkit.pipeline.report._experiment import experiment_page
from smtkit.pipeline.report._page import REPORT
from smtkit.pipeline.results._experiment import FirstRun, SystemResult, mean_result
from smtkit.pipeline.results._training import TrainingSummary
from smtkit.pipeline.supervised._files import TrainingFiles
from smtkit.pipeline.supervised._findings import scorer_for, unknown_words
from smtkit.pipeline.supervised._trainer import Trainer
from smtkit.text._corpus import Corpus
from smtkit.text.corpora._tokenized import check_has_words
from smtkit.text.files._parallel import read_parallel
from smtkit.translate._batches import Batcher
from smtkit.translate._opening import Wishes, open_phrase_based

_RESULTS = "results.json"
_log = logging.getLogger("smtkit")


class _Test:
    def __init__(self, paths: tuple[StrPath, ...], files: TrainingFiles, threads: int) -> None:
        self._source, self._reference = read_parallel(*paths)
        check_has_words(Corpus.from_lines(self._reference), paths[1])
        warn_of_gaps([self._reference])
        self._scorer, self._characters = scorer_for(files, self._reference), files.characters
        self._resources = Resources(threads)

    def run(self, model: Path, summary: TrainingSummary) -> tuple[SystemResult, list[str]]:
        # The score is the model's own, even for a test sentence that the training data has.
        output = Batcher.open(model, self._resources, Wishes(exact_matches=False)).translate(self._source)
        backend = open_phrase_based(model, self._resources)
        prepared, engine = list(map(backend.source.prepare, self._source)), backend.engine
        scores = self._scorer.scores(output)
        unknown = unknown_words(prepared, engine)[1], engine.count_unknown(prepared)
        _log.info("%s: test BLEU %.2f", model.name, scores.bleu)
        rates = asdict(error_rates(output, self._reference)) if self._characters else {}
        return SystemResult(model.name, model, summary, scores, *unknown, [scores.bleu], **rates), output

    def estimates(self, output: list[str]) -> dict[str, Estimate]:
        if self._characters:
            return spelling_estimates(output, self._reference)
        return self._scorer.estimates(output)

    def p_value(self, baseline: list[str], output: list[str]) -> float:
        return self._scorer.p_value(baseline, output)


def _check_ours(output: Path, systems: Iterable[str]) -> None:
    """Refuses to overwrite files by our names in a folder that no earlier run wrote."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        if "bleu_by_run" in json.loads((output / _RESULTS).read_bytes())[0]:
            return
    for name in (_RESULTS, REPORT, *(f"{system}.test.txt" for system in systems)):
        if (output / name).exists():
            raise InputError(
                "'smtkit run' did not write this file", "Name another output folder.", output / name
            )


def run_experiment(
    config: StrPath,
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
) -> list[SystemResult]:
    """Trains, tunes and tests each system of an experiment file. The arguments override the file."""
    experiment = ExperimentFile(config)
    systems, settings = experiment.systems(seed), experiment.settings
    output = settings.output
    threads = settings.threads if threads is None else threads
    resources = Resources(threads, memory or settings.memory, None, scheduler or settings.scheduler)
    results: list[SystemResult] = []
    baseline: list[str] = []
    first_runs = {}
    experiment.check_files()
    _check_ours(output, systems)
    check_writable(output / _RESULTS)
    with workshop(output / ".work", output) as scratch, each_warning_once():
        resources.scratch = scratch
        files, test_files = experiment.files(scratch)
        test = _Test(test_files, files, resources.threads)
        runner = Runner(output / ".work" / STEPS, resources)
        trainer = Trainer(files, runner, resources)
        for name, recipe in systems.items():
            runs, curves = [], []
            for run in range(settings.tuning_runs):
                _log.info("Training %s%s", name, f", tuning run {run + 1}" if run else "")
                model = Path(scratch if run else output, name)
                with new_folder(model, TRAINED) as (folder, manifest):
                    trained = trainer.train(name, recipe, folder, manifest, run)
                runs.append(test.run(model, trained.summary))
                curves.append(trained.dev.tuning if trained.dev else None)
            result, lines = mean_result([each for each, _ in runs]), runs[0][1]
            results.append(replace(result, p_value=test.p_value(baseline, lines) if baseline else None))
            baseline = baseline or lines
            with atomic_file(output / _RESULTS) as file:
                file.write(json.dumps(list(map(asdict, results)), indent=2, default=str).encode() + b"\n")
            with atomic_file(output / f"{name}.test.txt") as file:
                file.write("".join(line + "\n" for line in lines).encode())
            first_runs[name] = FirstRun(test.estimates(lines), curves[0])
            experiment_page(Path(config).stem, results, first_runs).write(output / REPORT)
        runner.drop_unwanted()
        runner.drop_checkpoints()
    return results
