"""The settings of a system, and the presets that fill in those a user leaves open."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

from smtkit.align._alignment import DEFAULT_HEURISTIC
from smtkit.align._symmetrize import HEURISTICS
from smtkit.core._errors import InputError, check_choice, check_range, suggest
from smtkit.lm._kneser_ney import pruning_thresholds
from smtkit.phrases._settings import DEFAULT_REORDERING, PhraseSettings
from smtkit.tune._loop import TuningSettings


def _setting(default: Any, description: str) -> Any:
    return field(default=default, metadata={"help": description})


@dataclass(frozen=True)
class Settings:
    """The defaults are Moses' standard system."""

    max_sentence_length: int = _setting(80, "longer pairs are not aligned")
    heuristic: str = _setting(DEFAULT_HEURISTIC, f"symmetrisation: {', '.join(HEURISTICS)}")
    link_threshold: float = _setting(0.05, "the posterior that a word link must exceed")
    max_phrase_length: int = _setting(7, "the longest phrase")
    smoothing: str = _setting("none", "of phrase counts: none, good-turing or kneser-ney")
    reordering: str = _setting(DEFAULT_REORDERING, "reordering models, with commas, or 'distance'")
    lm_order: int = _setting(5, "the language model's order")
    lm_prune: tuple[int, ...] = _setting((), "by order, the count up to which n-grams are dropped")
    distortion_limit: int = _setting(6, "the longest jump; 0 is monotone, -1 unlimited")
    pop_limit: int = _setting(150, "the search's effort for each word")
    optimizer: str = _setting(TuningSettings.optimizer, "the tuning method")
    max_rounds: int = _setting(TuningSettings.max_rounds, "of tuning; 0 leaves the model untuned")
    seed: int = _setting(TuningSettings.seed, "for tuning, and for holding out a dev set")

    def __post_init__(self) -> None:
        check_range("the longest sentence", self.max_sentence_length, 1)
        check_choice("heuristic", self.heuristic, tuple(HEURISTICS))
        check_range("the link threshold", self.link_threshold, 0, 1)
        pruning_thresholds(self.lm_order, self.lm_prune)
        check_range("the distortion limit", self.distortion_limit, -1, 10**6)
        check_range("the pop limit", self.pop_limit, 1, 10**6)
        check_range("the number of rounds", self.max_rounds, 0)
        self.phrases()
        self.tuning()

    def phrases(self) -> PhraseSettings:
        return PhraseSettings.parse(self.max_phrase_length, self.smoothing, self.reordering)

    def tuning(self) -> TuningSettings:
        return TuningSettings(self.optimizer, max_rounds=max(self.max_rounds, 1), seed=self.seed)


PRESETS = {"baseline": Settings(), "best": Settings()}


def choose_settings(preset: str, chosen: dict[str, Any]) -> Settings:
    check_choice("preset", preset, tuple(PRESETS))
    known = [setting.name for setting in fields(Settings)]
    for name in chosen.keys() - known:
        raise InputError(f"unknown setting '{name}'", suggest(name, known))
    return replace(PRESETS[preset], **{name: value for name, value in chosen.items() if value is not None})
