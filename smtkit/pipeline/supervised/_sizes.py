"""How many bytes each part of a model may take."""

from dataclasses import dataclass, replace
from typing import Any

from smtkit.pipeline.supervised._data import Data
from smtkit.pipeline.supervised._settings import TrainingSettings

_MB = 10**6
_PARTS = ("table", "language_model", "class_lm", "joint_model")


def is_large(data: Data) -> bool:
    """Its counts are then good enough to do with fewer options, and without coarse classes."""
    return len(data.target.tokens) > 1_000_000


def second_pass_size(data: Data) -> int:
    """A spelling has few rivals, and a large corpus mostly has long sentences, whose lists take long."""
    return 20 if data.files.characters else 25 if is_large(data) else 100


@dataclass(frozen=True)
class Sizes:
    """Beyond what a part needs at the least. None leaves it whole."""

    table: int | None = None
    language_model: int | None = None
    class_lm: int | None = None  # each
    joint_model: int | None = None  # each
    # Of a phrase. Within the decoder's table limit, so that it need not rank them.
    translations: int = 20
    exact_matches: bool = True  # all of them, or none
    trained_networks: bool = True  # untrained ones are as large, and quickly made

    @staticmethod
    def usual(data: Data) -> "Sizes":
        """What costs next to no BLEU on dev data. A small corpus needs nearly all that it has."""
        parallel, target = len(data.all_pairs[1].tokens), len(data.texts[1].corpus.tokens)
        return Sizes(
            table=24 * _MB + 16 * parallel,
            language_model=12 * _MB + 12 * target,
            class_lm=6 * _MB + 6 * target,
            joint_model=8 * _MB + 12 * parallel,
            translations=12 if is_large(data) else 20,
        )

    def total(self, settings: TrainingSettings) -> int:
        numbers = 1, 1, len({*settings.class_lm} - {0}), len(settings.listed("joint"))
        return sum(n * getattr(self, part) for n, part in zip(numbers, _PARTS, strict=True))

    def scaled(self, factor: float) -> "Sizes":
        sizes: dict[str, Any] = {part: int(getattr(self, part) * factor) for part in _PARTS}
        return replace(self, **sizes)
