"""Reading and checking what a user brings: the same for every method."""

import logging
from dataclasses import dataclass

import numpy as np

from smtkit.core._errors import InputError, StrPath
from smtkit.core._resources import Resources
from smtkit.core._settings import (
    Settings,
    path,
    same_as,
    switch,
)
from smtkit.core._shards import shards
from smtkit.decipher.em._settings import EmSettings
from smtkit.decipher.lexicon._priors import by_frequency, seed_prior, spelling_prior
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.task._letters import Script, guess_spaces, plain_letters
from smtkit.decipher.task._pieces import numbered
from smtkit.decipher.task._reference import Reference
from smtkit.decipher.task._task import Task
from smtkit.pipeline.supervised._files import TrainingFiles
from smtkit.pipeline.unsupervised._texts import Texts
from smtkit.text._corpus import Corpus
from smtkit.text._escape import escape
from smtkit.text._languages import language_of
from smtkit.text.checks._rawness import looks_raw
from smtkit.text.corpora._tokenized import check_has_words, read_corpus
from smtkit.text.files._reader import check_readable, read_lines
from smtkit.text.prepare._training_text import prepare_text

_BLOCK, _SAMPLE = 10_000, 2000  # lines
_log = logging.getLogger("smtkit")


@dataclass(frozen=True)
class TaskFiles(Settings):
    input: StrPath = path("F", "the text or cipher")
    lm_text: StrPath = path("E", "any text in the language to decipher into")
    reference: StrPath | None = path("R", "the right output, only to report scores")
    seed_lexicon: StrPath | None = path(
        "TSV", "known pairs: source word, target word and, optionally, weight"
    )
    source_lang: str | None = same_as(TrainingFiles, "source_lang")
    target_lang: str | None = same_as(TrainingFiles, "target_lang")
    tokenized: bool = switch("words are split at spaces (default: unless the input looks like raw text)")


def _looks_raw(text: Corpus) -> bool:
    return looks_raw(text.take(np.arange(0, len(text), len(text) // _SAMPLE + 1)).lines())


def _raw_texts(files: TaskFiles, lines: list[str], resources: Resources) -> tuple[Texts, Corpus, Corpus]:
    """With both texts prepared as `train` does it."""
    _log.info("Preparing the texts as raw text. Give --tokenized to split them at spaces only.")
    languages = language_of(files.input, files.source_lang), language_of(files.lm_text, files.target_lang)
    blocks = (
        "".join(line + "\n" for line in lines[slice(*part)]).encode() for part in shards(len(lines), _BLOCK)
    )
    source, target = resources.run(
        lambda side: prepare_text(side[0], side[1], False, text=side[2]),
        zip((files.input, files.lm_text), languages, (blocks, None), strict=True),
        "Reading",
    )
    return Texts(lines, languages, (source.preparation, target.preparation)), source.corpus, target.corpus


def read_task(
    files: TaskFiles,
    settings: EmSettings,
    characters: bool,
    blind: bool,
    word_for_word: bool,
    resources: Resources,
) -> tuple[Task, Reference | None, Texts]:
    check_readable(*filter(None, (files.input, files.lm_text, files.reference, files.seed_lexicon)))
    lines, script = read_lines(files.input), Script()
    if characters:
        symbols = settings.symbols or "characters"
        script = Script(symbols, settings.spaces or guess_spaces(lines, symbols))
    is_open, is_named = not (characters or files.tokenized), bool(files.source_lang or files.target_lang)
    is_raw = is_open and (is_named or looks_raw(lines[:: len(lines) // _SAMPLE + 1]))
    if is_raw:
        texts, source, target = _raw_texts(files, lines, resources)
    else:
        texts = Texts(lines, (language_of("", files.source_lang), language_of("", files.target_lang)))
        source, target = Corpus.from_lines(map(script.split, lines)), read_corpus(files.lm_text, resources)
        if is_open and _looks_raw(target):
            _log.warning(
                "%s looks like raw text, but is split at spaces only, as the input is. "
                "Give --target-lang to prepare both, or --tokenized if that is meant.",
                files.lm_text,
            )
        target = target if characters else target.respell(escape)
    source, target = numbered(check_has_words(source, files.input)), check_has_words(target, files.lm_text)
    if script.spaces is not None:
        target = plain_letters(target, script.spaces)
    if len(target.tokens) == 0:
        raise InputError(
            "the text has no letters", "Give some text in the plain text's language.", files.lm_text
        )
    target, prior = numbered(target), SparseMatrix.of()
    if files.seed_lexicon is not None:
        prior = seed_prior(files.seed_lexicon, source, target.vocabulary, is_raw)
    task, reference = Task(script, source, target, prior), None
    if files.reference is not None:
        answers = texts.tokens(read_lines(files.reference))
        reference = Reference(answers, files.reference, task, files.input, not word_for_word, is_raw)
    if not blind and not characters:  # a cipher's letters say nothing of the plain ones
        spelling = spelling_prior(source.vocabulary, target.vocabulary, resources)
        spelling = spelling if word_for_word else by_frequency(spelling, source, target)
        task = Task(script, source, target, prior + spelling)
    return task, reference, texts
