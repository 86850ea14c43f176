"""What each stage's checkpoint is named after, and the checkpoints of the first release.

That release had other defaults. A run that finds one of its checkpoints goes on with those.
"""

from dataclasses import asdict, dataclass, replace
from typing import Any

from smtkit.core._steps import Midway, Runner
from smtkit.decipher.em._defaults import usual_defaults
from smtkit.decipher.em._settings import EmSettings
from smtkit.decipher.lexicon._context_matching import USUAL_WORDS
from smtkit.decipher.sampling._settings import WARM_UP_TOKENS, SamplingSettings
from smtkit.decipher.task._task import Task
from smtkit.pipeline.unsupervised._settings import DeciphermentSettings

_RELEASED_CONTEXT_WORDS = 8000


def em_name(settings: EmSettings) -> dict[str, Any]:
    """More iterations, or another decoding, go on from the same state."""
    return asdict(replace(settings, iterations=1, decoding="viterbi"))


def sampling_name(method: str, settings: SamplingSettings, is_warm_up: bool = False) -> list[Any]:
    name = [method, asdict(replace(settings, output="sample"))]
    return [*name, WARM_UP_TOKENS] if is_warm_up else name


def back_translation_name(settings: DeciphermentSettings, context_words: int, *more: Any) -> list[Any]:
    contexts, course = {"context_words": context_words}, asdict(settings.back_translation)
    return [settings.method, settings.blind, settings.refine, contexts, course, *more]


@dataclass
class Stages:
    """Those of one run so far. Each checkpoint is also named after all that came before it."""

    runner: Runner
    shaping: list[Any]

    def following(self, name: Any) -> Midway:
        return Midway([*self.shaping, name])

    def add(self, name: Any, outcome: Any = None) -> Midway:
        """`outcome` is what shapes the stage's result, but not its state on the way."""
        midway = self.following(name)
        self.shaping += [name, outcome]
        return midway

    def _is_released(self, name: Any) -> bool:
        return self.runner.has_first_checkpoint(self.following(name))

    def released_em(self, settings: EmSettings, task: Task) -> EmSettings | None:
        """A hard cipher had the usual defaults."""
        usual = usual_defaults(settings, task)
        names = (em_name(usual.with_defaults(search=search)) for search in ("exact", "preselection"))
        return usual if any(map(self._is_released, names)) else None

    def has_released_sampling(self, settings: DeciphermentSettings) -> bool:
        """A long input had no warm-up."""
        return self._is_released(sampling_name(settings.method, settings.sampling))

    def released_back_translation(self, settings: DeciphermentSettings) -> Midway | None:
        """Fewer words were matched by context, and no compounds were split."""
        n_words = settings.contexts.context_words
        name = back_translation_name(settings, _RELEASED_CONTEXT_WORDS if n_words == USUAL_WORDS else n_words)
        return self.following(name) if self._is_released(name) else None
