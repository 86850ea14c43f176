"""What the steps of a decipherment do. Each writes one file."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from smtkit.core._checkpoint import Checkpoint
from smtkit.core._resources import Resources
from smtkit.core._steps import version
from smtkit.core._store import Store, write_store
from smtkit.decipher._em_training import EmTraining
from smtkit.decipher._sampler_training import SamplerTraining
from smtkit.decipher.lexicon._context_matching import ContextMatcher
from smtkit.decipher.lexicon._lexicon import Lexicon
from smtkit.decipher.task._task import Task
from smtkit.decoder._engine import Engine
from smtkit.pipeline.refinement._back_translation import BackTranslation
from smtkit.pipeline.refinement._made_up import save_pairs
from smtkit.text._corpus import Corpus

_KIND, _VERSION = "learnt lexicon", 1


@dataclass(frozen=True)
class Learnt:
    lexicon: Lexicon
    sample: tuple[np.ndarray, np.ndarray] | None = None  # the tokens and offsets of a sampler's last text

    def save(self, path: Path) -> None:
        with write_store(path, _KIND, _VERSION) as store:
            store.add(self.lexicon.to_arrays(), "lexicon.")
            if self.sample is not None:
                store.add({"tokens": self.sample[0], "offsets": self.sample[1]}, "sample.")

    @staticmethod
    def load(path: Path) -> "Learnt":
        """The arrays are copies, since the file goes before the run ends."""
        store = Store(path, _KIND, _VERSION)
        lexicon, sample = (
            {name: array.copy() for name, array in store.arrays(prefix).items()}
            for prefix in ("lexicon.", "sample.")
        )
        return Learnt(Lexicon.from_arrays(lexicon), (sample["tokens"], sample["offsets"]) if sample else None)


@version(1)
def em_lexicon(path: Path, _: Resources, training: EmTraining, checkpoint: Checkpoint) -> None:
    Learnt(training.run(checkpoint)).save(path)


@version(1)
def sampled_lexicon(
    path: Path, _: Resources, sampler: SamplerTraining, start: Learnt | None, checkpoint: Checkpoint
) -> None:
    lexicon, sample = sampler.run(start.lexicon if start else None, checkpoint)
    text = sampler.text(sample)
    Learnt(lexicon, (text.tokens, text.offsets)).save(path)


@version(2)
def matched_lexicon(
    path: Path,
    resources: Resources,
    task: Task,
    training: EmTraining,
    start: Learnt,
    n_words: int,
    blind: bool,
) -> None:
    counts = ContextMatcher(task.source, task.target, n_words, blind, resources).shared_anew(
        start.lexicon.counts()
    )
    estimator = replace(training.estimator, prior=None)  # the counts hold it already
    replace(start, lexicon=estimator(counts)).save(path)


@version(1)
def made_up_pairs(
    path: Path,
    _: Resources,
    turns: BackTranslation,
    decipher: Callable[[Corpus], Corpus],
    watch: Callable[[int, Engine], None],
    checkpoint: Checkpoint,
) -> None:
    save_pairs(turns.run(checkpoint, decipher, watch), path)
