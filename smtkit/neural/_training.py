"""Training a model's networks side by side, each on a thread."""

import logging
import math
import time
from pathlib import Path

import numpy as np

from smtkit.align._alignment import Alignment
from smtkit.core._checkpoint import Checkpoint
from smtkit.core._resources import Resources
from smtkit.core._steps import version
from smtkit.neural._examples import Examples, Sentences
from smtkit.neural._layers import keep_freed_memory
from smtkit.neural._networks import JOINT, ROLES, save_networks
from smtkit.neural._trainee import Trainee
from smtkit.neural._units import Units
from smtkit.text._corpus import Corpus

_WIDTHS = ((200_000, 128), (100_000, 96), (0, 64))  # from so many target words on
_MOST_WORDS = 15_000_000  # more than all rounds read
_SECONDS_BETWEEN_SAVES = 30
_log = logging.getLogger("smtkit")


def _trainees(
    pairs: tuple[Corpus, Corpus], links: Alignment, units: tuple[Units, Units], seed: int
) -> tuple[int, dict[str, Trainee]]:
    """Also returns their width."""
    source, target = map(Sentences.of, pairs, units)
    inverse_links = Alignment(links.links[:, ::-1], links.offsets)
    examples = [Examples.of(source, target, links), Examples.of(target, source, inverse_links)]
    distinct = examples[0].distinct()
    examples = [each.take(distinct) for each in examples]
    width = next(width for least, width in _WIDTHS if len(examples[0].target.units) >= least)
    return width, {
        name: Trainee(
            role.network, examples[role.is_inverse], role.sides(*map(len, units)), width, [seed, number]
        )
        for number, (name, role) in enumerate(ROLES.items())
    }


def _save(trainees: dict[str, Trainee], checkpoint: Checkpoint) -> None:
    checkpoint.save(
        {name: [each.n_done, each.losses] for name, each in trainees.items()},
        **{name: each.arrays() for name, each in trainees.items()},
    )


def _resume(trainees: dict[str, Trainee], checkpoint: Checkpoint) -> None:
    if saved := checkpoint.load(*trainees):
        progress, groups = saved
        for (name, trainee), arrays in zip(trainees.items(), groups, strict=True):
            n_done, losses = progress[name]
            trainee.restore(n_done, losses, arrays)
        _log.info(
            "Resuming the neural models after round %d.", max(each.n_done for each in trainees.values())
        )


def _run_round(trainees: dict[str, Trainee], resources: Resources) -> None:
    number = 1 + max(each.n_done for each in trainees.values())
    label = f"Neural round {number} of at most {max(each.n_rounds for each in trainees.values())}"
    resources.run(Trainee.run_round, trainees.values(), label)
    losses = (
        f"{name} {each.losses[-1]:.3f}" if len(each.losses) == number else f"{name} settling"
        for name, each in trainees.items()
    )
    _log.info("Neural round %d, loss: %s", number, ", ".join(losses))


def _train(trainees: dict[str, Trainee], checkpoint: Checkpoint, resources: Resources) -> None:
    _resume(trainees, checkpoint)
    saved_at = time.monotonic()
    while active := {name: each for name, each in trainees.items() if not each.is_done}:
        _run_round(active, resources)
        if time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES:
            _save(trainees, checkpoint)
            saved_at = time.monotonic()


@version(2)
def train_networks(
    path: Path,
    resources: Resources,
    pairs: tuple[Corpus, Corpus],
    links: Alignment,
    with_joint: bool,
    seed: int,
    checkpoint: Checkpoint | None,
) -> None:
    """Without a checkpoint they stay untrained, which tells the size of their file."""
    sampled = np.arange(len(pairs[0])) % math.ceil(len(pairs[1].tokens) / _MOST_WORDS) == 0
    pairs, links = (pairs[0].select(sampled), pairs[1].select(sampled)), links.select(sampled)
    units = Units.learn(pairs[0]), Units.learn(pairs[1])
    keep_freed_memory()
    width, trainees = _trainees(pairs, links, units, seed)
    if not with_joint:
        del trainees[JOINT]
    if checkpoint:
        _train(trainees, checkpoint, resources)
    save_networks(path, units, width, {name: each.weights.matrices for name, each in trainees.items()})
