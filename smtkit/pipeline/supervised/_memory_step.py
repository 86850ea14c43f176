"""Choosing what the translation memory holds: for each segment, the commonest of its sound translations."""

from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy import ndarray

from smtkit.core._resources import Resources
from smtkit.core._steps import Input, Step, digest_of, version
from smtkit.model._memory import entries_of, is_usable, key_of, write_memory
from smtkit.pipeline.supervised._data import Data
from smtkit.text.checks._cleaning import MAX_RATIO
from smtkit.text.checks._misalignment import find_misalignment
from smtkit.text.messages._typed_pairs import LINE_BREAK, TypedText

_MOST_TIMES_AS_LONG, _SLACK = 4, 40  # the latter in bytes, since short texts vary more
_MOST_STRETCHES = 20  # that are out of step
_LONGEST_NAME = 2  # words; a longer text that is its own translation was never translated


def _sound_lines(data: Data) -> ndarray:
    """Pairs that are too long to align, or are held out to tune on, are translations all the same."""
    n_lines = len(data.held)
    words = [side.lengths for side in data.lines()]
    sound = (np.minimum(*words) > 0) & (np.maximum(*words) <= MAX_RATIO * np.minimum(*words))
    source, target = (np.diff(side.starts[: n_lines + 1]) - 1 for side in data.typed)
    expected = source * (target[sound].sum() / source[sound].sum())
    sound &= np.maximum(expected, target) <= _MOST_TIMES_AS_LONG * np.minimum(expected, target) + _SLACK
    for _ in range(_MOST_STRETCHES):
        if (stretch := find_misalignment(source, target)) is None:
            break
        sound[stretch.start : stretch.end] = source[stretch.start : stretch.end] = 0
    return sound


def _winners(keys: ndarray, versions: ndarray, is_whole: ndarray, is_copy: ndarray) -> ndarray:
    """An entry for each key, in their order. Of equally common versions, a copy loses, and then the later."""
    order = np.lexsort((versions, is_whole, keys))
    changes = [column[order][1:] != column[order][:-1] for column in (keys, is_whole, versions)]
    starts = np.flatnonzero(np.append(True, np.logical_or.reduce(changes))[: len(keys)])
    firsts, counts = order[starts], np.diff(np.append(starts, len(keys)))
    ranked = firsts[np.lexsort((firsts, is_copy[firsts], -counts, ~is_whole[firsts], keys[firsts]))]
    return ranked[np.unique(keys[ranked], return_index=True)[1]]


@version(1)
def translation_memory(
    path: Path, resources: Resources, sides: Sequence[TypedText], sound: ndarray, expects_copies: bool
) -> None:
    keys, versions, lines, flags = array("Q"), array("Q"), array("q"), array("b")
    changed: dict[int, str] = {}  # by entry, the translations that are not a line as it stands
    for line, (is_sound, *typed) in enumerate(zip(sound, *(side.lines() for side in sides), strict=False)):
        plain = [side.plain.get(line, text) for side, text in zip(sides, typed, strict=True)]
        for source, target, is_whole in entries_of(typed[0], typed[1], plain) if is_sound else ():
            if not is_usable(source, target):
                continue
            if target != typed[1]:
                changed[len(keys)] = target
            keys.append(key_of(source))
            versions.append(key_of(target))
            lines.append(line)
            flags.extend((is_whole, source.strip().count(" ") >= _LONGEST_NAME))
    all_keys, all_versions = np.array(keys, np.uint64), np.array(versions, np.uint64)
    are_whole, are_long = np.array(flags, bool).reshape(-1, 2).T
    are_copies = all_keys == all_versions
    untranslated = are_copies & are_long
    if expects_copies or 2 * untranslated.sum() > are_long.sum():  # as in correcting a text
        untranslated[:] = False
    kept = np.flatnonzero(~untranslated)
    winners = kept[_winners(all_keys[kept], all_versions[kept], are_whole[kept], are_copies[kept])]
    translations = (changed.get(entry) or sides[1][lines[entry]] for entry in map(int, winners))
    write_memory(path, all_keys[winners], (text.replace(LINE_BREAK, "\n").strip() for text in translations))


def memory_step(data: Data) -> Step:
    sound, (source, target) = _sound_lines(data), data.files.languages
    marked = [repr(sorted(side.plain)).encode() for side in data.typed]
    typed = Input(digest_of([*(side.digest.encode() for side in data.typed), *marked]), lambda: data.typed)
    expects_copies = data.files.characters or bool(source and source == target)
    arguments = typed, Input(digest_of([sound]), lambda: sound), expects_copies
    return Step("exact matches", translation_memory, arguments, here=True)
