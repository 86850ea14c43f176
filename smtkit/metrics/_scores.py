"""Reported scores, all from sacreBLEU."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sacrebleu.metrics import BLEU, CHRF, TER

from smtkit.core._errors import InputError
from smtkit.text._reader import check_parallel


@dataclass(frozen=True)
class Scores:
    """Percentages. Higher is better, except for TER."""

    bleu: float
    chrf: float
    ter: float
    signatures: dict[str, str]  # sacreBLEU's record of the settings, for "bleu", "chrf" and "ter"


def _bleu(tokenized: bool) -> BLEU:
    return BLEU(tokenize="none" if tokenized else "13a", force=True)


def corpus_bleu(hypotheses: Sequence[str], references: Sequence[Sequence[str]], tokenized: bool) -> float:
    return _bleu(tokenized).corpus_score(hypotheses, references).score


def paired_p_value(
    baseline: Sequence[str], output: Sequence[str], reference: Sequence[str], tokenized: bool
) -> float:
    """Of the difference in BLEU between two outputs, by paired bootstrap resampling (Koehn 2004)."""
    from sacrebleu.significance import PairedTest

    test = PairedTest([("a", baseline), ("b", output)], {"BLEU": _bleu(tokenized)}, [reference], "bs")
    results: list[Any] = test()[1]["BLEU"]
    # sacreBLEU would call two equal outputs significantly different.
    return 1.0 if results[0].score == results[1].score else float(results[1].p_value)


def score(hypotheses: Sequence[str], *references: Sequence[str], tokenized: bool = False) -> Scores:
    """BLEU, chrF and TER of some lines against one or more reference translations of them all.

    With `tokenized`, BLEU splits words at spaces only.
    """
    if not references or any(isinstance(lines, str) for lines in (hypotheses, *references)):
        raise InputError("scoring needs lists of lines", "Give the hypotheses, then each reference text.")
    for number, lines in enumerate(references, 1):
        check_parallel("the hypothesis", len(hypotheses), f"reference {number}", len(lines))
    metrics = {"bleu": _bleu(tokenized), "chrf": CHRF(), "ter": TER()}
    values = {name: metric.corpus_score(hypotheses, references).score for name, metric in metrics.items()}
    return Scores(
        **values, signatures={name: str(metric.get_signature()) for name, metric in metrics.items()}
    )
