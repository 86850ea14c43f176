"""What a user may choose about the induction of phrases."""

from collections.abc import Sequence
from dataclasses import dataclass

from smtkit.core._settings import (
    Settings,
    choice,
    number,
    same_as,
)
from smtkit.mdl._model import LONGEST_SENTENCE
from smtkit.phrases.extract._settings import PhraseSettings
from smtkit.phrases.table._reordering import ReorderingType

DEFAULT_WEIGHTS = {"extended": 0.1, "paper": 1.0}  # by method
_WEIGHTS = ", ".join(f"{weight} for {method}" for method, weight in DEFAULT_WEIGHTS.items())


@dataclass(frozen=True)
class MdlSettings(Settings):
    method: str = choice("extended", DEFAULT_WEIGHTS, "ours, or the paper's as it stands")
    model_weight: float | None = number(
        None, 0.01, 100.0, f"higher gives a smaller extended table ({_WEIGHTS})", "the model's weight"
    )
    max_sentence_length: int = number(
        80, 1, LONGEST_SENTENCE, "longer pairs are skipped", "the longest sentence"
    )
    max_phrase_length: int = same_as(PhraseSettings, "max_phrase_length", help="of the extended method")
    reordering: str = same_as(
        PhraseSettings, "reordering", help="the model of the reordering table", metavar="MODEL"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.reordering_types()

    @property
    def extended(self) -> bool:
        return self.method == "extended"

    @property
    def weight(self) -> float:
        return DEFAULT_WEIGHTS[self.method] if self.model_weight is None else self.model_weight

    def phrases(self) -> PhraseSettings:
        return PhraseSettings(self.max_phrase_length, "none", self.reordering)

    def reordering_types(self) -> Sequence[ReorderingType]:
        return self.phrases().reordering_types()
