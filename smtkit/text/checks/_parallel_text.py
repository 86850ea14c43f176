"""Warnings of parallel text that would train without an error, and give a useless model.

`warn_of_faults` makes all the checks. They take prepared text, and log through the logger `smtkit`.
"""

import logging
import math
from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from smtkit.core._errors import StrPath
from smtkit.core._shards import weighted_shards
from smtkit.text._corpus import Corpus, Pairs
from smtkit.text._vocabulary import ABSENT, Vocabulary
from smtkit.text.checks._misalignment import find_misalignment

_COMMON_WORDS = {
    "ar": "في من على أن إلى عن لا هذا ما التي",
    "cs": "a se na je že v to s z do není jsem",
    "da": "og at det er en til af på ikke jeg der",
    "de": "der die das und ist nicht ein eine einem ich zu mit den auf sie",
    "el": "και το να η της την του ο δεν είναι",
    "en": "the of and to is that you with for it a i",
    "es": "el la los las que y de en por una es un",
    "fi": "ja on ei että se oli hän ovat myös mutta",
    "fr": "le la les des et est de une un que pas je dans",
    "hi": "के है में की और से का को हैं नहीं",
    "it": "il di che e la non per un è della sono",
    "nl": "de het een van en dat is niet ik te op",
    "pl": "i w nie na się z do że to jest",
    "pt": "o a de que e do da não em um uma os",
    "ru": "и в не на что я с он это по",
    "sv": "och att det är en som på inte jag av för",
    "tr": "bir ve bu için da de çok ile ne değil",
}
_SAMPLE = 2000  # lines
_TELLING_TOKENS = 100
_IDENTICAL = 0.95  # spelling normalisation leaves most words as they are
_log = logging.getLogger("smtkit")


def _sample(text: Corpus, size: int = _SAMPLE) -> Corpus:
    """Lines from all over the text."""
    return text.take(np.arange(0, len(text), max(len(text) // size, 1)))


def _line_sums(text: Corpus, values: ndarray) -> ndarray:
    """Of a value for each word."""
    sums = np.zeros(len(text), values.dtype)
    for start, end in weighted_shards(text.offsets, 1 << 18):
        part = text.part(start, end)
        filled = np.flatnonzero(part.lengths)
        sums[start + filled] = np.add.reduceat(values.take(part.tokens), part.offsets[filled])
    return sums


def _share(text: Corpus, words: Sequence[str]) -> float:
    forms = (text.vocabulary.find(form) for word in words for form in (word, word.capitalize()))
    return float(
        np.isin(text.tokens, [form for form in forms if form is not None]).sum() / max(len(text.tokens), 1)
    )


def are_identical(sides: Pairs, cased: bool) -> bool:
    def spelt(text: Corpus, line: int) -> str:  # each language has its own rules for tokens and case
        letters = "".join(text.words(line))
        return letters if cased else letters.casefold()

    source, target = (_sample(side, 200) for side in sides)
    alike = [spelt(source, line) == spelt(target, line) for line in np.flatnonzero(source.lengths).tolist()]
    return bool(alike and np.mean(alike) >= _IDENTICAL)


def warn_if_identical(sides: Pairs, paths: Sequence[StrPath], cased: bool) -> bool:
    if not are_identical(sides, cased):
        return False
    _log.warning("%s and %s hold the same text, so the model would only copy. Check the two paths.", *paths)
    return True


def warn_if_swapped(sides: Pairs, paths: Sequence[StrPath], languages: Sequence[str]) -> None:
    """If the common words of each declared language, as far as they are listed, stand on the other side."""
    samples, verdicts = [_sample(side) for side in sides], []
    for side, language in enumerate(languages):
        if language in _COMMON_WORDS:
            own, other = (_share(samples[k], _COMMON_WORDS[language].split()) for k in (side, 1 - side))
            verdicts.append(other > max(0.05, 1.5 * own) and len(samples[1 - side].tokens) >= _TELLING_TOKENS)
    if not verdicts or not all(verdicts):
        return
    side = 0 if languages[0] in _COMMON_WORDS else 1
    message = "The sides look swapped: %s reads like '%s', the language given for %s. Check their order."
    _log.warning(message, paths[1 - side], languages[side], paths[side])


def is_dev_swapped(known_words: Sequence[Vocabulary], dev: Pairs) -> bool:
    """`known_words` are those of the source language, then of the target language."""

    def known(text: Corpus, words: Vocabulary) -> float:
        return float(np.mean(words.ids_of(text.vocabulary) != ABSENT)) if len(text.tokens) else 0

    return all(known(dev[k], known_words[1 - k]) > known(dev[k], known_words[k]) + 0.1 for k in (0, 1))


def warn_if_dev_swapped(sides: Pairs, dev: Pairs) -> None:
    if not is_dev_swapped([side.vocabulary for side in sides], dev):
        return
    _log.warning(
        "The dev set's source reads like the training target, and the reverse. Swap one of the pairs."
    )


def warn_if_in_other_language(text: Corpus, path: StrPath, own: Corpus, other: Corpus) -> None:
    """If far more of a monolingual text's tokens stand on the other side of the pairs than on its own."""
    sample = _sample(text)
    if len(sample.tokens) < _TELLING_TOKENS:
        return
    shares = [
        np.mean((side.by_frequency().vocabulary.ids_of(sample.vocabulary) != ABSENT)[sample.tokens])
        for side in (_sample(own), _sample(other))
    ]
    if shares[1] > shares[0] + 0.25:
        _log.warning("%s reads like the other language. Check --mono-source and --mono-target.", path)


def warn_if_out_of_step(sides: Pairs, paths: Sequence[StrPath]) -> None:
    """Names the line from which the two sides no longer translate each other."""
    sizes = [
        _line_sums(side, np.diff(side.vocabulary.to_arrays()["offsets"]) + np.uint32(1)) for side in sides
    ]
    misalignment = find_misalignment(*sizes)
    if misalignment is None:
        return
    reach = "on" if len(sides[0]) - misalignment.end < 50 else f"to about line {misalignment.end}"
    finding = "their lengths are unrelated there"
    if misalignment.offset is not None:
        distance = abs(misalignment.offset)
        finding = f"the translations stand {distance} {'line' if distance == 1 else 'lines'} "
        finding += "lower" if misalignment.offset > 0 else "higher"
    message = "%s and %s look out of step from about line %d %s: %s. Look for a missing or broken line."
    _log.warning(message, *paths, misalignment.start + 1, reach, finding)


def warn_if_dev_seen(source: Corpus, dev_source: Corpus) -> None:
    """If more dev sentences stand in the training text than its own rate of repeats explains."""
    # A line is hashed by its words in any order, which is near enough for a share.
    codes = np.random.default_rng(0).integers(1, 2**63, len(source.vocabulary) + 1, np.uint64)
    ids = np.minimum(source.vocabulary.ids_of(dev_source.vocabulary), len(source.vocabulary))
    lines, counts = np.unique(_line_sums(source, codes)[source.lengths > 0], return_counts=True)
    dev = _line_sums(dev_source, codes[ids])[dev_source.lengths > 0]
    if len(lines) == 0 or len(dev) == 0:
        return
    n_seen = int(np.sum(lines.take(np.searchsorted(lines, dev), mode="clip") == dev))
    fresh = float(np.sum(counts == 1) / counts.sum())  # Good and Turing's estimate for a new line
    if len(dev) - n_seen >= 0.9 * fresh * len(dev) - 3 * math.sqrt(len(dev) * fresh * (1 - fresh)):
        return
    message = (
        "%s of the %s dev sentences are also in the training text. Tuning will trust long phrases too much, "
    )
    _log.warning(message + "and its score will be too high; remove them.", f"{n_seen:,}", f"{len(dev):,}")


def warn_of_faults(
    sides: Pairs,
    paths: Sequence[StrPath],
    languages: Sequence[str],
    dev: Sequence[Sequence[str]] | None,
    dev_paths: Sequence[StrPath],
    cased: bool = False,
) -> None:
    """Makes every check.

    `sides` are the prepared training pairs before cleaning, so that lines have the files' numbers.
    `paths` and `languages` (codes, or "") are the source's, then the target's. `dev` is the prepared
    source and target lines of a dev set that the user gave; a held-out one needs no check.
    If `cased`, texts that differ only in case are not the same.
    """
    if not warn_if_identical(sides, paths, cased):
        warn_if_swapped(sides, paths, languages)
        warn_if_out_of_step(sides, paths)
    if dev is not None:
        texts = Corpus.from_lines(dev[0]), Corpus.from_lines(dev[1])
        if not warn_if_identical(texts, dev_paths, cased):
            warn_if_dev_swapped(sides, texts)
            warn_if_out_of_step(texts, dev_paths)
        warn_if_dev_seen(sides[0], texts[0])
