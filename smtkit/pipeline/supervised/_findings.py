"""Measuring a system that has been trained."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from smtkit.decoder._engine import Engine
from smtkit.mdl._search import InductionIteration
from smtkit.metrics._error_rates import spelling_estimates
from smtkit.metrics._scorer import LABELS, Scorer
from smtkit.metrics._settings import ScoreSettings
from smtkit.pipeline.results._training import (
    DevResult,
    Sample,
    SideStatistics,
    TrainingResult,
    TrainingSummary,
    TuningCurve,
)
from smtkit.pipeline.supervised._data import Data, DevSet
from smtkit.pipeline.supervised._files import TrainingFiles
from smtkit.pipeline.supervised._model_folder import Written
from smtkit.pipeline.supervised._settings import TrainingSettings
from smtkit.pipeline.supervised._tuning import Tuned
from smtkit.text._corpus import Corpus
from smtkit.text._escape import unescape
from smtkit.text._languages import language_of
from smtkit.text._vocabulary import ABSENT
from smtkit.text.prepare._characters import SPACE

_SAMPLES = 4
_SAMPLE_LENGTH = 11  # a grid of about this many words shows reordering, and still fits the page
_LONGEST_SAMPLE = 60
_UNKNOWN_WORDS = 25


def unknown_words(lines: Sequence[str], engine: Engine) -> tuple[Counter[str], float]:
    """The words of prepared text that the first phrase table has never seen, and their percentage."""
    text = Corpus.from_lines(lines)
    counts, missing = text.counts(), engine.tables[0].source_words.ids_of(text.vocabulary) == ABSENT
    words = Counter(
        {unescape(text.vocabulary[word]): int(counts[word]) for word in missing.nonzero()[0].tolist()}
    )
    return words, 100 * words.total() / max(len(text.tokens), 1)


def scorer_for(files: TrainingFiles, reference: Sequence[str]) -> Scorer:
    """Of the output of a system that is trained on these files."""
    if files.characters and not files.tokenized:  # its BLEU is beside the point, and worth no warning
        return Scorer([reference], ScoreSettings(tokenize="13a"))
    language = files.target_lang or language_of(files.target, files.target_lang)
    return Scorer([reference], ScoreSettings(target_lang=language, tokenized=files.tokenized))


def _statistics(data: Data, side: int) -> SideStatistics:
    text, pairs = data.texts[side], (data.source, data.target)[side]
    return SideStatistics(
        file=str((data.files.source, data.files.target)[side]),
        lines=text.n_lines[0],
        monolingual_lines=sum(text.n_lines[1:]),
        words=len(pairs.tokens),
        distinct_words=len(pairs.vocabulary),
        words_seen_once=int((pairs.counts() == 1).sum()),
        mean_length=float(pairs.lengths.mean()),
    )


def _shown(tokens: str) -> list[str]:
    return ["␣" if token == SPACE else unescape(token) for token in tokens.split(" ") if token]


def _samples(data: Data, engine: Engine) -> list[Sample]:
    if data.dev:
        source, target = data.dev.source, data.dev.target
    else:
        source, target = (side.part(0, min(len(side), 1000)).lines() for side in (data.source, data.target))
    pairs = [pair for pair in dict(zip(source, target, strict=True)).items() if pair[0].strip()]
    pairs.sort(key=lambda pair: abs(pair[0].count(" ") + 1 - _SAMPLE_LENGTH))
    restore_source, restore = (text.preparation.restore for text in data.texts)
    samples = []
    for line, reference in pairs[:_SAMPLES]:
        if line.count(" ") < _LONGEST_SAMPLE:
            best = engine.translations(line, 1, False)[0]
            samples.append(
                Sample(
                    source=restore_source(line),
                    translation=restore(best.text),
                    reference=restore(reference),
                    source_words=_shown(line),
                    target_words=_shown(best.text),
                    links=best.links,
                    phrases=[(segment.source, segment.target) for segment in best.segments],
                )
            )
    return samples


def _score_dev(
    data: Data, dev: DevSet, tuned: Tuned, metric: str, engine: Engine, summary: TrainingSummary
) -> DevResult:
    """Also fills in the summary's dev figures."""
    output = list(map(data.texts[1].preparation.restore, tuned.translations))
    scorer = scorer_for(data.files, dev.reference)
    estimates = scorer.estimates(output)
    signatures = {label: scorer.signature(name) for name, label in LABELS.items() if label in estimates}
    unknown, summary.dev_unknown = unknown_words(dev.source, engine)
    summary.dev_pairs = len(output)
    summary.dev_bleu, summary.dev_chrf = estimates["BLEU"].value, estimates["chrF"].value
    if data.files.characters:
        estimates, signatures = spelling_estimates(output, dev.reference), {}
        values = [each.value for each in estimates.values()]
        summary.dev_cer, summary.dev_word_accuracy, summary.dev_line_accuracy = values
    curve = TuningCurve(metric, tuned.curve)
    return DevResult(estimates, signatures, curve, unknown.most_common(_UNKNOWN_WORDS))


def _changed(settings: TrainingSettings) -> dict[str, Any]:
    """Against the baseline, as options that `train` takes."""
    values = {
        name: getattr(settings, name)
        for name, setting in settings.schema().items()
        if getattr(settings, name) != setting.default
    }
    return ({"preset": "best"} if settings.is_best else {}) | values


def measure(data: Data, model: Written, engine: Engine, seconds: dict[str, float]) -> TrainingResult:
    table = model.system.table
    summary = TrainingSummary(
        pairs=len(data.source),
        dropped=data.dropped,
        source_words=len(data.source.tokens),
        target_words=len(data.target.tokens),
        phrase_pairs=table["pairs"],
        ngrams=model.system.language_model["ngrams"],
        size=model.size,
        seconds=seconds,
        characters=data.files.characters,
        corpora=list(data.files.parts),
        hierarchical=model.settings.hierarchical,
    )
    dev = None
    if data.dev and model.tuned:
        dev = _score_dev(data, data.dev, model.tuned, model.settings.metric, engine, summary)
    return TrainingResult(
        summary,
        sides=[_statistics(data, side) for side in (0, 1)],
        dev=dev,
        samples=_samples(data, engine),
        samples_are_dev=data.dev is not None,
        changed_settings=_changed(model.settings),
        induction=[InductionIteration(**each) for each in table.get("iterations", [])],
        phrase_lengths=dict(table.get("lengths", [])),
    )
