"""What training tells of its result."""

from dataclasses import dataclass, field
from typing import Any

from smtkit.mdl._search import InductionIteration
from smtkit.metrics._confidence import Estimate


@dataclass
class TrainingSummary:
    """What `train` made. The dev figures are None if the model was not tuned."""

    pairs: int = 0
    dropped: dict[str, int] = field(default_factory=dict)  # pairs, by reason
    source_words: int = 0
    target_words: int = 0
    phrase_pairs: int = 0
    ngrams: int = 0  # 0 for a given probing binary
    size: int = 0  # of the model's own files, in bytes
    dev_pairs: int | None = None
    dev_unknown: float | None = None  # the percentage of its source words that the training pairs lack
    dev_bleu: float | None = None
    seconds: dict[str, float] = field(default_factory=dict)  # by step
    dev_cer: float | None = None  # these two only for a model of characters
    dev_word_accuracy: float | None = None
    characters: bool = False  # whether those are what the other fields call words
    dev_chrf: float | None = None
    dev_line_accuracy: float | None = None  # only for a model of characters
    corpora: list[tuple[str, int]] = field(default_factory=list)  # each training file's name and pairs
    learnt_dev_pairs: bool = False  # after tuning; `pairs` and the dev figures are from before
    hierarchical: bool = False  # whether `phrase_pairs` counts rules


@dataclass(frozen=True)
class SideStatistics:
    file: str
    lines: int
    monolingual_lines: int
    words: int  # in the pairs, as are the rest
    distinct_words: int
    words_seen_once: int
    mean_length: float


@dataclass(frozen=True)
class TuningCurve:
    metric: str
    scores: list[float]  # of each round, on the model's tokens


@dataclass(frozen=True)
class DevResult:
    estimates: dict[str, Estimate]  # by metric
    signatures: dict[str, str]  # sacreBLEU's, for its metrics
    tuning: TuningCurve
    unknown_words: list[tuple[str, int]]  # the commonest, with their counts


@dataclass(frozen=True)
class Sample:
    source: str
    translation: str
    reference: str
    source_words: list[str]
    target_words: list[str]
    links: list[tuple[int, int]]
    phrases: list[tuple[range, range]]


@dataclass(frozen=True)
class TrainingResult:
    """The summary, and all else that the report shows."""

    summary: TrainingSummary
    sides: list[SideStatistics]
    dev: DevResult | None
    samples: list[Sample]  # from the dev set, if there is one
    samples_are_dev: bool
    changed_settings: dict[str, Any]  # against the baseline
    induction: list[InductionIteration]  # of a table by minimum description length
    phrase_lengths: dict[int, int]  # likewise


def summary_rows(summary: TrainingSummary) -> list[tuple[str, str]]:
    unit = "characters" if summary.characters else "words"
    rows = [
        (
            "Sentence pairs",
            f"{summary.pairs:,} ({summary.source_words:,} and {summary.target_words:,} {unit})",
        ),
        *(("From", f"{name}: {n:,} pairs") for name, n in summary.corpora if len(summary.corpora) > 1),
        *(("Dropped", f"{count:,} with {reason}") for reason, count in summary.dropped.items()),
    ]
    if summary.learnt_dev_pairs:
        rows.append(("Held out", f"{summary.dev_pairs:,} more for tuning, and learnt afterwards"))
    rows.append(("Rules" if summary.hierarchical else "Phrase pairs", f"{summary.phrase_pairs:,}"))
    if summary.ngrams:
        rows.append(("N-grams", f"{summary.ngrams:,}"))
    rows.append(("Model size", f"{summary.size / 1e6:,.1f} MB"))
    if summary.dev_bleu is None:
        return [*rows, ("Dev BLEU", "none: the model is not tuned")]
    if summary.dev_cer is not None:
        rows.append(("Dev CER", f"{summary.dev_cer:.2f}% on {summary.dev_pairs:,} pairs"))
        rows.append(("Word accuracy", f"{summary.dev_word_accuracy:.2f}%"))
        return [*rows, ("Line accuracy", f"{summary.dev_line_accuracy:.2f}%")]
    rows.append(("Unknown words", f"{summary.dev_unknown:.1f}% of the dev set"))
    rows.append(("Dev BLEU", f"{summary.dev_bleu:.2f} on {summary.dev_pairs:,} pairs"))
    return [*rows, ("Dev chrF", f"{summary.dev_chrf:.2f}")]
