"""From a user's files to the texts that training needs."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from smtkit.core._errors import InputError
from smtkit.core._resources import Resources
from smtkit.pipeline.refinement._made_up import joined_pairs
from smtkit.pipeline.supervised._files import TrainingFiles
from smtkit.text._corpus import Corpus, Pairs
from smtkit.text.checks._cleaning import clean
from smtkit.text.checks._parallel_text import warn_if_in_other_language, warn_of_faults
from smtkit.text.corpora._tokenized import check_has_words, parallel_length
from smtkit.text.files._parallel import read_parallel
from smtkit.text.files._reader import check_readable
from smtkit.text.messages._typed_pairs import TypedText, read_typed, without_accelerators
from smtkit.text.prepare._training_text import PreparedText, prepare_characters, prepare_text

_MAX_HELD_OUT = 2000
_MIN_HELD_OUT = 5
_ENOUGH_HELD_OUT = 75  # weights that are tuned on fewer pairs do worse than the first ones
_HELD_OUT_SHARE = 20  # one pair in so many
_log = logging.getLogger("smtkit")


@dataclass(frozen=True)
class DevSet:
    source: list[str]  # prepared
    target: list[str]
    reference: list[str]  # as the user would see it
    held_out: bool
    unspaced: bool  # the target language has no spaces between its words


@dataclass(frozen=True)
class Data:
    files: TrainingFiles
    texts: tuple[PreparedText, PreparedText]
    source: Corpus  # the pairs to align
    target: Corpus
    held: np.ndarray  # marks the lines that became the dev set
    aligned: np.ndarray  # and those that became the pairs
    dev: DevSet | None
    dropped: dict[str, int]
    is_users: bool = True  # and so worth warnings
    typed: Sequence[TypedText] = ()  # a user's two files
    made: Pairs | None = None  # by back-translation

    @staticmethod
    def made_up(files: TrainingFiles, texts: tuple[PreparedText, PreparedText], made: Pairs) -> "Data":
        """With no real pair, and so no dev set. The texts' first files are empty."""
        source, target, nothing = texts[0].first_file(), texts[1].first_file(), np.zeros(0, bool)
        return Data(files, texts, source, target, nothing, nothing, None, {}, is_users=False, made=made)

    @cached_property
    def all_pairs(self) -> Pairs:
        """The real pairs, then those that are made up."""
        real = self.source, self.target
        return joined_pairs(real, self.made) if self.made else real

    def with_held_out(self) -> "Data":
        """With the held-out pairs among the others again."""
        aligned = self.aligned | self.held
        source, target = (side.select(aligned).by_frequency() for side in self.lines())
        held = np.zeros_like(self.held)
        return replace(self, source=source, target=target, held=held, aligned=aligned, dev=None)

    def lines(self) -> tuple[Corpus, ...]:
        """Every line of the two training files."""
        return tuple(text.first_file() for text in self.texts)

    def text(self, side: int) -> Corpus:
        """All that may be learnt from in one language: also dropped pairs, and monolingual text."""
        corpus = self.texts[side].corpus
        usable = corpus.lengths > 0
        usable[: len(self.held)] &= ~self.held
        return corpus.select(usable)


def _read_dev(files: TrainingFiles) -> list[list[str]] | None:
    if files.dev_source is None and files.dev_target is None:
        return None
    if files.dev_source is None or files.dev_target is None:
        raise InputError(
            "only one side of the dev set is given", "Give --dev-source and --dev-target, or neither."
        )
    check_readable(files.source, files.target, files.dev_source, files.dev_target)
    sides = read_parallel(files.dev_source, files.dev_target)
    for path, lines in zip((files.dev_source, files.dev_target), sides, strict=True):
        check_has_words(Corpus.from_lines(lines), path)
    return sides


def _hold_out(keep: np.ndarray, seed: int, insist: bool) -> np.ndarray:
    usable = np.flatnonzero(keep)
    size = min(len(usable) // _HELD_OUT_SHARE, _MAX_HELD_OUT)
    held = np.zeros(len(keep), bool)
    if size >= (_MIN_HELD_OUT if insist else _ENOUGH_HELD_OUT):
        held[np.random.default_rng(seed).choice(usable, size, replace=False)] = True
    else:
        _log.warning("The corpus is too small to hold out a dev set, so the model stays untuned.")
    return held


def _prepared_texts(
    files: TrainingFiles, typed: Sequence[TypedText], languages: list[str], resources: Resources
) -> tuple[PreparedText, PreparedText]:
    """Each language's training file, and behind it any monolingual text."""
    paths, more = (files.source, files.target), files.monolingual

    def by_words(k: int) -> PreparedText:
        return prepare_text(
            paths[k], languages[k], files.tokenized, more[k], files.letters or "", typed[k].blocks()
        )

    if files.characters:
        source, target = prepare_characters([(list(typed[k].lines()), more[k]) for k in range(2)])
    else:
        source, target = resources.run(by_words, range(2), "Reading")
    length = parallel_length(files.source, source.first_file(), files.target, target.first_file())
    texts = source.shortened(length), target.shortened(length)
    for text, path in zip(texts, more, strict=True):
        if path is not None:
            check_has_words(text.later_files(), path)
    return texts


def _given_dev_set(texts: Sequence[PreparedText], lines: list[list[str]]) -> DevSet:
    source, target = (
        list(map(text.preparation.prepare, own)) for text, own in zip(texts, lines, strict=True)
    )
    return DevSet(source, target, lines[1], False, texts[1].preparation.is_unspaced)


def _held_out_dev_set(texts: Sequence[PreparedText], held: np.ndarray) -> DevSet:
    source, target = (text.first_file().select(held).lines() for text in texts)
    preparation = texts[1].preparation
    return DevSet(source, target, list(map(preparation.restore, target)), True, preparation.is_unspaced)


def load_data(
    files: TrainingFiles, max_length: int, hold_out_seed: int | None, insist: bool, resources: Resources
) -> Data:
    """Without dev files, a dev set is held out, unless the seed is None. `insist` accepts a tiny one."""
    check_readable(
        files.source,
        files.target,
        *filter(None, (*files.monolingual, *files.classes, *files.alignment, files.lm)),
    )
    languages = files.languages
    given, is_raw = _read_dev(files), not (files.tokenized or files.characters)
    given = without_accelerators(given) if given and is_raw else given
    typed = read_typed([files.source, files.target], is_raw, resources)
    texts = _prepared_texts(files, typed, languages, resources)
    parallel = texts[0].first_file(), texts[1].first_file()
    keep, dropped = clean(*parallel, max_length, files.source, "characters" if files.characters else "words")
    dev, held = None, np.zeros(len(keep), bool)
    if given:
        dev = _given_dev_set(texts, given)
    elif hold_out_seed is not None and (held := _hold_out(keep, hold_out_seed, insist)).any():
        dev = _held_out_dev_set(texts, held)
    warn_of_faults(
        parallel,
        (files.source, files.target),
        languages,
        [dev.source, dev.target] if dev and given else None,
        (files.dev_source or "", files.dev_target or ""),
        cased=files.characters,
    )
    for side, path in enumerate(files.monolingual):
        if path is not None and not files.characters:
            warn_if_in_other_language(texts[side].later_files(), path, parallel[side], parallel[1 - side])
    pairs = resources.run(lambda text: text.select(keep & ~held).by_frequency(), parallel)
    return Data(files, texts, pairs[0], pairs[1], held, keep & ~held, dev, dropped, typed=typed)
