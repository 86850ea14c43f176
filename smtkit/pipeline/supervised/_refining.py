"""The steps of `train --refine`, which adds made-up pairs to the real ones."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from smtkit.align._alignment import Alignment
from smtkit.core._checkpoint import Checkpoint
from smtkit.core._resources import Resources
from smtkit.core._steps import Midway, Runner, Step, version
from smtkit.decipher.lexicon._context_matching import USUAL_WORDS, ContextMatcher
from smtkit.decipher.task._pieces import numbered
from smtkit.pipeline.refinement._back_translation import BackTranslation, Course
from smtkit.pipeline.refinement._made_up import linked_words, load_pairs, save_pairs
from smtkit.pipeline.refinement._seeded_lexicon import seeded_lexicon
from smtkit.pipeline.refinement._settings import BackTranslationSettings
from smtkit.pipeline.supervised._plan import Inputs, Plan
from smtkit.pipeline.supervised._settings import TrainingSettings
from smtkit.pipeline.supervised._sizes import Sizes
from smtkit.text._corpus import Corpus, Pairs


@version(2)
def _made_up_pairs(
    path: Path,
    resources: Resources,
    texts: list[Corpus],
    real: Pairs,
    links: Alignment,
    course: Course,
    checkpoint: Checkpoint,
) -> None:
    both = numbered(texts[0]), numbered(texts[1])
    match = partial(seeded_lexicon, both, real, ContextMatcher(*both, USUAL_WORDS, False, resources))
    turns = BackTranslation(both, match(linked_words(real, links, both)), match, real, course, resources)
    save_pairs(turns.run(checkpoint), path)


def with_made_up(inputs: Inputs, settings: TrainingSettings, runner: Runner) -> Inputs:
    links = Plan(inputs, settings, Sizes()).alignment()
    course = Course(settings.refine, settings.seed, False, BackTranslationSettings().filled())
    midway = Midway([[text.key for text in inputs.texts], links.key, repr(course)])
    arguments = inputs.texts, inputs.pairs, links, course, midway
    step = Step("back-translation", _made_up_pairs, arguments, load_pairs, here=True)
    runner.supersede(step.with_sources().values())
    return Inputs(replace(inputs.data, made=runner.load(step)))
