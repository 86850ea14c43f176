"""Scores with 95% confidence intervals, by bootstrap resampling of the lines (Koehn 2004)."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any, NamedTuple

import numpy as np
from sacrebleu.metrics import CHRF

from smtkit.metrics._error_rates import line_statistics, rates_of
from smtkit.metrics._scores import all_as_seen, bleu_metric

_SAMPLES = 1000


class Estimate(NamedTuple):
    value: float
    margin: float  # half the interval's width

    def __str__(self) -> str:
        return f"{self.value:.2f} ± {self.margin:.2f}"


def translation_estimates(
    output: Sequence[str], reference: Sequence[str], tokenized: bool, with_chrf: bool = False
) -> dict[str, Estimate]:
    metrics: dict[str, Any] = {"BLEU": bleu_metric(tokenized)}
    output, reference = all_as_seen([output, reference])
    metrics |= {"chrF": CHRF()} if with_chrf else {}
    scores = {name: each.corpus_score(output, [reference], _SAMPLES) for name, each in metrics.items()}
    return {name: Estimate(each.score, float(each._ci)) for name, each in scores.items()}


def spelling_estimates(output: Sequence[str], reference: Sequence[str]) -> dict[str, Estimate]:
    lines, random = line_statistics(output, reference), np.random.default_rng(0)
    samples = [
        astuple(
            rates_of(np.bincount(random.integers(len(lines), size=len(lines)), minlength=len(lines)) @ lines)
        )
        for _ in range(_SAMPLES)
    ]
    low, high = np.percentile(samples, [2.5, 97.5], axis=0)
    estimates = map(Estimate, astuple(rates_of(lines.sum(axis=0))), ((high - low) / 2).tolist())
    return dict(zip(("Character error rate", "Word accuracy"), estimates, strict=True))
