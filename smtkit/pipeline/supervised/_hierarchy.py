"""What is different in a hierarchical system: its settings, its glue grammar and its search."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from smtkit.core._resources import Resources
from smtkit.core._steps import Step, version
from smtkit.phrases.extract._settings import PhraseSettings
from smtkit.phrases.moses._glue import write_glue
from smtkit.phrases.rules._settings import RuleSettings, check_kind
from smtkit.pipeline.supervised._data import Data
from smtkit.pipeline.supervised._settings import TrainingSettings
from smtkit.pipeline.supervised._sizes import Sizes

# They override a preset's.
RULE_DEFAULTS = {
    "reordering": "distance",
    "distortion_limit": TrainingSettings.distortion_limit,
    "joint": "none",
    "pop_limit": 400,
}
_OF_PHRASES = (
    "max_phrase_length",
    "reordering",
    "distortion_limit",
    "mdl",
    "class_tables",
    "csm",
    "csm_weighting",
    "csm_integration",
    "csm_weight",
    "joint",
    "joint_order",
)
_OFF = ("none", "distance")
_RULE_BYTES, _CANDIDATES = 50, 5  # the latter for each rule that pruning keeps
_WHOLE_LINES = 1000  # the span of the glue rules


def check_choices(settings: TrainingSettings, chosen: Iterable[str]) -> None:
    given = [name for name in chosen if getattr(settings, name) not in _OFF]
    check_kind(settings.hierarchical, given, _OF_PHRASES)


def extraction_for(settings: TrainingSettings, data: Data) -> PhraseSettings | RuleSettings:
    """A whole table has ten rules for each phrase pair, so those that pruning would drop are not written."""
    own = settings.extraction()
    if not (isinstance(own, RuleSettings) and settings.is_best):
        return own
    return replace(own, most_rules=_CANDIDATES * (Sizes.usual(data).table or 0) // _RULE_BYTES)


@version(1)
def _glue_grammar(path: Path, _: Resources) -> None:
    write_glue(path)


def glue_step() -> Step:
    return Step("glue rules", _glue_grammar, (), here=True)


def chart_search(settings: TrainingSettings) -> dict[str, list[Any]]:
    """The sections of the ini, as Moses wants them."""
    return {
        "mapping": ["0 T 0", "1 T 1"],
        "search-algorithm": [3],
        "inputtype": [3],
        "non-terminals": ["X"],
        "max-chart-span": [settings.max_chart_span, _WHOLE_LINES],
        "cube-pruning-pop-limit": [settings.pop_limit],
    }
