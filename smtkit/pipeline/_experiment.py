"""Training, testing and comparing systems from one ini file: the function behind `smtkit run`."""

import json
import logging
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any

from smtkit.core._errors import StrPath
from smtkit.core._files import atomic_file, check_writable
from smtkit.core._folders import STEPS, workshop
from smtkit.core._report import REPORT, Page
from smtkit.core._resources import Resources
from smtkit.metrics._confidence import Estimate, spelling_estimates, translation_estimates
from smtkit.metrics._error_rates import error_rates
from smtkit.metrics._scores import Scores, paired_p_value, score
from smtkit.model._manifest import TRAINED, new_folder, read_manifest
from smtkit.model._translator import Translator
from smtkit.pipeline import _reports as reports
from smtkit.pipeline._data import Files
from smtkit.pipeline._experiment_file import ExperimentFile
from smtkit.pipeline._steps import Runner
from smtkit.pipeline._summary import TrainingSummary
from smtkit.pipeline._training import Trainer
from smtkit.text._reader import read_parallel
from smtkit.tune._objectives import OBJECTIVES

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
    cer: float | None = None  # these two only for models of characters
    word_accuracy: float | None = None


class _Test:
    def __init__(self, paths: tuple[StrPath, ...], files: Files, threads: int) -> None:
        self._source, self._reference = read_parallel(*paths)
        self._tokenized, self._characters = files.tokenized, files.characters
        self._threads = threads

    def run(self, model: Path, summary: TrainingSummary) -> tuple[SystemResult, list[str]]:
        translator = Translator.load(model, threads=self._threads)
        output = translator.translate(self._source)
        prepared, engine = list(map(translator._source.prepare, self._source)), translator._engine
        scores = score(output, self._reference, tokenized=self._tokenized)
        unknown = reports.unknown_words(prepared, engine)[1], engine.count_unknown(prepared)
        _log.info("%s: test BLEU %.2f", model.name, scores.bleu)
        rates = asdict(error_rates(output, self._reference)) if self._characters else {}
        return SystemResult(model.name, model, summary, scores, *unknown, [scores.bleu], **rates), output

    def estimates(self, output: list[str]) -> dict[str, Estimate]:
        if self._characters:
            return spelling_estimates(output, self._reference)
        return translation_estimates(output, self._reference, self._tokenized, with_chrf=True)

    def p_value(self, baseline: list[str], output: list[str]) -> float:
        return paired_p_value(baseline, output, self._reference, self._tokenized)


def _mean(runs: list[SystemResult]) -> SystemResult:
    means = {name: fmean(getattr(run.scores, name) for run in runs) for name in runs[0].scores.signatures}
    scores = Scores(**means, signatures=runs[0].scores.signatures)
    rates: dict[str, Any] = {
        name: fmean(getattr(run, name) for run in runs)
        for name in ("cer", "word_accuracy")
        if runs[0].cer is not None
    }
    return replace(runs[0], scores=scores, bleu_by_run=[run.scores.bleu for run in runs], **rates)


def result_rows(results: list[SystemResult]) -> list[list[str]]:
    """A header, and a row for each system."""
    spelling = results[0].cer is not None
    rows = [
        [
            "System",
            *(["CER", "Words"] if spelling else ["BLEU", "chrF", "TER"]),
            "Unknown",
            "Copied",
            "p-value",
        ]
    ]
    for each in results:
        scores = (
            (each.cer, each.word_accuracy)
            if spelling
            else (each.scores.bleu, each.scores.chrf, each.scores.ter)
        )
        p_value = "" if each.p_value is None or spelling else f"{each.p_value:.3f}"
        rows.append(
            [
                each.name,
                *(f"{score:.2f}" for score in scores),
                f"{each.unknown:.1f}%",
                f"{each.copied:,}",
                p_value,
            ]
        )
    return rows


def _report(name: str, results: list[SystemResult], estimates: dict[str, dict[str, Estimate]]) -> Page:
    page, (header, *rows) = Page(name), result_rows(results)
    page.table(rows, header)
    page.paragraph(
        f"Means over the tuning runs. Each system's folder has its own {REPORT}, with the data and samples."
    )
    reports.describe_scores(page, "Test scores of each first tuning run", estimates)
    manifests = {each.name: read_manifest(each.model, TRAINED) for each in results}
    for metric in OBJECTIVES:
        key = f"tuning_{metric}"
        if curves := {name: own[key] for name, own in manifests.items() if own.get(key)}:
            reports.describe_tuning(page, curves, metric)
    page.times(
        {f"{each.name}: {step}": spent for each in results for step, spent in each.training.seconds.items()}
    )
    return page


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
    systems, output = experiment.systems(seed), experiment.path("output")
    threads = experiment.count("threads") if threads is None else threads
    resources = Resources(
        threads,
        memory or experiment.shared.get("memory"),
        None,
        scheduler or experiment.shared.get("scheduler"),
    )
    n_runs = experiment.count("tuning-runs") or 1
    results: list[SystemResult] = []
    baseline: list[str] = []
    estimates = {}
    experiment.check_files()
    check_writable(output / "results.json")
    with workshop(output / ".work", output) as scratch:
        resources.scratch = scratch
        files, test_files = experiment.files(scratch)
        test = _Test(test_files, files, resources.threads)
        runner = Runner(output / ".work" / STEPS, resources)
        trainer = Trainer(files, runner, resources)
        for name, recipe in systems.items():
            runs = []
            for run in range(n_runs):
                model = Path(scratch if run else output, name)
                with new_folder(model, TRAINED) as (folder, manifest):
                    summary = trainer.train(name, recipe, folder, manifest, run)
                runs.append(test.run(model, summary))
            result, lines = _mean([each for each, _ in runs]), runs[0][1]
            results.append(replace(result, p_value=test.p_value(baseline, lines) if baseline else None))
            baseline = baseline or lines
            with atomic_file(output / f"{name}.test.txt") as file:
                file.write("".join(line + "\n" for line in lines).encode())
            with atomic_file(output / "results.json") as file:
                file.write(json.dumps(list(map(asdict, results)), indent=2, default=str).encode() + b"\n")
            estimates[name] = test.estimates(lines)
            _report(Path(config).stem, results, estimates).write(output / REPORT)
        runner.drop_unwanted()
    return results
