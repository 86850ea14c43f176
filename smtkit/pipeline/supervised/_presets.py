"""The presets, which fill in the settings that a user leaves open."""

from dataclasses import dataclass, field
from typing import Any

from smtkit.core._settings import (
    Settings,
    choice,
)
from smtkit.lm._ngrams import MAX_ORDER
from smtkit.pipeline.supervised._data import Data
from smtkit.pipeline.supervised._files import TrainingFiles
from smtkit.pipeline.supervised._hierarchy import RULE_DEFAULTS, check_choices
from smtkit.pipeline.supervised._settings import USUAL_DISTORTION, TrainingSettings
from smtkit.pipeline.supervised._sizes import is_large

# With less, or with nothing to tune on, further features could not be weighed.
_LEAST_PAIRS, _LEAST_DEV_PAIRS = 1000, 50
_WORDS_PER_CLASS = 10
_CHARACTERS: dict[str, Any] = {
    "max_sentence_length": 250,
    "distortion_limit": 0,
    "reordering": "distance",
    "lm_order": 10,
    "metric": "cer",
}


def _best(data: Data, mdl: str) -> dict[str, Any]:
    """What gained on dev data (docs/classes.md), scaled to the corpus."""
    source, target = data.all_pairs
    can_weigh = data.made or (
        data.dev and len(data.dev.source) >= _LEAST_DEV_PAIRS
    )  # the first by usual weights
    if len(source) < _LEAST_PAIRS or not can_weigh:
        return {}
    if data.files.characters:
        return {
            "smoothing": "kneser-ney" if mdl == "none" else "none",
            "joint": "words" if mdl != "paper" else "none",
        }
    most_classes = max(min(len(source.vocabulary), len(target.vocabulary)) // _WORDS_PER_CLASS, 1)
    unknown_words = ["spelling", "transliteration"]
    if not data.files.alignment:  # given links count the words unsplit
        unknown_words.append("compounds")
    if data.files.classes_unknown_words:
        unknown_words.append("classes")
    class_lms = (500,) if is_large(data) else (50, 500)
    best = {
        "smoothing": "kneser-ney" if mdl == "none" else "none",
        "reordering": "hier-mslr-bidirectional-fe",
        "distortion_limit": USUAL_DISTORTION,
        "pop_limit": 70 if is_large(data) else 90,
        "optimizer": "mira",
        "classes": min(100, most_classes),
        "class_lm": tuple(sorted({min(n, most_classes) for n in class_lms})),
        "membership": "lm",
        "joint": "words,classes",
        "backoff_classes": min(100, most_classes),
        "unknown_words": unknown_words,
        "is_best": True,
    }
    return best | ({"joint": "none", "unknown_words": "none"} if mdl == "paper" else {})


@dataclass(frozen=True)
class Recipe(Settings):
    """A preset and a user's choices. They are checked at once, but settled only when the data is known."""

    preset: str = choice(
        "best", ("baseline", "best"), "Moses' standard model, or what has gained on dev data"
    )
    chosen: dict[str, Any] = field(default_factory=dict)  # of the TrainingSettings

    def __post_init__(self) -> None:
        super().__post_init__()
        lenient: dict[str, Any] = {"lm_order": MAX_ORDER}  # the order that pruning must fit is not yet known
        check_choices(TrainingSettings(**lenient | self.chosen), self.chosen)

    def settings(self, files: TrainingFiles | None = None, data: Data | None = None) -> TrainingSettings:
        """Those that shape the data are the same with it and without."""
        given = self.chosen
        plain = self.preset == "baseline" or given.get("max_rounds") == 0
        best = {} if plain or data is None else _best(data, given.get("mdl", "none"))
        if given.get("hierarchical"):
            best |= RULE_DEFAULTS
        elif given.get("neural") and "pop_limit" in best:
            # The search cannot foresee the joint model's scores, and the second pass takes longer anyway.
            best["pop_limit"] = 300
        if given.get("neural") and files and files.characters:
            best["optimizer"] = "mira"  # so few dev words are wrong that MERT fits the weights to chance
        return TrainingSettings(**(_CHARACTERS if files and files.characters else {}) | best | given)
