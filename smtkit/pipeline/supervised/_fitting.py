"""Putting a system into its folder, within the size that the settings allow."""

import logging
import math
from dataclasses import replace
from pathlib import Path

from smtkit.core._errors import InputError
from smtkit.core._steps import Runner, Step
from smtkit.model._manifest import MEMORY
from smtkit.pipeline.supervised._memory_step import memory_step
from smtkit.pipeline.supervised._plan import Inputs, Plan
from smtkit.pipeline.supervised._settings import TrainingSettings
from smtkit.pipeline.supervised._sizes import Sizes
from smtkit.pipeline.supervised._system import System

_USABLE = 0.95  # of --max-size; so 60M is also under 60 million bytes
_TEXT_FILES = 100_000  # bytes for the ini, the manifest and the report
_MEMORY_SHARE = 0.2  # of the room, at most
_log = logging.getLogger("smtkit")


class TooSmallError(InputError):
    """No model fits --max-size."""


def size_of(folder: Path) -> int:
    return sum(file.stat().st_size for file in folder.iterdir())


def _as_size(n_bytes: float) -> str:
    return f"{math.ceil(n_bytes / 2**20)}M" if n_bytes > 10 * 2**20 else f"{math.ceil(n_bytes / 2**10)}K"


def _shares(usual: Sizes, room: int, whole_table: int, settings: TrainingSettings) -> Sizes:
    """In the usual proportions, except that a small table leaves to the n-gram models what it cannot use."""
    sizes = usual.scaled(room / usual.total(settings))
    if whole_table >= (sizes.table or 0):
        return sizes
    others = replace(usual, table=0)
    return replace(others.scaled((room - whole_table) / others.total(settings)), table=whole_table)


def _within(limit: int, folder: Path, inputs: Inputs, settings: TrainingSettings, runner: Runner) -> System:
    """Only building tells a part's size. So this builds the least system, a guess, and that guess corrected.

    The runner makes again only the files whose allowance has changed.
    """

    def build(sizes: Sizes) -> System:
        return System(folder, Plan(inputs, settings, sizes), runner)

    def bytes_of(step: Step) -> int:
        return runner.product(step).path.stat().st_size

    def spare() -> int:
        return int(_USABLE * limit) - _TEXT_FILES - sum(file.stat().st_size for file in folder.glob("*.bin"))

    runner.supersede_all()
    (folder / MEMORY).unlink(missing_ok=True)  # that of the pass before the held-out pairs
    sizes = replace(Sizes.usual(inputs.data), exact_matches=False)
    plan = build(replace(sizes.scaled(0), trained_networks=False)).plan
    whole_table = bytes_of(plan.whole_table()) - bytes_of(plan.table())
    if (room := spare()) < 0:
        least = _as_size((_USABLE * limit - room + 1) / _USABLE)
        cause = f"no model of this text fits {_as_size(limit)}; the least size is {least}"
        raise TooSmallError(cause, f"Give --max-size {least} or more.")
    if inputs.data.typed:
        memory = bytes_of(memory_step(inputs.data))
        if memory <= _MEMORY_SHARE * room:
            sizes, room = replace(sizes, exact_matches=True), room - memory
        else:
            _log.info("The exact matches are left out, since they would take too much of --max-size.")
    sizes = _shares(sizes, room, max(whole_table, 0), settings)
    while True:  # the n-gram models' sizes come in steps, and the table takes what they leave
        build(sizes)
        if (table := (sizes.table or 0) + spare()) >= 0:
            system = build(replace(sizes, table=table))
            if spare() >= 0:
                return system
        if sizes.total(settings) == 0:
            return build(sizes)
        sizes = sizes.scaled(0.5)


def fitted_system(folder: Path, inputs: Inputs, settings: TrainingSettings, runner: Runner) -> System:
    if settings.max_size is not None:
        return _within(settings.max_size, folder, inputs, settings, runner)
    sizes = Sizes.usual(inputs.data) if settings.is_best else Sizes()
    if settings.lm_prune:
        sizes = replace(sizes, language_model=None)
    if settings.induction():
        sizes = replace(sizes, table=None)
    return System(folder, Plan(inputs, settings, sizes), runner)
