"""What a decipherment tells of its result."""

from dataclasses import dataclass, field
from typing import Any

from smtkit.decipher._em_training import DeciphermentIteration


@dataclass
class Decipherment:
    """Scores are percentages, and None without a reference. Lists hold what was done since a checkpoint."""

    lines: list[str] = field(default_factory=list)  # the input, deciphered
    iterations: list[DeciphermentIteration] = field(default_factory=list)  # of EM
    stages: list[DeciphermentIteration] = field(default_factory=list)  # of a sampler, and of its warm-up
    round_bleu: list[float] = field(default_factory=list)  # of refinement, on the input's first lines
    accuracy: float | None = None
    bleu: float | None = None  # also None word for word
    supervised_accuracy: float | None = None  # only word for word
    seconds: dict[str, float] = field(default_factory=dict)  # by step


@dataclass(frozen=True)
class DeciphermentDetails:
    """What the report shows beyond the result."""

    sizes: list[tuple[int, int]]  # the tokens and types of the input, then of the language model's text
    first_inputs: list[str]
    first_references: list[str] | None
    settings: dict[str, Any]
